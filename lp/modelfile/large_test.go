package modelfile_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/widelp/widelp/lp/modelfile"
)

// largeFile returns an MPS file whose COLUMNS and BOUNDS each span several chunks, and its columns.
// The middle half of them is marked as integer.
func largeFile(name func(j int) string, split bool) (string, []column) {
	const rows, n = 40, 12000
	random := rand.New(rand.NewPCG(1, 2))
	pad := strings.Repeat(" ", 90)
	var text, late strings.Builder
	text.WriteString("NAME large\nROWS\n N cost\n")
	for i := range rows {
		fmt.Fprintf(&text, " E a_row_with_a_long_name_%d_in_it\n", i)
	}
	text.WriteString("COLUMNS\n")
	want := make([]column, n)
	for j := range want {
		if kind := map[int]string{n / 4: "INTORG", 3 * n / 4: "INTEND"}[j]; kind != "" {
			fmt.Fprintf(&text, " M 'MARKER' '%s'\n", kind)
		}
		c := column{name: name(j), cost: random.NormFloat64(), lower: -float64(j), upper: float64(j)}
		for row := random.IntN(20); row < rows; row += 1 + random.IntN(20) {
			c.entries = append(c.entries, entry{row, random.NormFloat64()})
		}
		for _, k := range random.Perm(len(c.entries)) {
			fmt.Fprintf(&text, " %s a_row_with_a_long_name_%d_in_it %v\n", c.name, c.entries[k].row, c.entries[k].value)
		}
		out := &text
		if split && j%3 == 0 {
			out = &late
		}
		fmt.Fprintf(out, "* a comment\n %s cost %v\n", c.name, c.cost)
		want[j] = c
	}
	text.WriteString(late.String() + "BOUNDS\n")
	for _, c := range want {
		fmt.Fprintf(&text, " LO B %s%s%v\n UP B %s%s1e9\n", c.name, pad, c.lower, c.name, pad)
	}
	for _, j := range random.Perm(n) {
		fmt.Fprintf(&text, " UP B %s%s%s%v\n", want[j].name, pad, pad, want[j].upper)
	}
	return text.String() + "ENDATA\n", want
}

func ascending(j int) string { return fmt.Sprint("x", j) }

func scrambled(j int) string { return fmt.Sprintf("flow[%x]", uint32(j)*2654435761) }

func TestChunksJoinUpOnAnyThreadCount(t *testing.T) {
	for _, c := range []struct {
		name  func(int) string
		split bool
	}{{ascending, false}, {scrambled, false}, {scrambled, true}} {
		text, want := largeFile(c.name, c.split)
		one, notices, err := parse(t, text, 1)
		if err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual(columnsOf(one), want) || one.Integers != int64(len(want)/2) || strings.Contains(notices, "several places") != c.split {
			t.Fatalf("the columns differ, with %d integers and the notices\n%s", one.Integers, notices)
		}
		many, err := modelfile.Read(t.Context(), save(t, []byte(text)), modelfile.Options{Threads: 5})
		if err != nil || !reflect.DeepEqual(many, one) {
			t.Fatalf("five threads on a file give other blocks than one on a stream (%v)", err)
		}
	}
}

func TestFirstFaultIsReportedOnAnyThreadCount(t *testing.T) {
	text, _ := largeFile(ascending, false)
	text = strings.NewReplacer(" x7000 cost ", " x7000 cots ", " x11999 cost ", " x11999 cost x").Replace(text)
	before, _, _ := strings.Cut(text, "cots")
	line := strings.Count(before, "\n") + 1
	for _, threads := range []int{1, 8} {
		_, _, err := parse(t, text, threads)
		wantInputError(t, err, fmt.Sprintf(`f:%d: row "cots"`, line))
	}
}

func TestMoreRowsThanFitSixteenBits(t *testing.T) {
	var text strings.Builder
	text.WriteString("ROWS\n N z\n")
	for i := range 70000 {
		fmt.Fprintf(&text, " E r%d\n", i)
	}
	got := columnsOf(mustParse(t, text.String()+"COLUMNS\n x r69999 2 r1 3\nENDATA\n"))[0].entries
	if want := []entry{{1, 3}, {69999, 2}}; !reflect.DeepEqual(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func TestBlocksAreCompact(t *testing.T) {
	pattern := mustParse(t, mpsRows+" G s\nCOLUMNS\n x r 1\n y s 1.\nENDATA\n").Blocks[0]
	dense := mustParse(t, mpsRows+" G s\nCOLUMNS\n x s 1 r 2\nBOUNDS\n LO B x 0\n PL B x\nENDATA\n").Blocks[0]
	if !pattern.Pattern() || !dense.Dense() || len(dense.Lower)+len(dense.Upper) > 0 {
		t.Fatalf("got %+v and %+v", pattern, dense)
	}
}

func TestCancelledRead(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, text := range []string{mpsHead + mpsTail, "min\n" + strings.Repeat(" + x", 100000) + "\nend"} {
		if _, err := modelfile.Read(ctx, save(t, []byte(text)), modelfile.Options{}); !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v", err)
		}
	}
}

func TestOverlongLine(t *testing.T) {
	path := save(t, []byte(mpsHead+" y r "+strings.Repeat("1", 2<<20)))
	_, err := modelfile.Read(t.Context(), path, modelfile.Options{})
	wantInputError(t, err, "f:6: the line is longer than the limit of 1 MiB")
}
