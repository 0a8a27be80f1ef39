package fields

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// TestKernels compares both kernels with a loop over the bytes, on texts from sparse to crowded.
func TestKernels(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	alphabets := []string{"\n", "a ", "a\n", "aaaaaaaaaaaaaaaaaaaaaaaaa \n", "a                  \n", "\x00\x01\t\n\r !\x7f\x80\x81\x8a\xa0\xa1\xff"}
	for round := range 300 {
		text := make([]byte, stride*(1+random.IntN(WindowSize/stride)))
		if round < len(alphabets) {
			text = make([]byte, WindowSize)
		}
		var edges []uint16
		var lines []Line
		for i := range text {
			alphabet := alphabets[round%len(alphabets)]
			if text[i] = alphabet[i%len(alphabet)]; round >= len(alphabets) {
				text[i] = alphabet[random.IntN(len(alphabet))]
			}
			if Blank(text[i]) != (i == 0 || Blank(text[i-1])) {
				edges = append(edges, uint16(i))
			}
			if text[i] == '\n' {
				lines = append(lines, Line{uint16(i), uint16(len(edges))})
			}
		}
		for name, kernel := range map[string]func(*Window, []byte) int{"this CPU's": scan, "the portable": scanWords} {
			var w Window
			if n := kernel(&w, text); !slices.Equal(w.lines[:n], lines) || !slices.Equal(w.Edges[:len(edges)], edges) {
				t.Fatalf("%s kernel is wrong in round %d", name, round)
			}
		}
	}
}
