package dense

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/widelp/widelp/internal/base/parallel"
)

// eachOrder runs a benchmark at typical orders. It returns the flops of one round. Set the threads with -cpu.
func eachOrder(b *testing.B, run func(b *testing.B, matrix *Lower, threads int) float64) {
	for _, n := range []int{10, 30, 100, 250, 500, 1000, 3000} {
		b.Run(fmt.Sprint("m=", n), func(b *testing.B) {
			matrix := NewLower(n)
			dominant(matrix, rand.New(rand.NewPCG(1, 2)))
			flops := run(b, matrix, parallel.Threads(0))
			b.ReportMetric(flops*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
		})
	}
}

func BenchmarkFactor(b *testing.B) {
	eachOrder(b, func(b *testing.B, matrix *Lower, threads int) float64 {
		n := matrix.Columns
		l, pivots, c := NewLower(n), plainPivots(n), new(Cholesky)
		for b.Loop() {
			_ = c.Factor(b.Context(), threads, l, matrix.Data, pivots)
		}
		return float64(n*n*n) / 3
	})
}

func BenchmarkSolve(b *testing.B) {
	eachOrder(b, func(b *testing.B, l *Lower, threads int) float64 {
		n := l.Columns
		_ = new(Cholesky).Factor(b.Context(), threads, l, nil, plainPivots(n))
		rhs, x := slices.Repeat([]float64{1}, l.Rows()), make([]float64, l.Rows())
		for b.Loop() {
			copy(x, rhs)
			l.Forward(x, threads)
			l.Backward(x, threads)
		}
		return float64(2 * n * n)
	})
}

func BenchmarkGram(b *testing.B) {
	eachOrder(b, func(b *testing.B, l *Lower, threads int) float64 {
		const columns = 4 * BatchColumns
		n, g := l.Columns, new(Gram)
		values := slices.Repeat([]float64{0.3}, n*columns)
		for b.Loop() {
			g.Start(l, threads)
			g.Add(values, values[:columns])
			g.Finish()
		}
		return float64(n * (n + 1) * columns)
	})
}

func BenchmarkDot(b *testing.B) {
	eachOrder(b, func(b *testing.B, l *Lower, _ int) float64 {
		x, y := l.Data[:l.Columns], l.Data[l.Columns:]
		for b.Loop() {
			Dot(x, y)
		}
		return float64(2 * len(x))
	})
}
