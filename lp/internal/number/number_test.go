package number

import (
	"math"
	"math/big"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var syntax = regexp.MustCompile(`^[+-]?((\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?|(?i:inf|infinity))$`)

// check compares Parse with the standard library, bit for bit.
func check(t *testing.T, s string) {
	t.Helper()
	got, ok := Parse([]byte(s))
	if ok != syntax.MatchString(s) {
		t.Fatalf("Parse(%q) accepts: %v", s, ok)
	}
	want, _ := strconv.ParseFloat(strings.NewReplacer("d", "e", "D", "e").Replace(s), 64)
	if ok && math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("Parse(%q) = %v, want %v", s, got, want)
	}
}

func FuzzParse(f *testing.F) {
	for _, s := range strings.Split("|-|.|-0|1.|+.5|1e|1e+|1D-3|1e400|1e-400|-Inf|nan|1_0|0x1p3|1,5|0e30|0.00000000000000000000001|"+
		"9007199254740993|18446744073709551616|9999999999999999999e27|1e-27|0.1234567:|1e99999999999999999999", "|") {
		f.Add(s)
	}
	f.Fuzz(check)
}

func TestRandomDigits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 30000 {
		digits := strconv.FormatUint(random.Uint64()>>random.IntN(20), 10)
		point := random.IntN(len(digits) + 1)
		check(t, digits[:point]+"."+digits[point:]+"e"+strconv.Itoa(random.IntN(70)-30))
	}
}

// TestNearTies tries the 19-digit numbers nearest to the midpoint of two doubles, which is exact
// when that has few enough digits.
func TestNearTies(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 20000 {
		middle := new(big.Float).SetUint64(1<<53 | random.Uint64()>>11 | 1)
		check(t, middle.SetMantExp(middle, random.IntN(120)-80).Text('e', 18))
	}
}

func TestAppendReadsBack(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 10000 {
		for _, v := range []float64{random.NormFloat64(), float64(random.Int64() >> random.IntN(64)), math.Float64frombits(random.Uint64() &^ (1 << 52))} {
			if got, ok := Parse(Append(nil, v)); !ok || got != v {
				t.Fatalf("%v reads back as %v", v, got)
			}
		}
	}
}
