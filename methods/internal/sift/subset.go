package sift

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/criteria"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
)

// Subset is a problem on some columns of a whole one. The others stand still.
type Subset struct {
	*core.Problem
	Index []int64 // of each column in the whole problem

	whole  *core.Problem
	others string // the vector where the others stand
}

// newSubset restricts a problem to a set that is not empty, whose members have their values at the given point.
// The others' activity moves into the row limits, so that the subset has no column that the whole has not.
func newSubset(p *core.Problem, columns *set, point *core.Point) *Subset {
	s := &Subset{Index: make([]int64, len(columns.members)), whole: p, others: point.Vector}
	header, values := p.Header, make([]float64, len(s.Index))
	header.Offset, header.RowLower, header.RowUpper = point.Objective, slices.Clone(header.RowLower), slices.Clone(header.RowUpper)
	for k, m := range columns.members {
		s.Index[k], values[k] = m.Index, m.Value
		header.Offset -= m.Value * columns.columns.Cost[k]
	}
	own, sizes := make([]float64, p.Rows()), make([]float64, p.Rows())
	columns.columns.AddTo(own, values)
	criteria.AddSizes(&columns.columns, sizes, values)
	for i, activity := range point.Activity {
		const rounding = 1e-14
		if rest := activity - own[i]; math.Abs(rest) > rounding*sizes[i] {
			header.RowLower[i] -= rest
			header.RowUpper[i] -= rest
		}
	}
	r := newRestricted(&header, nil, 0)
	for k := range columns.members {
		r.add(columns, k, columns.columns.Lower[k], columns.columns.Upper[k])
	}
	r.endBlock()
	s.Problem = p.Restrict(&r.Model)
	return s
}

const (
	// The most columns and entries that Near gathers. They may crowd into nearShards shards.
	maxNear, maxNearEntries, nearShards = 1 << 18, 1 << 24, 4
	// A reduced cost above this share of the largest price is clear of the error of optimal duals.
	nearLevel = 1e-6
)

type nearArgs struct {
	View   core.View
	Vector string
	Duals  []float64
	Level  float64
	Share  float64 // of the limits, for one shard
}

type nearOut struct {
	Set     set
	TooMany bool
}

func (o *nearOut) limit(share float64) {
	if n := len(o.Set.members); o.TooMany || n > 0 && (float64(n) > share*maxNear || float64(o.Set.columns.Nonzeros()) > share*maxNearEntries) {
		*o = nearOut{TooMany: true}
	}
}

// Merge joins the sets, or drops both if they are too large.
func (o *nearOut) Merge(next *nearOut) error {
	err := o.Set.Merge(&next.Set)
	o.TooMany = o.TooMany || next.TooMany
	o.limit(1)
	return err
}

var nearKernel = pass.Define("sift.near", pass.Reads, func(s *pass.Sweep, args *nearArgs, out *nearOut) error {
	vector, x, reduced := core.VectorOf(s, args.Vector), s.Scratch(), s.Scratch()
	return args.View.Each(s, func(b *block.Block, at int) {
		if out.TooMany {
			return
		}
		b.ReducedCosts(args.Duals, reduced)
		lower, upper := b.Bounds()
		for j, value := range vector.Get(b, at, x) {
			if score(reduced[j], value, lower[j], upper[j]) <= args.Level {
				out.Set.add(b, j, member{Index: b.First + int64(j), Value: value})
			}
		}
		out.limit(args.Share)
	})
})

// Near returns the columns that the duals of an optimal point do not hold firmly on a bound, so that the
// subset has the same optimal set. Its best point is the given one. It fails with ErrUnsuited if they are many.
func Near(ctx context.Context, p *core.Problem, optimum *core.Point) (*Subset, error) {
	profile, err := p.Profile(ctx)
	if err != nil {
		return nil, err
	}
	level := nearLevel * (profile.Heaviest(optimum.Duals) + math.Sqrt(profile.CostSquares/float64(p.Header.Columns)))
	share := min(1, nearShards/float64(len(p.Source.Shards())))
	out, err := nearKernel.Run(ctx, p.Columns(), &nearArgs{p.View, optimum.Vector, optimum.Duals, level, share})
	if err != nil {
		return nil, err
	}
	if out.TooMany || len(out.Set.members) == 0 {
		return nil, ErrUnsuited
	}
	s := newSubset(p, &out.Set, optimum)
	values := make([]float64, len(s.Index))
	for k, m := range out.Set.members {
		values[k] = m.Value
	}
	vector, err := s.Take(ctx, s.Index, values)
	if err != nil {
		return nil, err
	}
	return s, s.Adopt(ctx, &core.Point{Vector: vector, Duals: optimum.Duals})
}

