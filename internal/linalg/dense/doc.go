// Package dense owns the dense kernels: products, rank-k updates, Cholesky factors and triangular
// solves. It may import internal/base/memory and internal/base/parallel.
//
// Matrices are stored in the packed form that the kernels read, so a factorisation packs nothing.
// The kernels are AVX-512, AVX2 with FMA, NEON or portable Go, chosen when the process starts. The noasm
// build tag leaves only the last. The first two give the same bits, and no result depends on the number of threads.
package dense

//go:generate go run -C gen .
