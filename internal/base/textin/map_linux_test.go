package textin

import (
	"bytes"
	"os"
	"strings"
	"testing"
)

func TestFileShrinksWhileMapped(t *testing.T) {
	text := must(open(t, strings.Repeat(sample, 10000)))
	defer text.Close()
	if err := os.Truncate(text.Name, 0); err != nil {
		t.Fatal(err)
	}
	wantInputError(t, text.Guard(func() error {
		t.Log(bytes.Count(text.Bytes, []byte("\n")))
		return nil
	}), "cut short")
}
