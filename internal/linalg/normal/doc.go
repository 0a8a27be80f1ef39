// Package normal forms and solves the normal equations (A·W·Aᵀ + D)x = b. It may import
// internal/linalg/block, dense, sparse, memory, parallel and wire.
//
// Each shard collects its columns in a Hessian, and the Hessians merge along a fixed tree. A Solver
// assembles the root and factors it, as a dense or a sparse matrix. Every choice on the way is made
// from the data and the CPU's instruction set, so the bits do not depend on the threads or on where
// the shards are.
package normal
