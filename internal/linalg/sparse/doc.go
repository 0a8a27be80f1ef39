// Package sparse owns the sparse Cholesky factorisation: a fill-reducing order, the symbolic
// analysis, a left-looking supernodal factor, and its product-form update for dense columns. It may
// import internal/linalg/dense, memory and parallel.
//
// Analyse turns the places of a matrix's entries into a Plan, which knows its cost before anything large is allocated.
// NewFactor makes the storage, and the Factor then serves any number of matrices of that pattern.
// Extend takes in further entries without a new analysis where it can.
// No result depends on the number of threads.
package sparse
