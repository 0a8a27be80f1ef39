package textin

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"github.com/klauspost/compress/gzip"
)

func TestGzipMayBePaddedWithZerosButNotWithOtherBytes(t *testing.T) {
	var member bytes.Buffer
	w := gzip.NewWriter(&member)
	if _, err := w.Write([]byte("ab")); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	one, zeros := member.Bytes(), make([]byte, 1<<17)
	for _, c := range []struct {
		packed []byte
		want   string // or "" for an error
	}{
		{slices.Concat(one, zeros[:1]), "ab"}, {slices.Concat(one, zeros), "ab"}, {slices.Concat(one, one, zeros, one), "ababab"},
		{slices.Concat(one, zeros, []byte("x")), ""}, {slices.Concat(one, one[:len(one)-3]), ""}, {slices.Concat(one[:len(one)-8], zeros), ""},
	} {
		r, err := unpack("gzip", bytes.NewReader(c.packed))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(r); (err != nil) != (c.want == "") || err == nil && string(got) != c.want {
			t.Errorf("%d bytes gave %q and %v, want %q", len(c.packed), got, err, c.want)
		}
	}
}
