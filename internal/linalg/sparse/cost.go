package sparse

import "github.com/widelp/widelp/internal/linalg/dense"

// Costs are estimates in CPU cycles of one factorisation and the solves that go with it. They only
// choose between ways to the same answer, and so need not be better than a factor of two.
const (
	sweeps        = 12  // triangular solves: an interior-point iteration solves about six systems
	scatterCycles = 1.3 // one product added through an index
	streamCycles  = 0.2 // one entry of a panel, read by a vector kernel from L2 or L3
	loopCycles    = 15  // a short loop, whose end is mispredicted
)

// columnCycles is the cost of a column that stands alone.
func columnCycles(below float64) float64 {
	return scatterCycles*below*(below+1)/2 + below*(loopCycles+sweeps) + (sweeps+3)*loopCycles
}

// blockCycles is the cost of a supernode, given its width with any padding.
func blockCycles(width, below float64) float64 {
	const pivotCycles, substitutionCycles = 60, 8 // per column, outside the vector kernels
	products := width * (width*width/6 + width*below/2 + (below+dense.Tile)*below/2)
	entries := width * (width/2 + below)
	return products/dense.Speed() + entries*(sweeps+3)*streamCycles + width*(pivotCycles+sweeps*substitutionCycles) +
		columnCycles(below) + sweeps*loopCycles
}

// DenseCycles returns the cost of a dense matrix of order n, on the scale of Plan.Cycles.
func DenseCycles(n int) float64 { return blockCycles(float64(dense.Padded(n)), 0) }

// AnalysisCycles returns the cost of Analyse and NewFactor.
func AnalysisCycles(rows int, entries float64) float64 {
	const allocations = 20_000
	return allocations + 1000*float64(rows) + 150*entries
}

// UpdateCycles returns the cost of a number of dense columns in Factor.Update, less their forward solves.
func UpdateCycles(rows, columns int) float64 {
	const divisionCycles = 15
	k := float64(columns)
	return float64(rows) * k * (k + divisionCycles + 2*sweeps)
}
