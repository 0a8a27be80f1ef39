package normal

import (
	"math/rand/v2"
	"testing"
)

// BenchmarkIteration is the linear algebra of one interior-point iteration, with all columns in one
// shard. Set the threads with -cpu.
func BenchmarkIteration(b *testing.B) {
	const solves = 6
	for _, s := range []shape{
		{name: "quantile", rows: 10, blocks: 25, columns: 4000, shortest: 10, longest: 10},
		{name: "crew", rows: 36, blocks: 5, columns: 4000, shortest: 4, longest: 12, ones: 1},
		{name: "cover500", rows: 500, blocks: 5, columns: 2000, shortest: 8, longest: 12, ones: 1},
		{name: "cover1000", rows: 1000, blocks: 5, columns: 4000, shortest: 8, longest: 12, ones: 1},
		{name: "planted", rows: 500, blocks: 16, columns: 128, shortest: 500, longest: 500},
		{name: "network", rows: 4000, blocks: 4, columns: 4000, shortest: 2, longest: 2},
		{name: "banded", rows: 100000, blocks: 50, columns: 4000, shortest: 1, longest: 6, band: 40},
	} {
		b.Run(s.name, func(b *testing.B) {
			blocks, solver := s.generate(rand.New(rand.NewPCG(1, 2))), NewSolver(s.rows, 0)
			shift, x := constant(s.rows, 1e-3), make([]float64, s.rows)
			b.ReportAllocs()
			for b.Loop() {
				var h Hessian
				for k := range blocks {
					check(b, h.Add(&blocks[k].Matrix, blocks[k].weight, true))
				}
				check(b, solver.Assemble(b.Context(), &h))
				check(b, solver.Factor(b.Context(), shift))
				for range solves {
					copy(x, shift)
					solver.Solve(x)
				}
			}
		})
	}
}
