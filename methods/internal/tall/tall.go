// Package tall solves a problem with far more rows than columns through its dual, which is wide. It may
// import the packages core and simplex of methods/internal.
package tall

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/widelp/widelp/internal/base/interval"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/internal/linalg/lu"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/simplex"
	"github.com/widelp/widelp/methods/pass"
)

const (
	// With fewer rows than these, in all or for each column, the problem's own Hessian is as cheap.
	leastRows, leastRatio = 2000, 8
	// The coordinator holds the dual, in about 40 bytes an entry.
	maxEntries = 1 << 26
)

// folds reports whether a column is only the excess of one row over a limit, which in the dual is a bound on that row's multiplier.
func folds(entries int, lower, upper float64) bool {
	return entries == 1 && lower == 0 && math.IsInf(upper, 1)
}

var countKernel = pass.Define("tall.count", pass.Reads, func(s *pass.Sweep, view *core.View, out *struct{ Kept int64 }) error {
	return view.Each(s, func(b *block.Block, _ int) {
		lower, upper := b.Bounds()
		for j := range lower {
			if !folds(b.Len(j), lower[j], upper[j]) {
				out.Kept++
			}
		}
	})
})

// Suits reports whether a problem's dual is the cheaper to solve. It may make a pass.
func Suits(ctx context.Context, p *core.Problem) (bool, error) {
	m, n := int64(p.Rows()), p.Header.Columns
	switch {
	case n == 0 || m < leastRows || p.Nonzeros() > maxEntries || n > 3*m:
		return false, nil
	case m >= leastRatio*n:
		return true, nil
	}
	out, err := countKernel.Run(ctx, p.Columns(), &p.View)
	return err == nil && out.Kept > 0 && m >= leastRatio*out.Kept, err
}

// dual has an equality for each column, and a multiplier for each finite limit and bound:
//
//	min −rlᵀy⁺ + ruᵀy⁻ − lᵀz⁺ + uᵀz⁻  subject to  Aᵀ(y⁺ − y⁻) + z⁺ − z⁻ = c.
//
// Its row duals are −x. A column that folds has no row, so a model with an excess for each scenario or observation has a small dual too.
type dual struct {
	lp.Model
	primal *simplex.Model
	kept   []int32 // the column behind each row
	// excesses has the cheapest column that lowers each primal row's activity, and the one that raises it, or −1.
	excesses [][2]int32
	// The row that each multiplier belongs to, or -1 for a bound's, and its sign there.
	rows  []int
	signs []float64
}

// price returns the multiplier of a row at which a column that folds breaks even.
func (d *dual) price(j int32) float64 {
	_, values := d.primal.Columns.At(j)
	return d.primal.Cost[j] / values[0]
}

// newDual returns nil if the columns that fold leave a multiplier no value.
func newDual(h *lp.Header, a *simplex.Model) *dual {
	d := &dual{Model: lp.Model{Header: lp.Header{Offset: -h.Offset}}, primal: a, excesses: slices.Repeat([][2]int32{{-1, -1}}, h.Rows())}
	var kept, rows lu.Sparse
	kept.Reset()
	for j := range int32(len(a.Cost)) {
		index, values := a.Columns.At(j)
		if folds(len(index), a.Lower[j], a.Upper[j]) {
			best := &d.excesses[index[0]][0]
			if values[0] > 0 {
				best = &d.excesses[index[0]][1]
			}
			if *best < 0 || values[0]*(d.price(j)-d.price(*best)) < 0 {
				*best = j
			}
			continue
		}
		kept.Index, kept.Value = append(kept.Index, index...), append(kept.Value, values...)
		kept.End()
		d.kept, d.RowLower = append(d.kept, j), append(d.RowLower, a.Cost[j])
	}
	d.RowUpper, d.RowNames = d.RowLower, make([]string, len(d.kept))
	rows.Transpose(&kept, h.Rows())
	for i, excess := range d.excesses {
		allowed := [2]float64{math.Inf(-1), math.Inf(1)}
		for side, j := range excess {
			if j >= 0 {
				allowed[side] = d.price(j)
			}
		}
		index, values := rows.At(int32(i))
		if !d.addLimits(i, h.RowLower[i], h.RowUpper[i], allowed[0], allowed[1], index, values) {
			return nil
		}
	}
	for k, j := range d.kept {
		d.addLimits(-1, a.Lower[j], a.Upper[j], math.Inf(-1), math.Inf(1), []int32{int32(k)}, []float64{1})
	}
	for _, b := range d.Blocks {
		b.Compact()
	}
	return d
}

