package page

import (
	"fmt"
	"math"

	"github.com/widelp/widelp/internal/cluster/jobspb"
)

// The plot's area within the view box of page.html, and the least measure that it tells from zero.
const (
	left, right, top, bottom = 44, 630, 10, 210
	floor                    = 1e-16
)

// plot is a job's residuals on a logarithmic scale, by line of its log.
type plot struct {
	Curves      map[string]string // SVG points, by measure
	Ticks       []tick
	First, Last int64 // iterations
}

type tick struct {
	Y     int
	Label string
}

// newPlot returns nil unless two lines have a measure.
func newPlot(log []*jobspb.Progress) *plot {
	var lines []map[string]float64
	p, low, high := &plot{Curves: map[string]string{}}, -8.0, 0.0
	for _, line := range log {
		exponents := map[string]float64{}
		for name, v := range map[string]float64{"primal": line.GetPrimalResidual(), "dual": line.GetDualResidual(), "gap": line.GetGap()} {
			if e := math.Log10(max(math.Abs(v), floor)); e < math.Inf(1) {
				exponents[name], low, high = e, min(low, math.Floor(e)), max(high, math.Ceil(e))
			}
		}
		if len(exponents) > 0 {
			if p.Last, lines = line.GetIterations(), append(lines, exponents); len(lines) == 1 {
				p.First = p.Last
			}
		}
	}
	if len(lines) < 2 {
		return nil
	}
	y := func(exponent float64) int { return top + int((bottom-top)*(high-exponent)/(high-low)) }
	for k, exponents := range lines {
		for name, e := range exponents {
			p.Curves[name] += fmt.Sprintf("%d,%d ", left+(right-left)*k/(len(lines)-1), y(e))
		}
	}
	for e := high; e >= low; e -= math.Ceil((high - low) / 5) {
		p.Ticks = append(p.Ticks, tick{y(e), fmt.Sprintf("1e%d", int(e))})
	}
	return p
}
