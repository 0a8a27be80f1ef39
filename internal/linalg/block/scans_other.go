//go:build !(amd64 || arm64) || noasm

package block

func subtractFrom(from, v []float64)     { subtractFromGo(from, v) }
func least(v []float64) float64          { return leastGo(v) }
func skipAtLeast([]float64, float64) int { return 0 }
func skipZeros([]float64) int            { return 0 }
