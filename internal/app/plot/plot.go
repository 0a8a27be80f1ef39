// Package plot draws the residuals and the gap of a solve against its iterations, as SVG or PNG. It
// does no work at program start, which a general plotting library's fonts would. It may import the layers below it.
package plot

import (
	"errors"
	"fmt"
	"image/color"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/widelp/widelp/internal/base/atomicfile"
	"github.com/widelp/widelp/internal/job/results"
	"github.com/widelp/widelp/lp"
)

// The picture and its plotting area, in SVG units.
const (
	width, height            = 760, 460
	left, right, top, bottom = 64, 736, 72, 408
)

// maxSamples is more points than the picture has room for.
const maxSamples = 2048

// Measures outside these powers of ten, such as an exact zero, are drawn on the edge.
const lowestPower, highestPower = -18, 30

var (
	ink   = color.RGBA{0x22, 0x22, 0x22, 0xff}
	faint = color.RGBA{0xe2, 0xe2, 0xe2, 0xff}
	grey  = color.RGBA{0x77, 0x77, 0x77, 0xff}
)

// The colours stay apart under the common kinds of colour blindness.
var series = [...]struct {
	name   string
	colour color.RGBA
}{
	{"primal residual", color.RGBA{0x00, 0x72, 0xb2, 0xff}},
	{"dual residual", color.RGBA{0xd5, 0x5e, 0x00, 0xff}},
	{"gap", color.RGBA{0x00, 0x9e, 0x73, 0xff}},
}

type point struct{ x, y float64 }

// Where a text stands relative to its point, as the share of its width that lies to the left.
const start, middle, end = 0, 0.5, 1

type canvas interface {
	line(points []point, colour color.RGBA, thickness float64)
	text(at point, anchor float64, text string)
	encode(w io.Writer) error
}

type sample struct {
	iteration int
	powers    [len(series)]float64 // log₁₀ of each measure, or NaN
}

// History collects a solve's progress in bounded memory. The zero value is empty.
type History struct {
	samples      []sample // every 2^thinning-th, and then the latest
	seen         int
	thinning     uint
	latestIsKept bool
}

// Add records a line of the iteration log.
func (h *History) Add(p lp.Progress) {
	s := sample{iteration: p.Iterations}
	for k, v := range [...]float64{p.PrimalResidual, p.DualResidual, p.Gap} {
		s.powers[k] = min(max(math.Log10(v), lowestPower), highestPower)
	}
	if !h.latestIsKept && len(h.samples) > 0 {
		h.samples = h.samples[:len(h.samples)-1]
	}
	if len(h.samples) == maxSamples {
		for k := range maxSamples / 2 {
			h.samples[k] = h.samples[2*k]
		}
		h.samples = h.samples[:maxSamples/2]
		h.thinning++
	}
	h.samples, h.latestIsKept = append(h.samples, s), h.seen%(1<<h.thinning) == 0
	h.seen++
}

// Check returns an *lp.InputError unless Write could draw into the path.
func Check(path string) error {
	if extension := strings.ToLower(filepath.Ext(path)); extension != ".svg" && extension != ".png" {
		return &lp.InputError{File: path, Err: errors.New("a plot's name must end in .svg or .png")}
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return &lp.InputError{File: path, Err: errors.New("this is a directory")}
	}
	return results.Target{Dir: filepath.Dir(path)}.Check()
}

// Write draws the history of a result into a file, whole or not at all.
func (h *History) Write(path string, r *lp.Result) error {
	var c canvas = new(svg)
	if strings.EqualFold(filepath.Ext(path), ".png") {
		var err error
		if c, err = newRaster(); err != nil {
			return err
		}
	}
	h.draw(c, r)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return atomicfile.Write(path, c.encode)
}

// axes maps an iteration and a power of ten to the picture.
type axes struct{ iterations, low, high float64 }

func (a axes) at(iteration, power float64) point {
	return point{left + (right-left)*iteration/a.iterations, bottom - (bottom-top)*(power-a.low)/(a.high-a.low)}
}

func (h *History) draw(c canvas, r *lp.Result) {
	tolerance := math.Log10(r.Tolerance)
	a := axes{float64(max(r.Iterations, 1)), math.Floor(tolerance) - 1, 0}
	for _, s := range h.samples {
		a.iterations = max(a.iterations, float64(s.iteration))
		for _, power := range s.powers {
			if !math.IsNaN(power) {
				a.low, a.high = min(a.low, math.Floor(power)), max(a.high, math.Ceil(power))
			}
		}
	}
	c.text(point{left, 26}, start, fmt.Sprintf("%s by %s: %s (%d rows, %d columns)", r.Task, r.Method, r.Status, r.Rows, r.Columns))
	a.draw(c)
	legend := func(k int, name string, colour color.RGBA, thickness float64) {
		x := float64(left + 160*k)
		c.line([]point{{x, 50}, {x + 24, 50}}, colour, thickness)
		c.text(point{x + 30, 54}, start, name)
	}
	c.line([]point{a.at(0, tolerance), a.at(a.iterations, tolerance)}, grey, 1.5)
	legend(len(series), "tolerance", grey, 1.5)
	for k, s := range series {
		var points []point
		for _, sample := range h.samples {
			if !math.IsNaN(sample.powers[k]) {
				points = append(points, a.at(float64(sample.iteration), sample.powers[k]))
			}
		}
		if len(points) == 1 {
			points = []point{{points[0].x - 3, points[0].y}, {points[0].x + 3, points[0].y}}
		}
		c.line(points, s.colour, 2)
		legend(k, s.name, s.colour, 2)
	}
}

func (a axes) draw(c canvas) {
	step := tickStep(a.high - a.low)
	for power := math.Ceil(a.low/step) * step; power <= a.high; power += step {
		from := a.at(0, power)
		c.line([]point{from, a.at(a.iterations, power)}, faint, 1)
		c.text(point{from.x - 8, from.y + 4}, end, "1e"+strconv.Itoa(int(power)))
	}
	for iteration := 0.0; iteration <= a.iterations; iteration += tickStep(a.iterations) {
		from := a.at(iteration, a.low)
		c.line([]point{from, a.at(iteration, a.high)}, faint, 1)
		c.text(point{from.x, from.y + 18}, middle, strconv.Itoa(int(iteration)))
	}
	c.line([]point{{left, top}, {left, bottom}, {right, bottom}}, ink, 1)
	c.text(point{(left + right) / 2, height - 14}, middle, "iteration")
}

// tickStep returns the least of 1, 2, 5, 10, 20 and so on that cuts a span into at most ten parts.
func tickStep(span float64) float64 {
	for scale := 1.0; ; scale *= 10 {
		for _, step := range [...]float64{scale, 2 * scale, 5 * scale} {
			if span <= 10*step {
				return step
			}
		}
	}
}
