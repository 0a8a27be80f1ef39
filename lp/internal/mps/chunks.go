package mps

import (
	"bytes"
	"sync/atomic"

	"github.com/widelp/widelp/internal/base/parallel"
	"github.com/widelp/widelp/lp/internal/fields"
)

// chunkSize is small enough to share a few megabytes among threads, and large enough to fill a block.
const chunkSize = 1 << 20

// chunkParser is one thread's parser for a long section.
type chunkParser interface {
	// ordinary takes lines from a window until one needs the general code, and returns how many it
	// took. edge is the index of the first line's first edge.
	ordinary(text []byte, w *fields.Window, lines []fields.Line, edge int) int
	// general takes any record.
	general(l *line) error
}

// cut divides the text from offset onward into chunks. Where the section ends is not known yet, so
// the last chunks may lie beyond it. adjust moves a line's offset forward to where a chunk may start.
func (r *reader) cut(offset int, adjust func(int) int) []int {
	cuts := []int{offset}
	for offset += chunkSize; offset < len(r.text); offset += chunkSize {
		n := bytes.IndexByte(r.text[offset:min(len(r.text), offset+MaxLine+1)], '\n')
		if n < 0 {
			break
		}
		offset = adjust(offset + n + 1)
		cuts = append(cuts, offset)
	}
	return append(cuts, len(r.text))
}

// parseChunks calls parse for the chunks on all threads, until one fails or meets a header, which
// it shows by stopping early. It returns how many chunks lie in the section, and where that ends.
func (r *reader) parseChunks(cuts []int, parse func(thread, chunk int) (stop int, err error)) (used, end int, err error) {
	n := len(cuts) - 1
	stops, errs := make([]int, n), make([]error, n)
	var last atomic.Int64 // no chunk after this one matters
	last.Store(int64(n))
	parallel.For(r.threads, n, func(thread, k int) {
		if int64(k) > last.Load() {
			return
		}
		if errs[k] = r.ctx.Err(); errs[k] == nil {
			errs[k] = r.source.Guard(func() (err error) {
				stops[k], err = parse(thread, k)
				return err
			})
		}
		for errs[k] != nil || stops[k] < cuts[k+1] {
			if old := last.Load(); old < int64(k) || last.CompareAndSwap(old, int64(k)) {
				break
			}
		}
	})
	k := min(int(last.Load()), n-1)
	return k + 1, stops[k], errs[k]
}

// parseLines gives the lines of [offset, end) to p, and returns end or the offset of a header.
func (r *reader) parseLines(p chunkParser, w *fields.Window, offset, end int) (int, error) {
	var l line
	for offset < end {
		base, edge := offset, 0
		var lines []fields.Line
		if !r.spacedNames {
			lines = w.Scan(r.text[base:end])
		}
		for {
			if n := p.ordinary(r.text[base:], w, lines, edge); n > 0 {
				offset, lines = base+int(lines[n-1].End)+1, lines[n:]
				if len(lines) == 0 {
					break
				}
			}
			if err := l.read(r.text, offset); err != nil {
				return 0, err
			}
			if l.header() != "" {
				return offset, nil
			}
			if l.count > 0 {
				if err := p.general(&l); err != nil {
					return 0, l.at(err)
				}
			}
			if offset = l.next; len(lines) <= 1 {
				break
			}
			edge, lines = int(lines[0].Edges), lines[1:]
		}
	}
	return end, nil
}
