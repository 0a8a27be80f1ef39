package allocate

import (
	"fmt"
	"os"
	"slices"
	"sync"
)

// spill holds pieces of data in memory up to a limit, and then in a temporary file. It is safe for concurrent use.
type spill struct {
	dir   string
	mutex sync.Mutex
	room  int64 // bytes that memory may still take
	file  *os.File
	end   int64
}

// piece is in data or, if that is nil, in the file.
type piece struct {
	data         []byte
	offset, size int64
}

// put stores a copy of data.
func (s *spill) put(data []byte) (_ piece, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	size := int64(len(data))
	if size <= s.room {
		s.room -= size
		return piece{data: slices.Clone(data), size: size}, nil
	}
	if s.file == nil {
		if s.file, err = os.CreateTemp(s.dir, "widelp-offers-"); err != nil {
			return piece{}, fmt.Errorf("sorting the offers: %w", err)
		}
		_ = os.Remove(s.file.Name()) // where that works, not even a killed process leaves the file behind
	}
	if _, err := s.file.WriteAt(data, s.end); err != nil {
		return piece{}, fmt.Errorf("sorting the offers: %w", err)
	}
	s.end += size
	return piece{offset: s.end - size, size: size}, nil
}

// appendTo appends a piece to dst.
func (s *spill) appendTo(dst []byte, p piece) ([]byte, error) {
	if p.data != nil || p.size == 0 {
		return append(dst, p.data...), nil
	}
	start := len(dst)
	dst = slices.Grow(dst, int(p.size))[:start+int(p.size)]
	if _, err := s.file.ReadAt(dst[start:], p.offset); err != nil {
		return nil, fmt.Errorf("sorting the offers: %w", err)
	}
	return dst, nil
}

// release frees a piece's memory for others.
func (s *spill) release(p *piece) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.room, p.data = s.room+int64(len(p.data)), nil
}

func (s *spill) close() {
	if s.file != nil {
		s.file.Close()
		os.Remove(s.file.Name())
	}
}
