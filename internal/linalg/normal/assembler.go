package normal

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/widelp/widelp/internal/base/parallel"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/internal/linalg/dense"
)

// threadPairs is the number of scattered products that repays one more thread.
const threadPairs = 1 << 15

// assembler adds weighted columns to a dense triangle: first the short ones, entry by entry, and then
// the long ones, as dense vectors. Each entry of the triangle receives both kinds in column order.
type assembler struct {
	gram     dense.Gram
	expanded []float64 // long sparse columns on their way to gram
	weights  []float64
	cuts     []int // thread k scatters into the rows [cuts[k], cuts[k+1])
}

var assemblers = sync.Pool{New: func() any { return new(assembler) }}

// scatterCycles is the cost of adding one product to a triangle, which rises as that outgrows each cache.
func scatterCycles(rows int) float64 { return min(1.2+float64(rows)/400, 6) }

// gramCycles is the cost of adding one dense column to a triangle.
func gramCycles(rows int) float64 {
	n := float64(dense.Padded(rows))
	return n*(n+dense.Tile)/2/dense.Speed() + n + 20
}

// longColumn returns the least length at which a sparse column is cheaper to add as a dense one.
func longColumn(rows int) int { return int(math.Sqrt(2*gramCycles(rows)/scatterCycles(rows))) + 1 }

// add adds the listed columns of h to target, or replaces target by their sum. It stops early if ctx ends.
func (a *assembler) add(ctx context.Context, threads int, target *dense.Lower, replace bool, h *Hessian) {
	long := longColumn(target.Columns)
	a.cutRows(h, target.Columns, long, min(threads, int(h.listed.pairs()+float64(target.Size()/dense.Tile))/threadPairs))
	parallel.For(threads, len(a.cuts)-1, func(_, k int) {
		from, to := a.cuts[k], a.cuts[k+1]
		if replace {
			clear(target.Data[dense.TriangleRow(from):dense.TriangleRow(to)])
		}
		for _, p := range h.parts {
			switch {
			case p.Dense() || ctx.Err() != nil:
			case p.Rows <= block.NarrowRows:
				scatter(target.Data, p, p.Narrow, from, to, long)
			default:
				scatter(target.Data, p, p.Wide, from, to, long)
			}
		}
	})
	a.gram.Start(target, threads)
	for _, p := range h.parts {
		switch {
		case ctx.Err() != nil:
		case p.Dense():
			a.gram.Add(p.Value, p.weight)
		case h.listed.longest < long:
		case p.Rows <= block.NarrowRows:
			addLong(a, p, p.Narrow, long)
		default:
			addLong(a, p, p.Wide, long)
		}
	}
	a.gram.Finish()
}

// cutRows divides the rows, at whole panels, into at most the given number of ranges. A sample of the
// columns shows where the work is.
func (a *assembler) cutRows(h *Hessian, rows, long, ranges int) {
	const bins, samples = 128, 256
	a.cuts = append(a.cuts[:0], 0)
	if ranges > 1 {
		var work [bins]float64
		height, stride := dense.Padded(rows/bins+1), h.listed.columns/samples+1
		for _, p := range h.parts {
			for j := 0; j < p.Columns; j += stride {
				for k := 0; p.weight[j] != 0 && !p.Dense() && k < p.Len(j) && p.Len(j) < long; k++ {
					i, _ := p.Entry(j, k)
					work[i/height] += float64((k + 2) * stride)
				}
			}
		}
		var total float64
		for b := range (rows + height - 1) / height {
			total += work[b] + float64((b+1)*height*height/dense.Tile) // the second term is for clearing
			work[b] = total
		}
		for k := 1; k < ranges; k++ {
			b, _ := slices.BinarySearch(work[:(rows+height-1)/height], total*float64(k)/float64(ranges))
			a.cuts = append(a.cuts, min((b+1)*height, dense.Padded(rows)))
		}
	}
	a.cuts = slices.Compact(append(a.cuts, dense.Padded(rows)))
}

// addLong passes the long columns of a sparse part to the Gram.
func addLong[I index](a *assembler, p *part, rows []I, long int) {
	const buffer = 2048 // numbers: enough short vectors to spread the cost of a call, within L1
	flush := func() {
		a.gram.Add(a.expanded, a.weights)
		clear(a.expanded[:len(a.weights)*p.Rows])
		a.weights = a.weights[:0]
	}
	if len(a.expanded) < buffer+p.Rows {
		a.expanded = make([]float64, buffer+p.Rows)
	}
	for j, w := range p.weight {
		from, to := p.Start[j], p.Start[j+1]
		if w == 0 || int(to-from) < long {
			continue
		}
		column := a.expanded[len(a.weights)*p.Rows:][:p.Rows]
		if len(p.Value) == 0 {
			for _, i := range rows[from:to] {
				column[i] = 1
			}
		} else {
			for k, v := range p.Value[from:to] {
				column[rows[int(from)+k]] = v
			}
		}
		if a.weights = append(a.weights, w); len(a.weights)*p.Rows > buffer {
			flush()
		}
	}
	flush()
}
