package textin

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// maxWindow is the largest zstd window that the zstd tool itself decodes without being asked.
const maxWindow = 128 << 20

var utf8Mark = []byte("\xef\xbb\xbf")

// plain reports whether a text that starts with head can be used as it is stored.
func plain(head []byte) bool {
	return packing(head) == "" && wideEncoding(head) == nil && !bareCR(head) && bytes.IndexByte(head, 0) < 0
}

// packing names the compression or archive format that head starts, if any.
func packing(head []byte) string {
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case starts("\x1f\x8b"):
		return "gzip"
	case starts("\x28\xb5\x2f\xfd"), starts("\x50\x2a\x4d\x18"): // pzstd leads with a skippable frame
		return "zstd"
	case starts("BZh"):
		return "bzip2"
	case starts("\xfd7zXZ"):
		return "xz"
	case starts("PK\x03\x04"):
		return "zip"
	case starts("7z\xbc\xaf"):
		return "7z"
	case len(head) > 262 && string(head[257:262]) == "ustar" && head[99] == 0:
		return "tar"
	}
	return ""
}

func unpack(format string, packed io.Reader) (io.ReadCloser, error) {
	switch format {
	case "gzip":
		members := gzipMembers{packed: bufio.NewReaderSize(packed, 1<<16), Reader: new(gzip.Reader)}
		if err := members.open(); err != nil {
			return nil, damage(format, err)
		}
		return &members, nil
	case "bzip2":
		return io.NopCloser(bzip2.NewReader(packed)), nil
	case "zstd":
		decoder, err := zstd.NewReader(packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		if err != nil {
			return nil, err
		}
		return decoder.IOReadCloser(), nil
	}
	return nil, fmt.Errorf("this is a %s file: unpack it first (only gzip, zstd and bzip2 are read directly)", format)
}

// gzipMembers reads one member after another. Like gzip itself, it allows the zeros with which tapes and block devices pad a file.
type gzipMembers struct {
	*gzip.Reader
	packed *bufio.Reader
	end    error
}

func (g *gzipMembers) open() error {
	defer g.Multistream(false)
	return g.Reset(g.packed)
}

func (g *gzipMembers) Read(p []byte) (n int, err error) {
	for n == 0 && g.end == nil && len(p) > 0 {
		if n, g.end = g.Reader.Read(p); !errors.Is(g.end, io.EOF) {
			break
		}
		next := byte(0)
		for g.end = nil; next == 0 && g.end == nil; {
			next, g.end = g.packed.ReadByte()
		}
		if g.end == nil {
			g.end = cmp.Or(g.packed.UnreadByte(), g.open())
		}
	}
	return n, g.end
}

// wideEncoding returns the UTF-16 or UTF-32 encoding of a text, or nil. Without a byte-order mark it
// relies on the first two characters being ASCII.
func wideEncoding(head []byte) encoding.Encoding {
	if len(head) < 4 {
		return nil
	}
	switch a, b, c, d := head[0], head[1], head[2], head[3]; {
	case a != 0 && c == 0 && d == 0:
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case a == 0 && b == 0 && d != 0:
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case a == 0xff && b == 0xfe, a != 0 && b == 0 && d == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case a == 0xfe && b == 0xff, a == 0 && b != 0 && c == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// bareCR reports whether some line of head ends in a CR alone.
func bareCR(head []byte) bool {
	head = bytes.TrimRight(head, "\r")
	return bytes.Count(head, []byte("\r")) > bytes.Count(head, []byte("\r\n"))
}

// endLinesWithLF turns each CR that ends a line alone into LF.
func endLinesWithLF(text []byte) {
	beforeLF := false
	for i := len(text) - 1; i >= 0; i-- {
		switch {
		case text[i] != '\r':
			beforeLF = text[i] == '\n'
		case !beforeLF:
			text[i] = '\n'
		}
	}
}
