package block

import "math"

// RaiseRowMax raises largest[i] to the magnitude of every entry in row i.
func (a *Matrix) RaiseRowMax(largest []float64) {
	switch {
	case a.Dense():
		for j := range a.Columns {
			for i, v := range a.Value[j*a.Rows:][:a.Rows] {
				raise(&largest[i], v)
			}
		}
	case a.Rows <= NarrowRows:
		raiseRows(window(a.Narrow, a.Start), window(a.Value, a.Start), largest)
	default:
		raiseRows(window(a.Wide, a.Start), window(a.Value, a.Start), largest)
	}
}

func raiseRows[I index](rows []I, value, largest []float64) {
	if len(value) == 0 {
		for _, i := range rows {
			raise(&largest[i], 1)
		}
		return
	}
	for k, v := range value[:len(rows)] {
		raise(&largest[rows[k]], v)
	}
}

// raise tests before it stores, since a running maximum seldom changes.
func raise(largest *float64, v float64) {
	if v = math.Abs(v); v > *largest {
		*largest = v
	}
}

// ScaledMax looks at the entries |rowScale[i]·a_ij·columnScale[j]|. It raises rowMax[i] to those of
// row i, and sets columnMax[j] to the largest of column j.
func (a *Matrix) ScaledMax(rowScale, columnScale, rowMax, columnMax []float64) {
	for j, scale := range columnScale[:a.Columns] {
		var largest float64
		for k := range a.Len(j) {
			i, v := a.Entry(j, k)
			v *= rowScale[i] * scale
			raise(&rowMax[i], v)
			raise(&largest, v)
		}
		columnMax[j] = largest
	}
}
