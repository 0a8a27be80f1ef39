//go:build !amd64 || noasm

package generate

func fillWords(dst []byte, s stream) { fillWordsGo(dst, s) }

func fillValues(values []float64, random lanes, step float64) { fillValuesGo(values, random, step) }

func fillRows(rows []uint16, random lanes, first, count []uint16) {
	fillRowsGo(rows, random, first, count)
}
