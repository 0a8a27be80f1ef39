package modelfile_test

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
)

// fuzz checks that a text is refused as input, or else gives a model that can be written and read back.
func fuzz(f *testing.F, dialects []dialect, refusals []refusal) {
	for _, d := range dialects {
		f.Add(d.text)
	}
	for _, r := range refusals {
		f.Add(r.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		model, _, err := parse(t, text, 1)
		if err != nil {
			wantInputError(t, err, "f")
			return
		}
		roundTrip(t, model)
		if !strings.HasPrefix(text, "ROWS\n") || strings.ContainsAny(text, "\r\x00") {
			return
		}
		// Lines of over 8 KiB are left to the general code, which must agree with the fast loops.
		slow := mustParse(t, strings.Replace(text, "\n", strings.Repeat(" ", 8<<10)+"\n", 50))
		if got, want := describe(slow), describe(model); got != want {
			t.Fatalf("the general code gives\n%swant\n%s", got, want)
		}
	})
}

func FuzzMPS(f *testing.F) { fuzz(f, mpsDialects, mpsRefusals) }

func FuzzLP(f *testing.F) { fuzz(f, lpDialects, lpRefusals) }

func FuzzStored(f *testing.F) {
	const text = mpsHead + mpsTail
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	encoder, err := zstd.NewWriter(nil)
	if _, writeErr := w.Write([]byte(text)); err != nil || writeErr != nil || w.Close() != nil {
		f.Fatal(err, writeErr)
	}
	fuzz(f, []dialect{
		{text: zipped.String()}, {text: string(encoder.EncodeAll([]byte(text), nil))}, {text: "BZh91AY&SY"},
		{text: "\xff\xfe" + strings.Join(strings.Split(text, ""), "\x00") + "\x00"}, {text: strings.ReplaceAll(text, "\n", "\r")},
	}, nil)
}
