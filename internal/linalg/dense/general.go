package dense

import (
	"sync"

	"github.com/widelp/widelp/internal/base/parallel"
)

// General is a matrix by columns: entry (i, j) is Data[j·Stride + i].
type General struct {
	Rows, Columns, Stride int
	Data                  []float64
}

// Part returns the rows [top, bottom) of the columns [left, right), sharing storage.
func (g General) Part(top, bottom, left, right int) General {
	return General{bottom - top, right - left, g.Stride, g.Data[min(left*g.Stride+top, len(g.Data)):]}
}

// Column returns column j, sharing storage.
func (g General) Column(j int) []float64 { return g.Data[j*g.Stride:][:g.Rows] }

// packedRows is how many rows of A a thread packs at a time: with depthLimit columns, a fifth of a 1 MiB L2 cache.
const packedRows = bandStrips * StripPanels * Tile

var (
	packedLeft  = sync.Pool{New: func() any { return new([packedRows * depthLimit]float64) }}
	packedRight = sync.Pool{New: func() any { return new([]float64) }}
)

// SubtractProduct takes A·B from g: the GEMM of the BLAS. Its bits do not depend on the threads.
func (g General) SubtractProduct(a, b General, threads int) {
	right, _ := packedRight.Get().(*[]float64)
	defer packedRight.Put(right)
	for from := 0; from < a.Columns && g.Rows > 0; from += depthLimit {
		depth := min(depthLimit, a.Columns-from)
		if size := Padded(g.Columns) * depth; len(*right) < size {
			*right = make([]float64, size)
		}
		for j := range g.Columns {
			panel := (*right)[j/Tile*Tile*depth+j%Tile:]
			for k, v := range b.Column(j)[from : from+depth] {
				panel[k*Tile] = v
			}
		}
		parallel.For(max(1, min(threads, g.Rows*g.Columns*depth/threadWork)), (g.Rows+packedRows-1)/packedRows, func(_, band int) {
			top, bottom := band*packedRows, min((band+1)*packedRows, g.Rows)
			g.Part(top, bottom, 0, g.Columns).subtractPacked(a.Part(top, bottom, from, from+depth), *right)
		})
	}
}

// subtractPacked is SubtractProduct for a few rows, with Bᵀ in panels. What pads a panel lands in no entry of g.
func (g General) subtractPacked(a General, right []float64) {
	left, _ := packedLeft.Get().(*[packedRows * depthLimit]float64)
	defer packedLeft.Put(left)
	size := a.Columns * Tile
	for k := range a.Columns {
		column, at := a.Column(k), k*Tile
		for ; len(column) >= Tile; column, at = column[Tile:], at+size {
			*(*[Tile]float64)(left[at:]) = [Tile]float64(column)
		}
		if len(column) > 0 {
			copy(left[at:], column)
		}
	}
	var product Product
	var rows [StripPanels * Tile]float64
	for j := 0; j < g.Columns; j += Tile {
		b := right[j*a.Columns:][:size]
		for top := 0; top < g.Rows; top += len(rows) {
			count := min(len(rows), g.Rows-top)
			source, target := strip{height: Padded(count) / Tile}, strip{height: Padded(count) / Tile}
			for p := range source.height {
				source.panels[p], target.panels[p] = left[(top/Tile+p)*size:], product[p*Tile*Tile:]
			}
			multiply(&target, 0, &source, 0, b, b, replace)
			for c := range min(Tile, g.Columns-j) {
				for p := range source.height {
					*(*[Tile]float64)(rows[p*Tile:]) = [Tile]float64(product[(p*Tile+c)*Tile:])
				}
				axpy(-1, rows[:count], g.Column(j + c)[top:][:count])
			}
		}
	}
}
