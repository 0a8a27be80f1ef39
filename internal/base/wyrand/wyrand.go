// Package wyrand is Wang Yi's wyrand sequence, from which generated problems are drawn. The sequence is a hash of a
// counter, so any position is one multiplication away. It imports nothing from this module.
package wyrand

import "math/bits"

// The step from one state to the next, and the constant of the hash.
const (
	Stride   = 0xa0761d6478bd642f
	Scramble = 0xe7037ed1a0b428db
)

// At returns the 64 random bits that lie some words after a state.
func At(state uint64, words int64) uint64 {
	state += uint64(words) * Stride
	high, low := bits.Mul64(state, state^Scramble)
	return high ^ low
}
