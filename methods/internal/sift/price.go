package sift

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/widelp/widelp/methods/internal/core"
	"gonum.org/v1/gonum/floats"
)

func (s *sifter) reducedCosts(of *set) []float64 {
	reduced := make([]float64, len(of.members))
	if len(reduced) > 0 {
		of.columns.ReducedCosts(s.duals, reduced)
	}
	return reduced
}

// ceiling estimates from the sample the score that a batch and a half of columns are below. It spares a pass the
// copying of columns that better ones would displace.
func (s *sifter) ceiling() float64 {
	scores, c := s.reducedCosts(s.sampled), &s.sampled.columns
	for k, r := range scores {
		if scores[k] = score(r, core.Clip(0, c.Lower[k], c.Upper[k]), c.Lower[k], c.Upper[k]); s.flipping {
			scores[k] = math.Abs(r)
		}
	}
	slices.Sort(scores)
	const leastRank = 20 // a lower one is a poor estimate
	rank := max(leastRank, int(1.5*float64(s.batch)/s.stride))
	if s.point == nil {
		rank += s.p.Rows() // the duals were fitted to the sample, which puts a column for each row at a score of 0
	}
	if rank >= len(scores) {
		return math.Inf(1)
	}
	return max(scores[rank], 0) + s.noise
}

// quotas returns how many columns of each bucket a shard and the merge keep, for a pass to return a batch.
func quotas(p *core.Problem, batch int) (shard, all int) {
	const spreadOver = 16 // shards: the best columns may crowd into this few without loss
	all = (batch + p.Rows() - 1) / p.Rows()
	return min(all, max(4, all*spreadOver/len(p.Source.Shards()))), all
}

// nextPass returns the arguments of a pass at the working set's values.
func (s *sifter) nextPass() *priceArgs {
	p, members := s.p, s.working.members
	args := &priceArgs{
		Flip: s.flipping, Noise: s.noise, Ceiling: s.ceiling(),
		Index: make([]int64, len(members)), Value: make([]float64, len(members)),
	}
	args.ShardQuota, args.Quota = quotas(p, s.batch)
	for k, m := range members {
		args.Index[k], args.Value[k] = m.Index, m.Value
	}
	if s.point != nil {
		args.Previous = s.point.Vector
	}
	args.Audit = p.NewAudit(p.Unused(s.vectors, args.Previous), s.duals)
	return args
}

// price makes the pass that audits the working set's values x, or those it has if x is nil, and renews the set.
func (s *sifter) price(ctx context.Context, x []float64, drop bool) error {
	p, working := s.p, s.working
	for k := range min(len(x), len(working.members)) {
		working.members[k].Value = x[k]
	}
	args := s.nextPass()
	var leaving []bool
	if drop {
		leaving = s.leaving(args.Value)
	}
	out, err := priceKernel.Run(ctx, p.Columns(), args)
	if err != nil {
		return err
	}
	if s.point, err = p.Measure(&args.Audit, &out.Audited); err != nil {
		return err
	}
	p.Consider(s.point)
	s.priced = out
	p.Log("price", s.point.Report, fmt.Sprintf("working set %d  improving %d  flipped %d", len(working.members), out.Improving, out.Flipped))

	if drop {
		working = working.filter(func(k int) bool { return !leaving[k] })
	}
	s.working = union(working, out.Picks.best())
	s.rest, s.restCost = make([]float64, p.Rows()), out.Audited.Tally.Cost
	values := make([]float64, len(s.working.members))
	for k, m := range s.working.members {
		values[k] = m.Value
		s.restCost -= m.Value * s.working.columns.Cost[k]
	}
	s.working.columns.AddTo(s.rest, values)
	floats.SubTo(s.rest, s.point.Activity, s.rest)
	return nil
}

// leaving chooses the members to drop: those at a bound whose reduced costs hold them there most firmly.
// It puts their values on that bound.
func (s *sifter) leaving(values []float64) []bool {
	w, reduced := s.working, s.reducedCosts(s.working)
	firmness, bounds := make([]float64, len(values)), make([]float64, len(values))
	for k, v := range values {
		if bounds[k] = w.columns.Lower[k]; reduced[k] < 0 {
			bounds[k] = w.columns.Upper[k]
		}
		firmness[k] = math.Abs(reduced[k]) / (math.Abs(v-bounds[k]) + 1e-9)
		if math.Abs(reduced[k]) <= s.noise {
			firmness[k] = 0
		}
	}
	leaving := make([]bool, len(values))
	keep := max(dropAbove*s.batch/2, 2*s.p.Rows())
	if len(values) <= keep {
		return leaving
	}
	bar := slices.Sorted(slices.Values(firmness))[keep]
	for k := range values {
		if leaving[k] = firmness[k] > bar; leaving[k] {
			values[k] = bounds[k]
		}
	}
	return leaving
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
