package textin

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const sample = "NAME é\nROWS\n"

func oneMiB([]byte) (int, error) { return 1 << 20, nil }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must(must(io.WriteString(w, text)), w.Close())
	return out.String()
}

func zstded(text string) string {
	return string(must(zstd.NewWriter(nil)).EncodeAll([]byte(text), nil))
}

func open(t *testing.T, content string) (*Text, error) {
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return Open(t.Context(), path, oneMiB)
}

func wantInputError(t *testing.T, err error, part string) {
	t.Helper()
	if _, ok := errors.AsType[*Error](err); !ok || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want an input error with %q", err, part)
	}
}

func TestEveryWayOfSaving(t *testing.T) {
	encoded := func(e encoding.Encoding) string { return must(e.NewEncoder().String(sample)) }
	for name, content := range map[string]string{
		"plain": sample, "mark": "\ufeff" + sample, "CR": strings.ReplaceAll(sample, "\n", "\r"),
		"gzip": gzipped(sample), "gzip members": gzipped(sample[:3]) + gzipped(sample[3:]), "gzip twice": gzipped(gzipped(sample)),
		"zstd": zstded(sample), "bzip2": string(must(os.ReadFile("testdata/sample.bz2"))),
		"UTF-16":           encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16 unmarked":  encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-16BE in gzip": gzipped(encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM))),
		"UTF-32":           encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
	} {
		text, err := open(t, content)
		if err != nil || string(text.Bytes) != sample {
			t.Fatalf("%s: got %+v, %v", name, text, err)
		}
		text.Close()
	}
}

func TestRefusals(t *testing.T) {
	zipped, packed := gzipped(sample), zstded(sample)
	for want, content := range map[string]string{
		"gzip data is cut short": zipped[:len(zipped)-3], "zstd data is cut short": packed[:len(packed)-3],
		"invalid checksum": zipped[:len(zipped)-8] + "12345678", "cut short": zipped[:5],
		"xz file: unpack": "\xfd7zXZ\x00", "zip file: unpack": "PK\x03\x04", "binary file": "\x7fELF\x02\x01\x00",
		"f:2: the line is longer": gzipped("NAME\n" + strings.Repeat("x", 9<<20)),
		"decompression bomb":      strings.Repeat(zstded(strings.Repeat("*\n", 1<<19)), 10000),
	} {
		_, err := open(t, content)
		wantInputError(t, err, want)
	}
	_, err := Open(t.Context(), t.TempDir(), oneMiB)
	wantInputError(t, err, "")
	_, err = Read(t.Context(), io.MultiReader(strings.NewReader(strings.Repeat(sample, HeadSize)), iotest.ErrReader(io.ErrUnexpectedEOF)), "f", oneMiB)
	wantInputError(t, err, "unexpected EOF")
}

// endless is a text that never ends.
type endless struct{}

func (endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = sample[i%len(sample)]
	}
	return len(p), nil
}

func TestEndlessStreamStopsAtTheMemoryLimit(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(32 << 20))
	_, err := Read(t.Context(), endless{}, "f", oneMiB)
	wantInputError(t, err, "the limit here is 32.0 MiB")
}
