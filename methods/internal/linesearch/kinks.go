// Package linesearch finds the best step along a direction, as the root of the function's slope: Exact for
// a sum of piecewise quadratics, Bracket for a barrier, and Root where trials come one at a time. It may
// import internal/base.
package linesearch

import (
	"math"

	"github.com/widelp/widelp/internal/base/interval"
)

// An exact line search on a piecewise-quadratic function finds the root of
//
//	slope − Σ_j weight_j·(clip(v_j + t·rate_j) − clip(v_j)),
//
// which is piecewise linear in t, with a kink wherever a column meets a bound. There may be billions of
// kinks, so a pass sums them into the cells of a grid. That gives the function exactly at every grid
// point, and everywhere in a cell with at most one kink. A crowded cell is divided by another pass.
const (
	gridCells   = 1024
	gridOctaves = 64 // the first grid has 16 cells an octave, from 2⁻⁴⁰ to 2²⁴
	firstOctave = -40
	cellShift   = 52 - 4 // keeps the exponent and four bits of the fraction
	// After this many grids a cell is 10⁻¹⁰ of the step wide, so its kinks are as good as one.
	maxGrids = 4
)

// LongestStep is where the first grid ends.
const LongestStep = 1 << (firstOctave + gridOctaves)

// Grid divides [From, To) evenly or, as the zero value, the likely step lengths geometrically.
type Grid struct{ From, To float64 }

const firstCell = (1023 + firstOctave) * gridCells / gridOctaves

// cell returns the cell of t. Cell 0 is everything before the grid, and gridCells+1 everything after.
func (g *Grid) cell(t float64) int {
	if g.To == 0 {
		return min(max(int(math.Float64bits(t)>>cellShift)-firstCell+1, 0), gridCells+1)
	}
	return int(interval.Clip((t-g.From)/(g.To-g.From)*gridCells+1, 0, gridCells+1))
}

// end returns where a cell ends.
func (g *Grid) end(cell int) float64 {
	if g.To == 0 {
		return math.Float64frombits(uint64(cell+firstCell) << cellShift)
	}
	return g.From + (g.To-g.From)*float64(cell)/gridCells
}

// Kinks is the result of a line-search pass: for each cell the number of kinks, the sum of their changes
// of slope, and the sum of those times their positions.
type Kinks struct{ Cells []float64 }

// Add counts a column that moves towards its bounds' far side: rate·weight > 0, and v has not passed it.
func (k *Kinks) Add(g *Grid, v, rate, lower, upper, weight float64) {
	if len(k.Cells) == 0 {
		k.Cells = make([]float64, 3*(gridCells+2))
	}
	if rate < 0 {
		lower, upper = upper, lower
	}
	k.add(g, (lower-v)/rate, rate*weight)
	if !math.IsInf(upper, 0) {
		k.add(g, (upper-v)/rate, -rate*weight)
	}
}

func (k *Kinks) add(g *Grid, t, change float64) {
	if !(t > 0) {
		k.Cells[1] += change
		return
	}
	cell := k.Cells[3*g.cell(t):][:3]
	cell[0]++
	cell[1] += change
	cell[2] += change * t
}

// Exact returns the step, given the slope at 0 and a function that makes a pass. The step is
// +∞ if the slope is still positive at the end of the first grid.
func Exact(slope float64, sweep func(Grid) (*Kinks, error)) (float64, error) {
	var grid Grid
	for grids := 1; ; grids++ {
		kinks, err := sweep(grid)
		if err != nil || len(kinks.Cells) == 0 {
			return math.Inf(1), err
		}
		// The function is level − fall·t from the last kink passed until the next.
		level, fall, from, cell := slope, 0.0, 0.0, 0
		for ; cell <= gridCells; cell++ {
			c := kinks.Cells[3*cell:]
			if level+c[2]-(fall+c[1])*grid.end(cell) <= 0 {
				break
			}
			level, fall, from = level+c[2], fall+c[1], grid.end(cell)
		}
		if cell > gridCells {
			if grids > 1 {
				return grid.To, nil
			}
			return math.Inf(1), nil
		}
		c, to := kinks.Cells[3*cell:], grid.end(cell)
		if (c[0] > 1 || cell == 0 && c[0] > 0) && grids < maxGrids && from < to {
			grid = Grid{from, to}
			continue
		}
		if cell == 0 || c[1] != 0 && level-fall*interval.Clip(c[2]/c[1], from, to) > 0 {
			level, fall = level+c[2], fall+c[1]
		}
		if !(fall > 0) {
			return from, nil
		}
		return interval.Clip(level/fall, from, to), nil
	}
}
