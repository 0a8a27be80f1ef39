package partition

import (
	"strconv"
	"strings"
)

// DefaultIndex returns k for the name that AppendName gives column k of a model without names.
func DefaultIndex(name string) (index int64, ok bool) {
	digits, ok := strings.CutPrefix(name, "x")
	index, err := strconv.ParseInt(digits, 10, 64)
	return index, ok && err == nil && index >= 0 && strconv.FormatInt(index, 10) == digits
}
