//go:build !noasm

package fields

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasPOPCNT

func scan(w *Window, text []byte) int {
	if useAVX2 {
		return scanAVX2(&w.Edges[0], &w.lines[0], text)
	}
	return scanWords(w, text)
}

// scanAVX2 is the twin of scanWords. The length of text is a positive multiple of 64.
//
//go:noescape
func scanAVX2(edges *uint16, lines *Line, text []byte) int
