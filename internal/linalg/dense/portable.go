package dense

import "math"

// multiplyGo adds sign·A·Bᵀ to the Tile columns of c that start at column, or stores A·Bᵀ there if sign
// is zero. B is the panel b, which is not empty, and A is as many columns of a, starting at from.
func multiplyGo(c *strip, column int, a *strip, from int, b []float64, sign float64) {
	for p := range a.height {
		source, target := a.panels[p][from*Tile:][:len(b)], (*square)(c.panels[p][column*Tile:])
		if sign == replace {
			*target = square{}
		}
		for j := 0; j < Tile; j += 2 {
			for i := 0; i < Tile; i += 4 {
				for k, sum := range multiplyCorner(source[i:], b[j:]) {
					if sign == subtract {
						sum = -sum
					}
					target[(j+k/4)*Tile+i+k%4] += sum
				}
			}
		}
	}
}

// multiplyCorner returns the 4 × 2 corner of the product of two panels, whose sums fit any CPU's registers.
func multiplyCorner(a, b []float64) [8]float64 {
	var s0, s1, s2, s3, t0, t1, t2, t3 float64
	for k := 0; k+4 <= len(a); k += Tile {
		x, y := (*[4]float64)(a[k:]), (*[2]float64)(b[k:])
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[0], s2+x[2]*y[0], s3+x[3]*y[0]
		t0, t1, t2, t3 = t0+x[0]*y[1], t1+x[1]*y[1], t2+x[2]*y[1], t3+x[3]*y[1]
	}
	return [8]float64{s0, s1, s2, s3, t0, t1, t2, t3}
}

// divideGo multiplies the Tile columns of c that start at column by L⁻ᵀ. l holds L with its diagonal inverted.
func divideGo(c *strip, column int, l *square) {
	for _, panel := range c.panels[:c.height] {
		t := (*square)(panel[column*Tile:])
		for j := range Tile {
			for i := range Tile {
				x := t[j*Tile+i] * l[j*Tile+j]
				t[j*Tile+i] = x
				for k := j + 1; k < Tile; k++ {
					t[k*Tile+i] -= x * l[j*Tile+k]
				}
			}
		}
	}
}

// subtractProductGo subtracts panel·x from y. The length of x is a multiple of Tile.
func subtractProductGo(y *[Tile]float64, panel, x []float64) {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for j, v := range x {
		c := (*[Tile]float64)(panel[j*Tile:])
		s0, s1, s2, s3 = s0+c[0]*v, s1+c[1]*v, s2+c[2]*v, s3+c[3]*v
		s4, s5, s6, s7 = s4+c[4]*v, s5+c[5]*v, s6+c[6]*v, s7+c[7]*v
	}
	for i, sum := range [Tile]float64{s0, s1, s2, s3, s4, s5, s6, s7} {
		y[i] -= sum
	}
}

// subtractTransposedGo subtracts panelᵀ·x from y, whose length is a multiple of Tile.
func subtractTransposedGo(y, panel []float64, x *[Tile]float64) {
	for j := range y {
		c := (*[Tile]float64)(panel[j*Tile:])
		y[j] -= (c[0]*x[0] + c[1]*x[1] + c[2]*x[2] + c[3]*x[3]) + (c[4]*x[4] + c[5]*x[5] + c[6]*x[6] + c[7]*x[7])
	}
}

// rootsGo replaces each number of x, whose length is a multiple of Tile, by its square root.
func rootsGo(x []float64) {
	for i, v := range x {
		x[i] = math.Sqrt(v)
	}
}

// packGo copies the columns of source whose scale is not zero, scaled and padded with zeros, into panels
// that lie batchStride apart. It returns their number.
func packGo(target, source, scale []float64, rows int) int {
	count := 0
	for j, s := range scale {
		if s == 0 {
			continue
		}
		*(*[Tile]float64)(target[(rows-1)/Tile*batchStride+count*Tile:]) = [Tile]float64{}
		for i, v := range source[j*rows:][:rows] {
			target[i/Tile*batchStride+count*Tile+i%Tile] = s * v
		}
		count++
	}
	return count
}

func dotGo(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func axpyGo(a float64, x, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += a * v
	}
}
