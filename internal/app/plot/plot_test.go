package plot

import (
	"encoding/xml"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/widelp/widelp/lp"
)

func drawn(t *testing.T, name string, lines ...lp.Progress) *os.File {
	t.Helper()
	var h History
	for _, line := range lines {
		h.Add(line)
	}
	path := filepath.Join(t.TempDir(), name)
	if err := h.Write(path, &lp.Result{Status: "<odd>", Tolerance: 1e-8}); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { file.Close() })
	return file
}

func TestSVGPlacesTheMeasures(t *testing.T) {
	var picture struct {
		Lines []struct {
			Colour string `xml:"stroke,attr"`
			Points string `xml:"points,attr"`
		} `xml:"polyline"`
	}
	file := drawn(t, "a.svg", lp.Progress{PrimalResidual: 1, DualResidual: math.NaN(), Gap: 1e-3},
		lp.Progress{Iterations: 4, PrimalResidual: 1e-9, DualResidual: math.NaN(), Gap: 1e-6})
	if err := xml.NewDecoder(file).Decode(&picture); err != nil {
		t.Fatal(err)
	}
	first := map[string]string{}
	for _, line := range picture.Lines {
		if _, seen := first[line.Colour]; !seen {
			first[line.Colour] = strings.TrimSpace(line.Points)
		}
	}
	for k, want := range []string{"64.0,72.0 736.0,408.0", "", "64.0,184.0 736.0,296.0"} {
		if got := first[hex(series[k].colour)]; got != want {
			t.Errorf("%s is at %q, want %q", series[k].name, got, want)
		}
	}
}

func TestPNGSurvivesExtremeMeasures(t *testing.T) {
	picture, err := png.Decode(drawn(t, "a.PNG", lp.Progress{Gap: math.Inf(1), DualResidual: math.NaN()}, lp.Progress{Iterations: 2, DualResidual: math.NaN()}))
	if err != nil {
		t.Fatal(err)
	}
	if got := picture.At((left+right)/2*density, (top+bottom)/2*density); got != series[2].colour {
		t.Errorf("the gap's diagonal has the colour %v", got)
	}
}

func TestALongHistoryKeepsItsEnds(t *testing.T) {
	var h History
	const last = 10*maxSamples + 3
	for k := range last + 1 {
		h.Add(lp.Progress{Iterations: k})
	}
	if n := len(h.samples); n > maxSamples || n < maxSamples/2 || h.samples[0].iteration != 0 || h.samples[n-1].iteration != last ||
		h.samples[1].iteration != h.samples[n-2].iteration-h.samples[n-3].iteration {
		t.Errorf("%d samples, from %v to %v", n, h.samples[:2], h.samples[n-3:])
	}
}
