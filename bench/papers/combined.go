package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"

	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// The paper gives the sizes of its problems but neither them nor their generator, so these are our own.

func uniform(random *rand.Rand, n int, from, to float64) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = from + (to-from)*random.Float64()
	}
	return v
}

// standardProblem returns min cᵀx with Ax = b and x ≥ 0. A is dense in (−1, 1), and b and c come from a
// primal and a dual point that are strictly feasible.
func standardProblem(seed uint64, rows, columns int) partition.Source {
	random := rand.New(rand.NewPCG(seed, uint64(rows)))
	d := &lptest.Dense{Cost: uniform(random, columns, 0, 10), Lower: make([]float64, columns), Upper: make([]float64, columns)}
	floats.AddConst(math.Inf(1), d.Upper)
	for _, dual := range uniform(random, rows, -1, 1) {
		row := uniform(random, columns, -1, 1)
		floats.AddScaled(d.Cost, dual, row)
		d.A = append(d.A, row)
	}
	d.RowLower = d.Activity(uniform(random, columns, 0, 10))
	d.RowUpper = d.RowLower
	return partition.FromModel(d.Model())
}

// iterationsToGap returns the iterations that a job takes on each of ten problems, to the paper's gap.
func iterationsToGap(ctx context.Context, o lp.Options, rows, columns int) ([]float64, error) {
	const problems, gap = 10, 5e-6
	var iterations []float64
	for seed := range uint64(problems) {
		src := standardProblem(seed, rows, columns)
		known, err := solveTo(ctx, src, lp.Options{}, lp.Optimal)
		if err != nil {
			return nil, err
		}
		o.Tolerance = gap / (1 + 2*math.Abs(*known.Result.Objective))
		a, err := solveTo(ctx, src, o, lp.Optimal)
		if err != nil {
			return nil, err
		}
		iterations = append(iterations, float64(a.Result.Iterations))
	}
	return iterations, nil
}

func combined(ctx context.Context, out io.Writer) error {
	sizes := [][2]int{{20, 40}, {40, 80}, {100, 200}, {200, 500}}
	header := []string{"Method"}
	for _, size := range sizes {
		header = append(header, fmt.Sprintf("%d × %d", size[0], size[1]))
	}
	printHeader(out, header...)
	upToOne := []float64{1, 1. / 2, 1. / 4, 1. / 8, 1. / 16, 1. / 32, 1. / 64, 1. / 128, 1. / 256, 0}
	for _, variant := range []struct {
		name    string
		options lp.Options
		paper   []string
	}{
		{"affine", lp.Options{Method: lp.MethodAffine}, []string{"31.1 ± 6.4", "33.0 ± 6.4", "29.1 ± 11.6", "28.6 ± 2.8"}},
		{
			"combined, μ ≤ 1", lp.Options{Method: lp.MethodCombined, Parameters: lp.Parameters{MuGrid: upToOne}},
			[]string{"25.1 ± 4.4", "24.1 ± 5.0", "23.1 ± 8.0", "22.6 ± 0.7"},
		},
		{"combined, μ ≤ 2", lp.Options{Method: lp.MethodCombined}, []string{"23.6 ± 5.3", "21.7 ± 2.9", "23.6 ± 8.5", "22.5 ± 0.7"}},
	} {
		cells := []string{variant.name}
		for k, size := range sizes {
			iterations, err := iterationsToGap(ctx, variant.options, size[0], size[1])
			if err != nil {
				return err
			}
			mean, deviation := stat.PopMeanStdDev(iterations, nil)
			cells = append(cells, beside(fmt.Sprintf("%.1f ± %.1f", mean, deviation), variant.paper[k]))
		}
		printRow(out, cells...)
	}
	return nil
}

// twoSidedSystem returns a system (21) of 30 to 41 rows and 80 columns in [−1, 1]. Its rows are narrow
// bands round the image of a point drawn from a larger box, so it may have no solution.
func twoSidedSystem(seed uint64) partition.Source {
	const columns = 80
	random := rand.New(rand.NewPCG(seed, columns))
	d := &lptest.Dense{Cost: make([]float64, columns), Lower: make([]float64, columns), Upper: make([]float64, columns)}
	floats.AddConst(-1, d.Lower)
	floats.AddConst(1, d.Upper)
	for range 30 + random.IntN(12) {
		d.A = append(d.A, uniform(random, columns, -1, 1))
	}
	reach := 1 + 2*random.Float64()
	for _, activity := range d.Activity(uniform(random, columns, -reach, reach)) {
		d.RowLower, d.RowUpper = append(d.RowLower, activity-random.Float64()), append(d.RowUpper, activity+random.Float64())
	}
	return partition.FromModel(d.Model())
}

// systemIterations returns the iterations of a method on the first 14 systems that auto gives a status.
func systemIterations(ctx context.Context, method lp.Method, status lp.Status) ([]float64, error) {
	const problems = 14
	var iterations []float64
	for seed := uint64(0); len(iterations) < problems; seed++ {
		src := twoSidedSystem(seed)
		known, err := solve(ctx, src, lp.Options{})
		if err != nil {
			return nil, err
		}
		if (known.Result.Status == lp.Infeasible) != (status == lp.Infeasible) {
			continue
		}
		a, err := solveTo(ctx, src, lp.Options{Task: lp.TaskFeasible, Method: method}, status)
		if err != nil {
			return nil, err
		}
		iterations = append(iterations, float64(a.Result.Iterations))
	}
	return iterations, nil
}

func systems(ctx context.Context, out io.Writer) error {
	printHeader(out, "Method", "Consistent", "Inconsistent")
	for _, variant := range []struct {
		method lp.Method
		paper  []string
	}{
		{lp.MethodAffine, []string{"9.5, 3–13", "1.6, 1–5"}},
		{lp.MethodCombined, []string{"5.7, 1–8", "1.0, 1–1"}},
	} {
		cells := []string{string(variant.method)}
		for k, status := range []lp.Status{lp.Feasible, lp.Infeasible} {
			counts, err := systemIterations(ctx, variant.method, status)
			if err != nil {
				return err
			}
			cells = append(cells, beside(fmt.Sprintf("%.1f, %.0f–%.0f", stat.Mean(counts, nil), floats.Min(counts), floats.Max(counts)), variant.paper[k]))
		}
		printRow(out, cells...)
	}
	return nil
}
