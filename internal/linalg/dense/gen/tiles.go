package main

import (
	"fmt"
	"slices"
)

// ahead is how many bytes early the product loop asks for its operands: about 100 cycles of work.
const ahead = 8 * line

var (
	sourcePanels = []string{"R8", "R9", "R10"}
	targetPanels = []string{"R11", "R12", "R13"}
)

// piece is one vector of a strip's column.
type piece struct{ panel, offset int }

// groups divides a column of a strip into runs of vectors that fit the registers together.
func (e *emitter) groups(panels int) [][]piece {
	var all []piece
	for panel := range panels {
		for i := range e.pieces() {
			all = append(all, piece{panel, i * e.width()})
		}
	}
	if len(all)%3 == 0 {
		return slices.Collect(slices.Chunk(all, 3))
	}
	return slices.Collect(slices.Chunk(all, 2))
}

// panels points registers at one column of each panel of a strip.
func (e *emitter) panels(strip, column string, registers []string) {
	e.load(strip, "AX")
	e.load(column, "BX")
	e.op("SHLQ", "$6", "BX")
	for i, register := range registers {
		e.op("MOVQ", fmt.Sprintf("(strip_panels+%d)(AX)", 24*i), register)
		e.op("ADDQ", "BX", register)
	}
}

// byHeight emits body once for each number of panels that the strip in AX can have.
func (e *emitter) byHeight(body func(panels int)) {
	for panels := 3; panels > 1; panels-- {
		shorter := e.label("shorter")
		e.op("CMPQ", "strip_height(AX)", constant(panels))
		e.op("JNE", shorter)
		body(panels)
		e.leave()
		e.place(shorter)
	}
	body(1)
	e.leave()
}

func (e *emitter) multiply() {
	e.function("multiply", "", "c *strip", "column int", "a *strip", "from int", "b *float64", "next *float64", "depth int", "sign float64")
	e.panels("c", "column", targetPanels)
	e.panels("a", "from", sourcePanels)
	e.load("b", "SI")
	e.load("next", "DI")
	e.load("depth", "DX")
	// The operands are addressed from their ends, so that one register both indexes and counts.
	e.op("SHLQ", "$6", "DX")
	for _, register := range append([]string{"SI", "DI"}, sourcePanels...) {
		e.op("ADDQ", "DX", register)
	}
	e.op("NEGQ", "DX")
	e.load("sign", "BX")
	e.byHeight(func(panels int) {
		for _, register := range targetPanels[:panels] {
			for column := range tile {
				e.op("PREFETCHT0", at(column*line, register))
			}
		}
		for i, group := range e.groups(panels) {
			for first := 0; first < tile; first += e.lanes {
				e.accumulate(group, first, i == 0 && first == 0)
				e.deposit(group, first)
			}
		}
	})
}

// accumulate leaves the products for a group's vector i and column first+j in register i·lanes+j.
func (e *emitter) accumulate(group []piece, first int, fetchNext bool) {
	operands := 3 * e.lanes
	e.zero(len(group) * e.lanes)
	e.op("MOVQ", "DX", "CX")
	loop := e.label("loop")
	e.op("PCALIGN", "$32")
	e.place(loop)
	for i, p := range group {
		e.op("VMOVUPD", indexed(p.offset, sourcePanels[p.panel]), e.v(operands+i))
	}
	if fetchNext {
		e.op("PREFETCHT1", indexed(0, "DI"))
	}
	for j := range e.lanes {
		factor := e.v(operands + 3 + j%(e.lanes-3))
		e.op("VBROADCASTSD", indexed(8*(first+j), "SI"), factor)
		for i := range group {
			e.op("VFMADD231PD", factor, e.v(operands+i), e.v(i*e.lanes+j))
		}
		if e.pieces() == 1 && len(group) == 3 && j%2 == 0 {
			e.op("PREFETCHT0", indexed(ahead, append([]string{"SI"}, sourcePanels...)[j/2]))
		}
	}
	e.advance(line, "CX")
	e.op("JNE", loop)
}

// deposit adds the accumulators, times the sign, to the target. A zero sign stores them as they are.
func (e *emitter) deposit(group []piece, first int) {
	each := func(emit func(sum, target string)) {
		for i, p := range group {
			for j := range e.lanes {
				emit(e.v(i*e.lanes+j), at((first+j)*line+p.offset, targetPanels[p.panel]))
			}
		}
	}
	store, sign := e.label("store"), e.v(3*e.lanes)
	e.op("TESTQ", "BX", "BX")
	e.op("JEQ", store)
	e.op("VBROADCASTSD", e.argument("sign"), sign)
	each(func(sum, target string) { e.op("VFMADD213PD", target, sign, sum) })
	e.place(store)
	each(func(sum, target string) { e.op("VMOVUPD", sum, target) })
}

func (e *emitter) divide() {
	e.function("divide", "", "c *strip", "column int", "l *square")
	e.panels("c", "column", targetPanels)
	e.load("l", "SI")
	e.byHeight(func(panels int) {
		groups := e.groups(panels)
		if e.pieces() > 1 {
			// Sixteen registers hold the eight columns of only one vector.
			groups = slices.Collect(slices.Chunk(slices.Concat(groups...), 1))
		}
		for _, group := range groups {
			e.substitute(group)
		}
	})
}

func (e *emitter) substitute(group []piece) {
	factor := e.v(len(group) * tile)
	for i, p := range group {
		for j := range tile {
			e.op("VMOVUPD", at(j*line+p.offset, targetPanels[p.panel]), e.v(i*tile+j))
		}
	}
	for j := range tile {
		e.op("VBROADCASTSD", at(j*line+8*j, "SI"), factor)
		for i, p := range group {
			e.op("VMULPD", factor, e.v(i*tile+j), e.v(i*tile+j))
			e.op("VMOVUPD", e.v(i*tile+j), at(j*line+p.offset, targetPanels[p.panel]))
		}
		for k := j + 1; k < tile; k++ {
			e.op("VBROADCASTSD", at(j*line+8*k, "SI"), factor)
			for i := range group {
				e.op("VFNMADD231PD", factor, e.v(i*tile+j), e.v(i*tile+k))
			}
		}
	}
}
