package core

// Hash is a fixed, well-spread function of a column's index: the output of SplitMix64. It stands in for
// chance, since an answer must depend on the problem alone.
func Hash(index int64) uint64 {
	x := uint64(index+1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Lot is Hash as a number in [0, 1).
func Lot(index int64) float64 { return float64(int64(Hash(index)>>11)) / (1 << 53) }