// Take returns a new vector of the subset, from values at increasing indices of the whole problem.
func (s *Subset) Take(ctx context.Context, index []int64, value []float64) (string, error) {
	var places []int64
	var taken []float64
	for place, column := range s.Index {
		if k, found := slices.BinarySearch(index, column); found {
			places, taken = append(places, int64(place)), append(taken, value[k])
		}
	}
	vector := s.NewVector()
	return vector, s.Scatter(ctx, vector, places, taken)
}

type liftArgs struct {
	Others string
	Index  []int64
	Value  []float64
}

var lifter = core.DefineAuditor("sift.lift", func(s *pass.Sweep, args *liftArgs) core.Filler {
	others := core.VectorOf(s, args.Others)
	next, _ := slices.BinarySearch(args.Index, s.First)
	return func(b *block.Block, at int, _, x []float64) {
		others.Get(b, at, x)
		for ; next < len(args.Index) && args.Index[next] < b.First+int64(b.Columns); next++ {
			x[args.Index[next]-b.First] = args.Value[next]
		}
	}
})

// Lift returns a point of the subset as one of the whole problem.
func (s *Subset) Lift(ctx context.Context, point *core.Point) (*core.Point, error) {
	x, err := s.Values(ctx, point.Vector)
	if err != nil {
		return nil, err
	}
	return lifter.Store(ctx, s.whole, liftArgs{s.others, s.Index, x}, s.NewVector(), point.Duals)
}

const (
	// A reduced cost below this share of the largest price is rounding, in duals that Newton's method has finished.
	growNoise = 1e-13
	// Growth gives up after this many rounds, or when this many batches still improve and have not halved in
	// that many rounds.
	maxGrowRounds, tooManyBatches, patientRounds = 30, 4, 5
)

// Grow solves a convex problem that has a solution however many columns keep their values in the vector
// start, moved into the bounds. Each round adds the columns that the last duals favour, and calls solve on
// those so far. It fails with ErrUnsuited if the solution moves many columns.
func Grow(ctx context.Context, p *core.Problem, start string, duals []float64, solve func(few *core.Problem) (*core.Point, error)) (*core.Point, error) {
	m := float64(p.Rows())
	const perRow, least = 50, 2000 // columns in a batch: a small set's quadratic problem costs less than a pass
	batch := batchSize(p, min(math.Sqrt(m*float64(p.Header.Columns)), perRow*m+least))
	args := &priceArgs{Previous: start, Ceiling: math.Inf(1)}
	args.ShardQuota, args.Quota = quotas(p, batch)
	working, vectors := new(set), [2]string{p.NewVector(), p.NewVector()}
	var improving []int64
	for round := range maxGrowRounds {
		args.Audit = p.NewAudit(vectors[round%2], duals)
		out, err := priceKernel.Run(ctx, p.Columns(), args)
		if err != nil {
			return nil, err
		}
		point, err := p.Measure(&args.Audit, &out.Audited)
		if err != nil {
			return nil, err
		}
		p.Log("price", point.Report, fmt.Sprintf("working set %d  improving %d", len(working.members), out.Improving))
		if round > 0 && (out.Improving == 0 || p.Settles(point)) {
			return point, nil
		}
		working = union(working, out.Picks.best())
		if n := len(working.members); n == 0 || n > maxSet || working.columns.Nonzeros() > maxSetEntries ||
			round > patientRounds && out.Improving > max(tooManyBatches*int64(batch), improving[round-patientRounds]/2) {
			break
		}
		few := newSubset(p, working, point)
		found, err := solve(few.Problem)
		if err != nil {
			return point, err
		}
		if args.Value, err = few.Values(ctx, found.Vector); err != nil {
			return point, err
		}
		for k, value := range args.Value {
			working.members[k].Value = value
		}
		profile, err := p.Profile(ctx)
		if err != nil {
			return point, err
		}
		duals, improving = found.Duals, append(improving, out.Improving)
		args.Previous, args.Index, args.Noise = point.Vector, few.Index, growNoise*profile.Heaviest(duals)
	}
	return nil, ErrUnsuited
}
