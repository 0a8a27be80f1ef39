package dense

import "slices"

// instructionSet names one implementation of the kernels.
type instructionSet int

const (
	portable instructionSet = iota
	avx2
	avx512
	neon
)

// active is the implementation in use. Tests lower it to reach the others.
var active = widest()

func widest() instructionSet { return slices.Max(supported()) }

func (s instructionSet) String() string { return [...]string{"portable", "AVX2", "AVX-512", "NEON"}[s] }

// Kernels names the instruction set in use.
func Kernels() string { return active.String() }

// Rounding names the least instruction set that gives the same bits as the one in use.
func Rounding() string {
	if active == avx512 {
		return avx2.String()
	}
	return active.String()
}

// Speed returns about how many multiply-adds a large product does per cycle, for cost models. AVX2 is given the figure of AVX-512,
// twice its own, because a choice that depends on this changes the bits.
func Speed() float64 { return [...]float64{1.5, 14, 14, 4}[active] }

// StripPanels is the most panels that one kernel call covers: 24 × 8 sums fill 24 of the 32 AVX-512 registers.
const StripPanels = 3

// depthLimit is the longest run of products summed in registers. It keeps a panel's share of them in L1.
const depthLimit = 256

// strip is up to StripPanels panels, one below the other.
type strip struct {
	height int
	panels [StripPanels][]float64
}

// square is a Tile × Tile matrix, by columns.
type square = [Tile * Tile]float64

// What multiply does with its product.
const (
	add      = 1.0
	subtract = -1.0
	replace  = 0.0
)

// Dot returns xᵀy over the length of x.
func Dot(x, y []float64) float64 { return dot(x, y[:len(x)]) }

// Axpy adds a·x to y over the length of x.
func Axpy(a float64, x, y []float64) { axpy(a, x, y[:len(x)]) }
