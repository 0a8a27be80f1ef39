package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition"
	"gonum.org/v1/gonum/floats"
)

const (
	popovRows     = 1000 // his variables
	popovDensity  = 0.1
	popovAccuracy = 1e-5 // of the solution, in the 2-norm
	// His runs start at ten times the solution, which is all ones. Ours start at zero, so the problem is shifted.
	popovSolution = 1 - 10.0
)

var (
	popovEpsilons = []float64{10, 1, 0.1, 0.01, 0.001}
	popovTriggers = []float64{0.01, 0.1, 1, 10, 100, 1e3, 1e4, 1e5}
	// popovSteps is his table, by trigger and then ε. Zero marks a start that did not converge.
	popovSteps = [][]int{
		{62, 47, 44, 40, 0}, {55, 54, 38, 38, 0}, {54, 46, 42, 30, 0}, {42, 38, 26, 37, 0},
		{33, 28, 25, 29, 0}, {23, 25, 25, 28, 0}, {14, 13, 15, 0, 0}, {16, 12, 0, 0, 0},
	}
)

// popovProblem returns the dual of his test problem, so his variables are its row duals. His matrix is
// three stacked identities plus sparse noise in (−1, 1). The first third of his inequalities are tight
// with multiplier 1, and the others have a slack of 1.
func popovProblem(seed uint64, rows int) partition.Source {
	random := rand.New(rand.NewPCG(seed, 0))
	noise := func() float64 {
		if random.Float64() < popovDensity/2 {
			return random.Float64()
		}
		return 0
	}
	n := 3 * rows
	d := &lptest.Dense{Cost: make([]float64, n), Lower: make([]float64, n), Upper: slices.Repeat([]float64{math.Inf(1)}, n)}
	for i := range rows {
		row := make([]float64, n)
		for j := range row {
			if row[j] = noise(); j%rows == i {
				row[j]++
			}
			row[j] -= noise()
		}
		floats.AddScaled(d.Cost, popovSolution, row)
		d.A, d.RowLower = append(d.A, row), append(d.RowLower, floats.Sum(row[:rows]))
	}
	floats.AddConst(1, d.Cost[rows:])
	d.RowUpper = d.RowLower
	return partition.FromModel(d.Model())
}

// popovRun returns the iterations from one start, and whether they reached his accuracy. He stops on the
// distance to the solution, which the solver does not know, so this tightens the tolerance until it is met.
func popovRun(ctx context.Context, src partition.Source, epsilon, trigger float64) (int, bool, error) {
	o := lp.Options{Method: lp.MethodPenalty, Parameters: lp.Parameters{Epsilon: epsilon, EpsilonTrigger: trigger}}
	for _, o.Tolerance = range []float64{1e-11, 1e-12, 1e-13} {
		a, err := solve(ctx, src, o)
		if err != nil || a.Result.Status != lp.Optimal {
			return 0, false, err
		}
		if floats.AddConst(-popovSolution, a.Duals); floats.Norm(a.Duals, 2) < popovAccuracy {
			return a.Result.Iterations, true, nil
		}
	}
	return 0, false, nil
}

func popov(ctx context.Context, out io.Writer, rows, problems int) error {
	if problems < 1 {
		return fmt.Errorf("a mean needs at least one problem, not %d", problems)
	}
	var sources []partition.Source
	for seed := range uint64(problems) {
		sources = append(sources, popovProblem(seed, rows))
	}
	header := []string{"xTOL"}
	for _, epsilon := range popovEpsilons {
		header = append(header, fmt.Sprint("xEPS = ", epsilon))
	}
	printHeader(out, header...)
	for i, trigger := range popovTriggers {
		cells := []string{fmt.Sprint(trigger)}
		for k, epsilon := range popovEpsilons {
			ours, err := popovCell(ctx, sources, epsilon, trigger)
			if err != nil {
				return err
			}
			paper := "fails"
			if steps := popovSteps[i][k]; steps > 0 {
				paper = strconv.Itoa(steps)
			}
			cells = append(cells, beside(ours, paper))
		}
		printRow(out, cells...)
	}
	return nil
}

func popovCell(ctx context.Context, sources []partition.Source, epsilon, trigger float64) (string, error) {
	total := 0
	for _, src := range sources {
		iterations, converged, err := popovRun(ctx, src, epsilon, trigger)
		if err != nil || !converged {
			return "fails", err
		}
		total += iterations
	}
	return fmt.Sprintf("%.0f", float64(total)/float64(len(sources))), nil
}
