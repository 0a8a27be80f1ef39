// Package tall solves a problem with far more rows than columns through its dual, which is wide. It may
// import methods/internal/core and methods/internal/path.
package tall

import (
	"context"
	"errors"
	"math"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/path"
	"github.com/widelp/widelp/methods/pass"
)

const (
	// With fewer rows than these, in all or for each column, the problem's own Hessian is as cheap.
	leastRows, leastRatio = 2000, 8
	// The coordinator holds the dual, in about 40 bytes an entry.
	maxEntries = 1 << 26
)

// Suits reports whether a problem's dual is the cheaper to solve.
func Suits(p *core.Problem) bool {
	m, n := int64(p.Rows()), p.Header.Columns
	return n > 0 && m >= leastRows && m >= leastRatio*n && p.Nonzeros() <= maxEntries
}

// columns is the whole matrix, column by column.
type columns struct {
	Lengths, Rows      []int32   `merge:"append"`
	Values             []float64 `merge:"append"`
	Cost, Lower, Upper []float64 `merge:"append"`
}

var gatherKernel = pass.Define("tall.gather", pass.Reads, func(s *pass.Sweep, view *core.View, out *columns) error {
	return view.Each(s, func(b *block.Block, _ int) {
		lower, upper := b.Bounds()
		out.Cost, out.Lower, out.Upper = append(out.Cost, b.Cost...), append(out.Lower, lower...), append(out.Upper, upper...)
		for j := range b.Columns {
			out.Lengths = append(out.Lengths, int32(b.Len(j)))
			for k := range b.Len(j) {
				i, v := b.Entry(j, k)
				out.Rows, out.Values = append(out.Rows, int32(i)), append(out.Values, v)
			}
		}
	})
})

// dual has an equality for each column, and a multiplier for each finite limit and bound:
//
//	min −rlᵀy⁺ + ruᵀy⁻ − lᵀz⁺ + uᵀz⁻  subject to  Aᵀ(y⁺ − y⁻) + z⁺ − z⁻ = c.
//
// Its row duals are −x.
type dual struct {
	lp.Model
	// The row that each multiplier belongs to, or -1 for a bound's, and its sign there.
	rows  []int
	signs []float64
}

func newDual(h *lp.Header, a *columns) *dual {
	d := &dual{Model: lp.Model{Header: lp.Header{Offset: -h.Offset, RowLower: a.Cost, RowUpper: a.Cost, RowNames: make([]string, len(a.Cost))}}}
	next := make([]int, h.Rows()+1) // where each row's next entry goes
	for _, i := range a.Rows {
		next[i+1]++
	}
	for i := range h.Rows() {
		next[i+1] += next[i]
	}
	index, values, k := make([]int32, len(a.Rows)), make([]float64, len(a.Rows)), 0
	for j, length := range a.Lengths {
		for end := k + int(length); k < end; k++ {
			at := &next[a.Rows[k]]
			index[*at], values[*at] = int32(j), a.Values[k]
			*at++
		}
	}
	from := 0
	for i, to := range next[:h.Rows()] {
		d.addLimits(i, h.RowLower[i], h.RowUpper[i], index[from:to], values[from:to])
		from = to
	}
	for j := range a.Cost {
		d.addLimits(-1, a.Lower[j], a.Upper[j], []int32{int32(j)}, []float64{1})
	}
	for _, b := range d.Blocks {
		b.Compact()
	}
	return d
}

// addLimits adds the multipliers of lower ≤ valuesᵀx ≤ upper. It overwrites values.
func (d *dual) addLimits(row int, lower, upper float64, index []int32, values []float64) {
	add := func(sign, limit, least float64) {
		if math.IsInf(limit, 0) {
			return
		}
		if len(d.Blocks) == 0 || d.Blocks[len(d.Blocks)-1].Full() {
			d.Blocks = append(d.Blocks, new(block.Block))
			d.Blocks[len(d.Blocks)-1].Reset(d.Rows(), d.Columns)
		}
		d.Blocks[len(d.Blocks)-1].Append(-sign*limit, least, math.Inf(1), index, values)
		d.Columns, d.rows, d.signs = d.Columns+1, append(d.rows, row), append(d.signs, sign)
	}
	if lower == upper {
		add(1, lower, math.Inf(-1))
		return
	}
	add(1, lower, 0)
	for k := range values {
		values[k] = -values[k]
	}
	add(-1, upper, 0)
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
// infeasibility. The caller goes on with another method unless that decides it.
func Solve(ctx context.Context, p *core.Problem) error {
	if _, err := p.Profile(ctx); err != nil {
		return err
	}
	a, err := gatherKernel.Run(ctx, p.Columns(), &p.View)
	if err != nil {
		return err
	}
	d := newDual(&p.Header, a)
	solved := p.Restrict(&d.Model)
	solved.Sign, solved.Quiet = -p.Sign, p.Quiet
	point, ended := path.Approach(ctx, solved, 0)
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
	index, x, vector := make([]int64, d.Rows()), make([]float64, d.Rows()), p.NewVector()
	for j, w := range point.Duals {
		index[j], x[j] = int64(j), -w
	}
	if err := p.Scatter(p.Steady, vector, index, x); err != nil {
		return err
	}
	audited, err := core.Stored.Offer(p.Steady, p, vector, y)
	if err == nil {
		p.Log("primal", audited.Report, "from the dual")
	}
	return err
}
