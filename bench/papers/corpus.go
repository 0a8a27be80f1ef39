package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/lp"
)

const (
	// Each method gets this many factorisations on a model.
	iterationLimit = 300
	// extragradient has none, so it gets the steps that read this many entries and columns.
	extragradientWork = 2e8
	// An optimum counts if it is within this of the reference, relative to 1 + its size.
	objectiveAccuracy = 1e-6
)

var allMethods = []lp.Method{
	lp.MethodAuto, lp.MethodPath, lp.MethodPenaltyExtended, lp.MethodPenalty, lp.MethodCombined, lp.MethodAffine,
	lp.MethodNewton, lp.MethodDualNewton, lp.MethodAlternative, lp.MethodExtragradient,
}

// reference is a model with a known optimum.
type reference struct {
	path      string
	objective float64
}

// references reads the solvable models of expected.tsv, whose lines start with a file, a status and an objective.
func references(corpus string) ([]reference, error) {
	file, err := os.Open(filepath.Join(corpus, "expected.tsv"))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	reader := csv.NewReader(file)
	reader.Comma, reader.FieldsPerRecord = '\t', -1
	lines, err := reader.ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name(), err)
	}
	var list []reference
	for _, line := range lines {
		if len(line) < 3 || line[1] != string(lp.Optimal) {
			continue
		}
		objective, err := strconv.ParseFloat(line[2], 64)
		if err != nil {
			return nil, fmt.Errorf("%s: the objective of %s: %w", file.Name(), line[0], err)
		}
		list = append(list, reference{filepath.Join(corpus, line[0]), objective})
	}
	return list, nil
}

// score is one method's record.
type score struct {
	iterations              []int // of each model solved
	limited, stalled, wrong int
}

func (s *score) add(r lp.Result, objective float64) {
	switch {
	case r.Status == lp.IterationLimit:
		s.limited++
	case !r.Status.Proved():
		s.stalled++
	case r.Status == lp.Optimal && math.Abs(*r.Objective-objective) <= objectiveAccuracy*(1+math.Abs(objective)):
		s.iterations = append(s.iterations, r.Iterations)
	default:
		s.wrong++
	}
}

// try runs every method on a model.
func (m reference) try(ctx context.Context, scores []score) error {
	p, err := problem.Open(ctx, m.path, problem.Options{})
	if err != nil {
		return err
	}
	defer p.Close()
	size := int64(1 + p.Source.Header().Rows())
	for _, shard := range p.Source.Shards() {
		size += shard.Columns + shard.Nonzeros
	}
	for k, method := range allMethods {
		o := lp.Options{Method: method, MaxIterations: iterationLimit}
		if method == lp.MethodExtragradient {
			o.MaxIterations = int(1 + extragradientWork/size)
		}
		a, err := solve(ctx, p.Source, o)
		if err != nil {
			return fmt.Errorf("%s with %s: %w", m.path, method, err)
		}
		scores[k].add(a.Result, m.objective)
	}
	return nil
}

func count(ctx context.Context, out io.Writer, corpus string) error {
	if corpus == "" {
		fmt.Fprintln(out, "Skipped: name the corpus with -corpus or WIDELP_CORPUS.")
		return nil
	}
	models, err := references(corpus)
	if err != nil {
		return err
	}
	scores := make([]score, len(allMethods))
	for _, m := range models {
		if err := m.try(ctx, scores); err != nil {
			return err
		}
	}
	printHeader(out, "Method", fmt.Sprintf("Solved, of %d", len(models)), "Median iterations", "At the limit", "Stalled", "Off the reference")
	for k, s := range scores {
		median := "–"
		if slices.Sort(s.iterations); len(s.iterations) > 0 {
			median = strconv.Itoa(s.iterations[len(s.iterations)/2])
		}
		printRow(out, string(allMethods[k]), strconv.Itoa(len(s.iterations)), median, strconv.Itoa(s.limited), strconv.Itoa(s.stalled), strconv.Itoa(s.wrong))
	}
	return nil
}
