package nearest_test

import (
	"strings"
	"testing"

	"github.com/widelp/widelp/internal/base/nearest"
)

func TestMatch(t *testing.T) {
	known := []string{"m", "density", "seed", "Price (USD)", "größe", "x10", "x101"}
	for typed, want := range map[string]string{
		"denstiy": "density", "densty": "density", "sead": "seed", "SEED": "seed", "M": "m", "grösse": "größe",
		"price": "Price (USD)", "dens": "density", "x1011": "x101", "x11": "x10",
		"k": "", "": "", "tolerance": "", strings.Repeat("y", 1000): "",
	} {
		if got, ok := nearest.Match(typed, known); got != want || ok != (want != "") {
			t.Errorf("%q: got %q, %v, want %q", typed, got, ok, want)
		}
	}
	if got := nearest.Hint("sed", known) + nearest.Hint("k", known); got != `; did you mean "seed"?` {
		t.Errorf("got the hints %q", got)
	}
}
