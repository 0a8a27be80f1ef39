package sift

import (
	"context"
	"errors"
	"slices"

	"github.com/widelp/widelp/methods/internal/core"
)

// ErrUnsuited reports a problem that working sets do not solve, as when its optimum is dense.
var ErrUnsuited = errors.New("the optimum does not fit a working set")

const (
	// The most columns and entries of a working set, which keep the coordinator within about 1 GiB.
	maxSet, maxSetEntries = 1 << 20, 1 << 25
	maxRounds             = 60
	// So many rounds that find no column have widened the box of the duals beyond any use.
	maxIdleRounds = 8
	// Columns are dropped only in the first rounds. After that the set only grows, so it cannot cycle.
	droppingRounds = 8
	// A set of more than dropAbove batches is cut to half of that. Columns that the last duals did not need
	// hold the next ones in place, so a small set is left whole.
	dropAbove = 3
	// Narrower problems cost less than a few restricted ones.
	leastColumns, leastRatio = 10_000, 40
	// Restricted problems are solved only this well, and ten times better each round, while many columns improve.
	firstAccuracy = 1e-2
)

// Suits reports whether a problem is wide enough for working sets to pay.
func Suits(p *core.Problem) bool {
	m, n := int64(p.Rows()), p.Header.Columns
	return m > 0 && n >= leastColumns && n >= leastRatio*m && p.View.ByColumn()
}

// sifter is the state between rounds.
type sifter struct {
	p       *core.Problem
	batch   int // how many columns a pass returns
	working *set
	// rest and restCost are what the columns outside the working set contribute to the rows and the objective.
	rest     []float64
	restCost float64
	vectors  [3]string
	point    *core.Point // of the last pass
	priced   *priceOut

	duals, width []float64 // the centre and half-width of the box that holds the restricted duals
	noise        float64   // a reduced cost that is as good as zero

	widenings int
	feasible  *core.Point // of the problem without its costs, once that has been needed

	sampled *set    // one column of each run
	stride  float64 // the length of a run
	// flipping says that very many columns rest at each of their bounds. See addProxies.
	flipping bool
}

func newSifter(p *core.Problem) *sifter {
	return &sifter{p: p, vectors: [3]string{p.NewVector(), p.NewVector(), p.NewVector()}}
}

// Solve finds an optimum or a certificate, or fails with ErrUnsuited.
func Solve(ctx context.Context, p *core.Problem) error { return newSifter(p).solve(ctx) }

func (s *sifter) solve(ctx context.Context) error {
	p := s.p
	if err := s.begin(ctx); err != nil {
		return err
	}
	accuracy := firstAccuracy
	if s.flipping {
		accuracy = 0
	}
	idle := 0
	for round := range maxRounds {
		r := newRestricted(&p.Header, s.rest, s.restCost)
		for k := range s.working.members {
			r.add(s.working, k, s.working.columns.Lower[k], s.working.columns.Upper[k])
		}
		s.addProxies(r)
		own := int(r.Columns)
		r.relax(s.duals, s.width)
		found, err := r.solve(ctx, p, accuracy)
		if err != nil {
			return err
		}
		if found.ray != nil {
			if err := s.followRay(ctx, found.ray); err != nil || p.Decided() {
				return err
			}
			continue
		}
		s.duals = found.duals
		if err := s.price(ctx, found.x, round < droppingRounds && len(s.working.members) > dropAbove*s.batch); err != nil {
			return err
		}
		if p.Settled() || p.Solved() && s.priced.Improving+s.priced.Flipped == 0 && found.exact {
			return nil
		}
		stretched := slices.ContainsFunc(found.x[own:], func(v float64) bool { return v > 0 })
		if found.exact && s.priced.Improving+s.priced.Flipped == 0 {
			if idle++; idle > maxIdleRounds {
				break
			}
			if stretched {
				if err := s.widen(ctx); err != nil || p.Decided() {
					return err
				}
			}
		}
		if int64(len(s.working.members)) > min(maxSet, p.Header.Columns/2) || s.working.columns.Nonzeros() > maxSetEntries {
			break
		}
		accuracy /= 10
		if s.priced.Improving+s.priced.Flipped <= int64(s.batch/2) {
			accuracy = 0
		}
	}
	if p.Solved() {
		return nil
	}
	return ErrUnsuited
}
