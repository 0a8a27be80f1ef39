package sparse

import (
	"slices"

	"github.com/widelp/widelp/internal/dense"
)

// target is a supernode that is receiving updates.
type target struct {
	data   []float64
	offset []int // by row
	first  int32
}

// column returns how far column j lies from the start of a row.
func (t *target) column(j int32) int { return int(j-t.first) * dense.Tile }

// subtractColumn subtracts the outer product of a single column, whose first rows are the given
// number of the target's columns. It leaves out the rows before begin.
func (w *worker) subtractColumn(t *target, rows []int32, values []float64, columns, begin int) {
	values, columns = values[:len(rows)], min(columns, len(rows))
	if columns == 1 {
		data, offset, v := t.data[t.column(rows[0]):], t.offset, values[0]
		for k := begin; k < len(rows); k++ {
			data[offset[rows[k]]] -= values[k] * v
		}
		return
	}
	places := slices.Grow(w.gathered[:0], columns)[:columns]
	w.gathered = places
	for c := range places {
		places[c] = t.column(rows[c])
	}
	// Two rows at a time share the loads of each column's place and value.
	k := begin
	for ; k+1 < len(rows); k += 2 {
		upper, lower, u, l := t.data[t.offset[rows[k]]:], t.data[t.offset[rows[k+1]]:], values[k], values[k+1]
		for c, place := range places[:min(columns, k+1)] {
			v := values[c]
			upper[place] -= u * v
			lower[place] -= l * v
		}
		if k+1 < columns {
			lower[places[k+1]] -= l * l
		}
	}
	if k < len(rows) {
		row, u := t.data[t.offset[rows[k]]:], values[k]
		for c, place := range places {
			row[place] -= u * values[c]
		}
	}
}

// subtractBlock subtracts the products of a supernode's rows from begin on with its rows [from, to).
func (w *worker) subtractBlock(t *target, rows []int32, l *dense.Lower, from, to, begin int) {
	const tile, height = dense.Tile, dense.StripPanels * dense.Tile
	top := dense.Padded(l.Columns)
	var places [tile]int
	for i := begin &^ (tile - 1); i < len(rows); i += height {
		end := min(i+height, len(rows))
		for j := from &^ (tile - 1); j < min(to, end); j += tile {
			i := max(i, j)
			l.Multiply(w.product, top+i, (end-i+tile-1)/tile, top+j)
			left, right := max(from, j)-j, min(to, end, j+tile)-j
			for c := left; c < right; c++ {
				places[c] = t.column(rows[j+c])
			}
			for k := max(i, begin); k < end; k++ {
				row := t.data[t.offset[rows[k]]:]
				sums := (*[tile*tile - tile + 1]float64)(w.product[(k-i)>>3*tile*tile+k&(tile-1):])
				if stop := min(right, k-j+1); stop-left < tile {
					for c := left; c < stop; c++ {
						row[places[c]] -= sums[c*tile]
					}
					continue
				}
				row[places[0]] -= sums[0]
				row[places[1]] -= sums[tile]
				row[places[2]] -= sums[2*tile]
				row[places[3]] -= sums[3*tile]
				row[places[4]] -= sums[4*tile]
				row[places[5]] -= sums[5*tile]
				row[places[6]] -= sums[6*tile]
				row[places[7]] -= sums[7*tile]
			}
		}
	}
}