// addLimits adds the multipliers of lower ≤ valuesᵀx ≤ upper, whose difference must lie in [least, most], and reports whether
// it can. It overwrites values.
func (d *dual) addLimits(row int, lower, upper, least, most float64, index []int32, values []float64) bool {
	add := func(sign, limit, least, most float64) bool {
		if math.IsInf(limit, 0) {
			return least <= 0
		}
		if len(d.Blocks) == 0 || d.Blocks[len(d.Blocks)-1].Full() {
			d.Blocks = append(d.Blocks, new(block.Block))
			d.Blocks[len(d.Blocks)-1].Reset(d.Rows(), d.Columns)
		}
		d.Blocks[len(d.Blocks)-1].Append(-sign*limit, least, most, index, values)
		d.Columns, d.rows, d.signs = d.Columns+1, append(d.rows, row), append(d.signs, sign)
		return true
	}
	if least > most || lower == upper {
		return least <= most && add(1, lower, least, most)
	}
	raised := add(1, lower, max(least, 0), max(most, 0))
	floats.Scale(-1, values)
	return add(-1, upper, max(-most, 0), max(-least, 0)) && raised
}

// values returns x for the row duals of the dual. An excess takes up what its row lacks.
func (d *dual) values(duals []float64) []float64 {
	a := d.primal
	x, activity := make([]float64, len(a.Cost)), make([]float64, len(d.excesses))
	for k, j := range d.kept {
		x[j] = interval.Clip(-duals[k], a.Lower[j], a.Upper[j])
		index, values := a.Columns.At(j)
		for e, i := range index {
			activity[i] += values[e] * x[j]
		}
	}
	for i, excess := range d.excesses {
		for side, j := range excess {
			if j < 0 {
				continue
			}
			// An excess that pays fills its row to the far limit, and any other only to the near one.
			limits := [2]float64{a.RowUpper[i], a.RowLower[i]}
			limit := limits[side]
			if a.Cost[j] < 0 {
				limit = limits[1-side]
			}
			if _, values := a.Columns.At(j); interval.Finite(limit) {
				x[j] = max(0, (limit-activity[i])/values[0])
				activity[i] += x[j] * values[0]
			}
		}
	}
	return x
}

// multipliers returns y for a vector of the solved dual.
func (d *dual) multipliers(ctx context.Context, solved *core.Problem, vector string, rows int) ([]float64, error) {
	values, err := solved.Values(ctx, vector)
	y := make([]float64, rows)
	for k, v := range values {
		if i := d.rows[k]; i >= 0 {
			y[i] += d.signs[k] * v
		}
	}
	return y, err
}

// Solve leaves in the problem what its dual shows: a point, which may be optimal, or a proof of
// infeasibility. It solves the dual by the given solver. The caller goes on with another method unless that decides it.
func Solve(ctx context.Context, p *core.Problem, linear core.Solver) error {
	a, err := simplex.Gather(ctx, p)
	if err != nil {
		return err
	}
	d := newDual(&p.Header, a)
	if d == nil {
		return nil
	}
	solved := p.Restrict(&d.Model)
	solved.Sign, solved.Quiet = -p.Sign, p.Quiet
	solved.Vertex = p.Vertex
	ended := linear(ctx, solved)
	point := solved.Best
	if errors.Is(ended, core.ErrStalled) {
		ended = nil
	}
	switch {
	case ended != nil && !core.Stopped(ctx, ended):
	case solved.Ray != "":
		y, err := d.multipliers(ctx, solved, solved.Ray, p.Rows())
		if err == nil {
			_, err = p.TryFarkas(ctx, y)
		}
		return err
	case point != nil:
		if err := d.offer(p, solved, point); err != nil {
			return err
		}
	}
	return ended
}

// offer audits the primal and dual point that a point of the dual stands for.
func (d *dual) offer(p, solved *core.Problem, point *core.Point) error {
	y, err := d.multipliers(p.Steady, solved, point.Vector, p.Rows())
	if err != nil {
		return err
	}
	vector := p.NewVector()
	if err := p.Scatter(p.Steady, vector, nil, d.values(point.Duals)); err != nil {
		return err
	}
	audited, err := core.Stored.Offer(p.Steady, p, vector, y)
	if err == nil {
		p.Log("primal", audited.Report, "from the dual")
	}
	return err
}
