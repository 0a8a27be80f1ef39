package dense

import "github.com/widelp/widelp/internal/base/parallel"

// BatchColumns is the number of columns that a Gram packs before it multiplies them.
const BatchColumns = depthLimit

// batchStride separates the panels of a batch. The spare column spreads them over the cache's sets.
const batchStride = (BatchColumns + 1) * Tile

// Gram adds weighted outer products Σ w_j a_j a_jᵀ to a triangle: the SYRK of the BLAS. The bits of the
// sum depend only on the sequence of columns whose weight is not zero. The zero value is ready for
// Start, and must not be copied after use.
type Gram struct {
	target  *Lower
	threads int
	batch   []float64 // count columns √w_j·a_j, in panels
	count   int
	scale   [BatchColumns]float64
	height  int // of a band, in panels
	task    func(thread, band int)
}

// Start makes target the triangle that later columns are added to.
func (g *Gram) Start(target *Lower, threads int) {
	g.target, g.threads, g.count = target, threads, 0
	g.height = target.bandHeight()
	if g.task == nil {
		g.task = g.addBand
	}
}

// Add adds the columns that lie one after another in values. No weight may be negative.
func (g *Gram) Add(values, weights []float64) {
	rows := g.target.Columns
	if size := g.target.width() * batchStride; len(g.batch) < size {
		g.batch = Allocate(size)
	}
	for len(weights) > 0 && rows > 0 {
		n := copy(g.scale[:BatchColumns-g.count], weights)
		roots(g.scale[:Padded(n)])
		g.count += pack(g.batch[g.count*Tile:], values[:n*rows], g.scale[:n], rows)
		values, weights = values[n*rows:], weights[n:]
		if g.count == BatchColumns {
			g.flush()
		}
	}
}

// Finish completes the sum.
func (g *Gram) Finish() {
	if g.count > 0 {
		g.flush()
	}
	g.target = nil
}

func (g *Gram) flush() {
	threads := max(1, min(g.threads, g.target.Size()*g.count/threadWork))
	parallel.For(threads, (g.target.width()+g.height-1)/g.height, g.task)
	g.count = 0
}

// addBand counts bands from the bottom, so that the longest go first.
func (g *Gram) addBand(_, band int) {
	bottom := g.target.width() - band*g.height
	top := max(0, bottom-g.height)
	var targets, sources [bandStrips]strip
	var strips []strip
	for j := range bottom {
		if j == 0 || j > top {
			from := max(top, j)
			strips = g.target.cutAll(&targets, from, bottom)
			for p := range bottom - from {
				s := &sources[p/StripPanels]
				s.height, s.panels[p%StripPanels] = p%StripPanels+1, g.batch[(from+p)*batchStride:]
			}
		}
		b, next := g.batch[j*batchStride:][:g.count*Tile], g.batch[min(j+1, bottom-1)*batchStride:]
		for i := range strips {
			multiply(&strips[i], j*Tile, &sources[i], 0, b, next, add)
		}
	}
}
