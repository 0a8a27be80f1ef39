package textin

import (
	"bufio"
	"fmt"
	"io"
	"os"
)

// Stream is a file's text for a parser that holds only a part of it at a time. It is unpacked and decoded
// like a Text, but keeps its line endings and any NUL. Its errors are causes, without the file's name.
type Stream struct {
	in      *bufio.Reader
	stored  *counter
	total   int64
	closers []io.Closer
}

// OpenStream opens the file at path, or standard input if path is "-".
func OpenStream(path string) (*Stream, error) {
	s := &Stream{stored: &counter{source: os.Stdin}}
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, inputError(path, err)
		}
		s.stored.source, s.closers = file, []io.Closer{file}
	}
	if err := s.unwrap(); err != nil {
		s.Close()
		return nil, inputError(path, err)
	}
	return s, nil
}

// unwrap stacks the readers that the first bytes call for.
func (s *Stream) unwrap() error {
	stack := func(r io.Reader) ([]byte, error) {
		s.in = bufio.NewReaderSize(r, HeadSize)
		return peek(s.in)
	}
	head, err := stack(s.stored)
	for range maxLayers {
		if format := packing(head); err == nil && format != "" {
			var unpacked io.ReadCloser
			if unpacked, err = unpack(format, s.in); err != nil {
				return err
			}
			s.closers = append(s.closers, unpacked)
			head, err = stack(damageReporter{format, unpacked})
		}
	}
	if wide := wideEncoding(head); err == nil && wide != nil {
		head, err = stack(wide.NewDecoder().Reader(s.in))
	}
	if err == nil && len(head) >= len(utf8Mark) && [3]byte(head) == [3]byte(utf8Mark) {
		_, err = s.in.Discard(len(utf8Mark))
	}
	return err
}

// Read implements io.Reader.
func (s *Stream) Read(p []byte) (int, error) {
	n, err := s.in.Read(p)
	if s.total += int64(n); s.total > ratioGrace && s.total > maxRatio*s.stored.bytes {
		return 0, fmt.Errorf("the file expands more than %d times, like a decompression bomb; if it is real data, unpack it first", maxRatio)
	}
	return n, err
}

// Close closes the file.
func (s *Stream) Close() {
	for _, closer := range s.closers {
		closer.Close()
	}
}
