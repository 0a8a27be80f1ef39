package sift

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/path"
	"github.com/widelp/widelp/partition"
	"gonum.org/v1/gonum/floats"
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
)

// Suits reports whether a problem is wide enough for working sets to pay.
func Suits(p *core.Problem) bool {
	m, n := int64(p.Rows()), p.Header.Columns
	return m > 0 && n >= int64(path.T("minn", 10000)) && n >= int64(path.T("ratio", 40))*m && p.View.CostShift == "" && p.View.Face == ""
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

// Solve finds an optimum or a certificate, or fails with ErrUnsuited.
func Solve(ctx context.Context, p *core.Problem) error {
	s := &sifter{p: p, vectors: [3]string{p.NewVector(), p.NewVector(), p.NewVector()}}
	if err := s.begin(ctx); err != nil {
		return err
	}
	accuracy := path.T("acc1", 1e-2)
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
		real := int(r.Columns)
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
		if err := s.price(ctx, found.x, round < droppingRounds && len(s.working.members) > 3*s.batch); err != nil {
			return err
		}
		if p.Settled() || p.Solved() && s.priced.Improving+s.priced.Flipped == 0 && found.exact {
			return nil
		}
		stretched := slices.ContainsFunc(found.x[real:], func(v float64) bool { return v > 0 })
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
		accuracy *= path.T("accmul", 0.1)
		if s.priced.Improving+s.priced.Flipped <= int64(path.T("few", 0.5)*float64(s.batch)) {
			accuracy = 0
		}
	}
	if p.Solved() {
		return nil
	}
	return ErrUnsuited
}

// batchSize returns how many columns to sample or to pick: about √(mn), at which a random sample's
// duals leave as many columns improving as the sample holds.
func batchSize(p *core.Problem, wanted float64) int {
	m, n := float64(p.Rows()), float64(p.Header.Columns)
	perColumn := 1 + float64(p.Nonzeros())/n
	return int(max(min(max(wanted, path.T("perrow", 4)*m), n/4, maxSet/4, maxSetEntries/4/perColumn), 2*m))
}

// begin estimates the duals from a sample, and makes the first pass.
func (s *sifter) begin(ctx context.Context) error {
	p := s.p
	m, n := float64(p.Rows()), float64(p.Header.Columns)
	s.batch = batchSize(p, min(path.T("batch", 1)*math.Sqrt(m*n), path.T("maxperrow", 100)*m+1e4))
	x, err := s.sample(ctx, s.batch, path.T("acc0", 1e-2))
	if err != nil {
		return err
	}
	var displaced, undecided float64
	reduced := s.reducedCosts(s.working)
	for k, v := range x[:len(reduced)] {
		lower, upper := s.working.columns.Lower[k], s.working.columns.Upper[k]
		home := core.Clip(0, lower, upper)
		favoured := lower
		if reduced[k] < 0 {
			favoured = upper
		}
		switch {
		case math.Abs(reduced[k]) > s.noise*1e3:
			if favoured != home && !math.IsInf(favoured, 0) {
				displaced++
			}
		case math.Abs(v/s.stride-home) > (upper-lower)/20:
			displaced++
			undecided++
		}
	}
	if displaced <= 2*m {
		return s.price(ctx, nil, false)
	}
	if undecided > 2*m && undecided > displaced/4 {
		return ErrUnsuited
	}
	// Portnoy and Koenker's size: the duals of a sample this large misplace about as many columns.
	s.batch = batchSize(p, math.Cbrt(path.T("pk", 8)*m*n*n))
	if _, err = s.sample(ctx, s.batch, path.T("acc2", 0.1)*m/float64(s.batch)); err != nil {
		return err
	}
	s.flipping, s.working = true, new(set)
	return s.price(ctx, nil, false)
}

