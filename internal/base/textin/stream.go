package textin

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/widelp/widelp/internal/base/memory"
)

const (
	// maxRatio is the expansion that marks a decompression bomb. Models expand 5 to 50 times.
	maxRatio = 500
	// ratioGrace is the size up to which any expansion is harmless.
	ratioGrace = 32 << 20
	// maxLayers allows for a compressed file that a download has compressed again.
	maxLayers = 2
	// largestPiece bounds what is read between two checks of the limits.
	largestPiece = 4 << 20
	// copies is how many times its own size a text needs: its pieces, their join, and the model.
	copies = 3
)

// Read reads a stream to its end. Errors call it name.
func Read(ctx context.Context, r io.Reader, name string, limit LineLimit) (*Text, error) {
	stored := &counter{source: r}
	in := bufio.NewReaderSize(stored, HeadSize)
	head, err := peek(in)
	for layer := 0; err == nil && layer < maxLayers && packing(head) != ""; layer++ {
		format := packing(head)
		unpacked, err2 := unpack(format, in)
		if err2 != nil {
			return nil, inputError(name, err2)
		}
		defer unpacked.Close()
		in = bufio.NewReaderSize(damageReporter{format, unpacked}, HeadSize)
		head, err = peek(in)
	}
	if wide := wideEncoding(head); err == nil && wide != nil {
		in = bufio.NewReaderSize(wide.NewDecoder().Reader(in), HeadSize)
		head, err = peek(in)
	}
	if err != nil {
		return nil, inputError(name, err)
	}
	head = bytes.Clone(bytes.TrimPrefix(head, utf8Mark))
	if bytes.IndexByte(head, 0) >= 0 {
		return nil, inputError(name, errors.New("this is a binary file, not text"))
	}
	convert := bareCR(head)
	if convert {
		endLinesWithLF(head)
	}
	longest, err := limit(head)
	if err != nil {
		return nil, inputError(name, err)
	}
	all, err := readAll(ctx, in, name, stored, longest)
	if err != nil {
		return nil, err
	}
	if convert {
		endLinesWithLF(all)
	}
	return &Text{Name: name, Bytes: bytes.TrimPrefix(all, utf8Mark)}, nil
}

func peek(in *bufio.Reader) ([]byte, error) {
	head, err := in.Peek(HeadSize)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, err
}

func readAll(ctx context.Context, in io.Reader, name string, stored *counter, longest int) ([]byte, error) {
	var pieces [][]byte
	var total, lines int64
	open := 0 // the length of the line that has not ended yet
	for size := HeadSize; ; size = min(2*size, largestPiece) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		piece := make([]byte, size)
		n, err := io.ReadFull(in, piece)
		piece = piece[:n]
		pieces, total = append(pieces, piece), total+int64(n)
		switch {
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			if stored.failed != nil {
				return nil, inputError(name, stored.failed)
			}
			return bytes.Join(pieces, nil), nil
		case err != nil:
			return nil, inputError(name, err)
		case total > ratioGrace && total > maxRatio*stored.bytes:
			return nil, inputError(name, fmt.Errorf("the file expands more than %d times, like a decompression bomb; if it is a real model, unpack it first", maxRatio))
		}
		if err := memory.Check("holding the text read so far", copies*total); err != nil {
			return nil, inputError(name, fmt.Errorf("%w; an uncompressed UTF-8 file on disk needs far less", err))
		}
		lines += int64(bytes.Count(piece, []byte{'\n'}))
		if open += n; bytes.IndexByte(piece, '\n') >= 0 || bytes.IndexByte(piece, '\r') >= 0 {
			open = n - 1 - bytes.LastIndexAny(piece, "\r\n")
		}
		if open > longest {
			return nil, &Error{File: name, Line: lines + 1, Err: LongLine(longest)}
		}
	}
}

// counter counts the bytes read from a source, and keeps its first error other than the end.
type counter struct {
	source io.Reader
	bytes  int64
	failed error
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.source.Read(p)
	c.bytes += int64(n)
	if c.failed == nil && !errors.Is(err, io.EOF) {
		c.failed = err
	}
	return n, err
}

// damageReporter words a decompressor's errors, so that an early end cannot pass for the real one.
type damageReporter struct {
	format string
	source io.Reader
}

func (d damageReporter) Read(p []byte) (int, error) {
	n, err := d.source.Read(p)
	if err == nil || errors.Is(err, io.EOF) {
		return n, err
	}
	return n, damage(d.format, err)
}

func damage(format string, err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return fmt.Errorf("the %s data is cut short", format)
	}
	return fmt.Errorf("cannot decompress the %s data: %w", format, err)
}
