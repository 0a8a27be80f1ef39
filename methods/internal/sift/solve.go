package sift

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/path"
)

// ErrUnsuited reports a problem that working sets do not solve, as when its optimum is dense.
var ErrUnsuited = errors.New("the optimum does not fit a working set")

const (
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

// sifter solves a linear problem in rounds.
type sifter struct {
	*rounds
	width []float64 // the half-width of the box round the duals that holds the restricted ones

	widenings int
	feasible  *core.Point // of the problem without its costs, once that has been needed
}

func newSifter(p *core.Problem) *sifter { return &sifter{rounds: newRounds(p)} }

// Solve finds an optimum or a certificate, or fails with ErrUnsuited.
func Solve(ctx context.Context, p *core.Problem) error {
	s := newSifter(p)
	if err := s.solve(ctx); err != nil && !errors.Is(err, core.ErrStalled) || !p.Vertex || !path.Near(p) || p.Farkas != nil || p.Ray != "" {
		return err
	}
	return finish(ctx, p, s.rounds)
}

func (s *sifter) solve(ctx context.Context) error {
	p := s.p
	if err := s.begin(ctx); err != nil {
		return err
	}
	p.Consider(s.point)
	accuracy, idle := firstAccuracy, 0
	if s.flipping {
		accuracy = 0
	}
	err := s.run(func(round int) (done bool, err error) {
		rest, restCost := s.rest()
		r := newRestricted(&p.Header, rest, restCost)
		r.addAll(s.working)
		s.addProxies(r)
		own := int(r.Columns)
		r.relax(s.duals, s.width)
		found, err := r.solve(ctx, p, accuracy)
		if err != nil {
			return false, err
		}
		if found.ray != nil {
			err := s.followRay(ctx, found.ray)
			return p.Decided(), err
		}
		if err := s.price(ctx, found.x, found.duals, round < droppingRounds && len(s.working.members) > dropAbove*s.batch); err != nil {
			return false, err
		}
		p.Consider(s.point)
		moving := s.priced.Improving + s.priced.Flipped
		if accuracy /= 10; moving <= int64(s.batch/2) {
			accuracy = 0
		}
		switch {
		case p.Settled() && found.exact && moving <= int64(p.Rows()):
			return true, nil
		case moving > 0 || !found.exact:
			return false, nil
		case p.Solved():
			return true, nil
		case path.Near(p):
			return false, core.ErrStalled
		}
		if idle++; idle > maxIdleRounds {
			return false, ErrUnsuited
		}
		if slices.ContainsFunc(found.x[own:], func(v float64) bool { return v > 0 }) {
			err = s.widen(ctx)
		}
		return p.Decided(), err
	})
	if errors.Is(err, ErrUnsuited) && p.Solved() {
		return nil
	}
	return err
}

// addProxies lets each sampled column outside the working set leave its bound on behalf of all those
// that it was drawn from. Without them, nothing would tell the restricted problem how many columns its
// duals would flip. At an optimum they do not move.
func (s *sifter) addProxies(r *restricted) {
	if !s.flipping {
		return
	}
	for k, reduced := range s.reducedCosts(s.sampled) {
		switch width := s.stride * (s.sampled.columns.Upper[k] - s.sampled.columns.Lower[k]); {
		case math.IsInf(width, 0), math.Abs(reduced) <= s.noise, s.working.has(s.sampled.members[k].Index):
		case reduced > 0:
			r.add(s.sampled, k, 0, width)
		default:
			r.add(s.sampled, k, -width, 0)
		}
	}
}
