package dense

// Forward applies one step of block elimination with the factor l to x, which has l.Rows() entries:
// its part in the triangle becomes y = L⁻¹x, and the rest loses the rows below the triangle times y.
func (l *Lower) Forward(x []float64) {
	width := l.width()
	for p := range l.panels() {
		panel, y, known := l.panel(p), (*[Tile]float64)(x[p*Tile:]), min(p, width)*Tile
		if known > 0 {
			subtractProduct(y, panel, x[:known])
		}
		if p < width {
			forwardSquare((*square)(panel[known*Tile:]), y)
		}
	}
}

// Backward is the transpose of Forward. It changes only the part of x in the triangle.
func (l *Lower) Backward(x []float64) {
	width := l.width()
	for p := l.panels() - 1; p >= 0; p-- {
		panel, y, unknown := l.panel(p), (*[Tile]float64)(x[p*Tile:]), min(p, width)*Tile
		if p < width {
			backwardSquare((*square)(panel[unknown*Tile:]), y)
		}
		if unknown > 0 {
			subtractTransposed(x[:unknown], panel, y)
		}
	}
}

// In both substitutions the newest unknown comes last in each sum, which keeps the chain of latencies short.

func forwardSquare(l *square, x *[Tile]float64) {
	x0 := x[0] * l[0]
	x1 := (x[1] - l[1]*x0) * l[9]
	x2 := (x[2] - l[2]*x0 - l[10]*x1) * l[18]
	x3 := (x[3] - l[3]*x0 - l[11]*x1 - l[19]*x2) * l[27]
	x4 := (x[4] - l[4]*x0 - l[12]*x1 - l[20]*x2 - l[28]*x3) * l[36]
	x5 := (x[5] - l[5]*x0 - l[13]*x1 - l[21]*x2 - l[29]*x3 - l[37]*x4) * l[45]
	x6 := (x[6] - l[6]*x0 - l[14]*x1 - l[22]*x2 - l[30]*x3 - l[38]*x4 - l[46]*x5) * l[54]
	x7 := (x[7] - l[7]*x0 - l[15]*x1 - l[23]*x2 - l[31]*x3 - l[39]*x4 - l[47]*x5 - l[55]*x6) * l[63]
	x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7] = x0, x1, x2, x3, x4, x5, x6, x7
}

func backwardSquare(l *square, x *[Tile]float64) {
	x7 := x[7] * l[63]
	x6 := (x[6] - l[55]*x7) * l[54]
	x5 := (x[5] - l[47]*x7 - l[46]*x6) * l[45]
	x4 := (x[4] - l[39]*x7 - l[38]*x6 - l[37]*x5) * l[36]
	x3 := (x[3] - l[31]*x7 - l[30]*x6 - l[29]*x5 - l[28]*x4) * l[27]
	x2 := (x[2] - l[23]*x7 - l[22]*x6 - l[21]*x5 - l[20]*x4 - l[19]*x3) * l[18]
	x1 := (x[1] - l[15]*x7 - l[14]*x6 - l[13]*x5 - l[12]*x4 - l[11]*x3 - l[10]*x2) * l[9]
	x0 := (x[0] - l[7]*x7 - l[6]*x6 - l[5]*x5 - l[4]*x4 - l[3]*x3 - l[2]*x2 - l[1]*x1) * l[0]
	x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7] = x0, x1, x2, x3, x4, x5, x6, x7
}