// sample makes a sample of the columns the working set, and solves it with each column standing for
// all those that it was drawn from.
func (s *sifter) sample(ctx context.Context, size int, accuracy float64) ([]float64, error) {
	p := s.p
	stride := max(1, p.Header.Columns/int64(size))
	share := 1 / float64(stride)
	if src, ok := p.Source.(partition.Portable); ok && src.Recipe().Path != "" {
		share = 1 // a file gives up whole blocks
	}
	out, err := sampleKernel.Run(ctx, p.Share(share), &sampleArgs{p.View, stride})
	if err != nil {
		return nil, err
	}
	s.working, s.sampled, s.stride = &out.Set, &out.Set, float64(stride)
	profile := s.working.profile()
	if profile.Crossed > 0 {
		_, err := p.Profile(ctx)
		return nil, err
	}
	cost := floats.Norm(s.working.columns.Cost, math.Inf(1))
	if cost == 0 {
		cost = 1
	}
	s.noise = 1e-3 * p.Tolerance * cost
	s.duals, s.width = make([]float64, p.Rows()), profile.RowSquares()
	for i, square := range s.width {
		s.width[i] = path.T("width", 10) * cost / math.Sqrt(square)
	}
	r := newRestricted(&p.Header, nil, 0)
	for k := range s.working.members {
		lower, upper := s.working.columns.Lower[k], s.working.columns.Upper[k]
		r.add(s.working, k, lower*s.stride, upper*s.stride)
		s.working.members[k].Value = core.Clip(0, lower, upper)
	}
	r.relax(s.duals, s.width)
	found, err := r.solve(ctx, p, accuracy)
	if err != nil {
		return nil, err
	}
	if found.ray != nil {
		return make([]float64, r.Columns), nil // the first round finds the ray again
	}
	s.duals = found.duals
	return found.x, nil
}

func (s *sifter) reducedCosts(of *set) []float64 {
	reduced := make([]float64, len(of.members))
	if len(reduced) > 0 {
		of.columns.ReducedCosts(s.duals, reduced)
	}
	return reduced
}

// ceiling estimates from the sample the score that twice a batch of columns are below. It spares a pass the
// copying of columns that better ones would displace.
func (s *sifter) ceiling() float64 {
	scores, c := s.reducedCosts(s.sampled), &s.sampled.columns
	for k, r := range scores {
		if scores[k] = score(r, core.Clip(0, c.Lower[k], c.Upper[k]), c.Lower[k], c.Upper[k]); s.flipping {
			scores[k] = math.Abs(r)
		}
	}
	slices.Sort(scores)
	// The duals may have been fitted to the sample, which puts a column for each row at a score of 0.
	rank := s.p.Rows() + int(path.T("ceil", 1.5)*float64(s.batch)/s.stride)
	if rank >= len(scores) {
		return math.Inf(1)
	}
	return max(scores[rank], 0) + s.noise
}

// price makes the pass that audits the working set's values x, or those it has if x is nil, and renews the set.
func (s *sifter) price(ctx context.Context, x []float64, drop bool) error {
	p, working := s.p, s.working
	quota := (s.batch + p.Rows() - 1) / p.Rows()
	const spreadOver = 16 // shards: the best columns may crowd into this few without loss
	args := &priceArgs{
		Flip: s.flipping, Noise: s.noise, Quota: quota, Ceiling: s.ceiling(),
		ShardQuota: min(quota, max(4, quota*spreadOver/len(p.Source.Shards()))),
		Index:      make([]int64, len(working.members)), Value: make([]float64, len(working.members)),
	}
	for k := range working.members {
		m := &working.members[k]
		if x != nil {
			m.Value = x[k]
		}
		args.Index[k], args.Value[k] = m.Index, m.Value
	}
	var leaving []bool
	if drop {
		leaving = s.leaving(args.Value)
	}
	if s.point != nil {
		args.Previous = s.point.Vector
	}
	free := s.vectors[:]
	for free[0] == args.Previous || p.Best != nil && free[0] == p.Best.Vector {
		free = free[1:]
	}
	args.Audit = p.NewAudit(free[0], s.duals)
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
	keep := max(int(path.T("keep", 1.5)*float64(s.batch)), 2*s.p.Rows())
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
