package block

// index is the type of a row index inside a block.
type index interface{ uint16 | uint32 }

// Dots sets out[j] = a_jᵀp for every column.
func (a *Matrix) Dots(p, out []float64) {
	p, out = p[:a.Rows], out[:a.Columns]
	switch {
	case a.Dense():
		denseDots(a.Value, p, out)
	case a.Rows <= NarrowRows:
		sparseDots(a.Start, a.Narrow, a.Value, p, out)
	default:
		sparseDots(a.Start, a.Wide, a.Value, p, out)
	}
}

// AddTo adds Σ x[j]·a_j to sum, in column order, skipping columns whose x is zero.
func (a *Matrix) AddTo(sum, x []float64) {
	sum, x = sum[:a.Rows], x[:a.Columns]
	switch {
	case a.Dense():
		denseAdd(a.Value, sum, x)
	case a.Rows <= NarrowRows:
		sparseAdd(a.Start, a.Narrow, a.Value, sum, x)
	default:
		sparseAdd(a.Start, a.Wide, a.Value, sum, x)
	}
}

func denseDots(value, p, out []float64) {
	for j := range out {
		var dot float64
		for i, v := range value[j*len(p):][:len(p)] {
			dot += v * p[i]
		}
		out[j] = dot
	}
}

func denseAdd(value, sum, x []float64) {
	for j, xj := range x {
		if xj == 0 {
			continue
		}
		for i, v := range value[j*len(sum):][:len(sum)] {
			sum[i] += v * xj
		}
	}
}

func sparseDots[I index](start []int32, rows []I, value, p, out []float64) {
	for j := range out {
		column := rows[start[j]:start[j+1]]
		var dot float64
		if len(value) == 0 {
			for _, i := range column {
				dot += p[i]
			}
		} else {
			for k, v := range value[start[j]:][:len(column)] {
				dot += v * p[column[k]]
			}
		}
		out[j] = dot
	}
}

func sparseAdd[I index](start []int32, rows []I, value, sum, x []float64) {
	for j, xj := range x {
		if xj == 0 {
			continue
		}
		column := rows[start[j]:start[j+1]]
		if len(value) == 0 {
			for _, i := range column {
				sum[i] += xj
			}
			continue
		}
		for k, v := range value[start[j]:][:len(column)] {
			sum[column[k]] += v * xj
		}
	}
}

// ReducedCosts sets out[j] = c_j − a_jᵀy for every column.
func (b *Block) ReducedCosts(y, out []float64) {
	b.Dots(y, out)
	for j, c := range b.Cost {
		out[j] = c - out[j]
	}
}
