package sparse

import (
	"unsafe"

	"github.com/widelp/widelp/internal/linalg/dense"
)

// unchecked is a vector without bounds checks, which would double the cost of the scalar loops. Its
// indices come from the symbolic analysis alone.
type unchecked struct{ first *float64 }

func (u unchecked) at(i int) *float64 { return (*float64)(unsafe.Add(unsafe.Pointer(u.first), 8*i)) }

// target is a supernode that is receiving updates.
type target struct {
	data   unchecked
	offset []int // by row
	first  int32
}

// row returns row i from the supernode's first column on.
func (t *target) row(i int32) unchecked { return unchecked{t.data.at(t.offset[i])} }

// column returns how far column j lies from the start of a row.
func (t *target) column(j int32) int { return int(j-t.first) * dense.Tile }

// subtractColumn subtracts the outer product of a single column, whose first rows are the given
// number of the target's columns. It leaves out the rows before begin.
func (t *target) subtractColumn(rows []int32, values []float64, columns, begin int) {
	values, columns = values[:len(rows)], min(columns, len(rows))
	k := begin
	if columns > 1 {
		// Two rows at a time share the loads of each column's place and value.
		for ; k+1 < len(rows); k += 2 {
			upper, lower := t.row(rows[k]), t.row(rows[k+1])
			n := min(columns, k+1)
			subtractFromBoth(upper, lower, values[k], values[k+1], rows[:n], values[:n], t.first)
			if k+1 < columns {
				*lower.at(t.column(rows[k+1])) -= values[k+1] * values[k+1]
			}
		}
	}
	for ; k < len(rows); k++ {
		row, u := t.row(rows[k]), values[k]
		for c, j := range rows[:columns] {
			*row.at(t.column(j)) -= u * values[c]
		}
	}
}

func subtractFromBoth(upper, lower unchecked, u, l float64, columns []int32, values []float64, first int32) {
	for c, v := range values[:len(columns)] {
		place := int(columns[c]-first) * dense.Tile
		*upper.at(place) -= u * v
		*lower.at(place) -= l * v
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
				row := t.row(rows[k])
				sums := (*[tile*tile - tile + 1]float64)(w.product[(k-i)>>3*tile*tile+k&(tile-1):])
				if stop := min(right, k-j+1); stop-left < tile {
					for c := left; c < stop; c++ {
						*row.at(places[c]) -= sums[c*tile]
					}
					continue
				}
				*row.at(places[0]) -= sums[0]
				*row.at(places[1]) -= sums[tile]
				*row.at(places[2]) -= sums[2*tile]
				*row.at(places[3]) -= sums[3*tile]
				*row.at(places[4]) -= sums[4*tile]
				*row.at(places[5]) -= sums[5*tile]
				*row.at(places[6]) -= sums[6*tile]
				*row.at(places[7]) -= sums[7*tile]
			}
		}
	}
}
