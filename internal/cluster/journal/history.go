package journal

import (
	"errors"
	"fmt"
	"os"
	"sync"
)

// Entry is a call that writes.
type Entry struct {
	Shard int    // the only one that it covers, or negative for all
	Label Digest // of all the complete calls up to this one
	Call  []byte // empty if it was cut short, and need not be run again
}

// History is the writing calls of a job, in order. Position p is the state after the first p of
// them. The first calls stay in memory and the rest go to a temporary file. One goroutine appends
// while any read.
type History struct {
	dir    string
	budget int // bytes that may still stay in memory

	mutex   sync.RWMutex
	entries []stored
	file    *os.File
	size    int64
}

type stored struct {
	Entry
	offset int64
	length int // in the file
}

// NewHistory keeps up to inMemory bytes of calls in memory, and the rest in dir, or in the system's
// temporary directory if that is empty.
func NewHistory(dir string, inMemory int) *History { return &History{dir: dir, budget: inMemory} }

// Len returns the present position.
func (h *History) Len() int {
	h.mutex.RLock()
	defer h.mutex.RUnlock()
	return len(h.entries)
}

func (h *History) label() (label Digest) {
	if len(h.entries) > 0 {
		label = h.entries[len(h.entries)-1].Label
	}
	return label
}

// LabelAfter returns the label that a call would get if it came next.
func (h *History) LabelAfter(call Digest) Digest {
	label := h.label()
	return Sum(label[:], call[:])
}

// Position returns the last position up to limit that has the label, or 0 if none has.
func (h *History) Position(label Digest, limit int) int {
	h.mutex.RLock()
	defer h.mutex.RUnlock()
	for limit > 0 && h.entries[limit-1].Label != label {
		limit--
	}
	return limit
}

// Skip takes a position for a call that was cut short.
func (h *History) Skip() {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.entries = append(h.entries, stored{Entry: Entry{Label: h.label()}})
}

// Append adds a complete call, and may keep its bytes.
func (h *History) Append(e Entry) error {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	s := stored{Entry: e}
	if h.budget -= len(e.Call); h.budget < 0 {
		s.Call, s.offset, s.length, h.budget = nil, h.size, len(e.Call), 0
		if err := h.spill(e.Call); err != nil {
			return fmt.Errorf("saving the job's history: %w", err)
		}
	}
	h.entries = append(h.entries, s)
	return nil
}

func (h *History) spill(call []byte) (err error) {
	if h.file == nil {
		if h.file, err = os.CreateTemp(h.dir, "widelp-history-"); err != nil {
			return err
		}
		_ = os.Remove(h.file.Name()) // so that a kill leaves nothing; on Windows, Close removes it
	}
	n, err := h.file.Write(call)
	h.size += int64(n)
	return err
}

// At returns the call that leads from position p to the next.
func (h *History) At(p int) (Entry, error) {
	h.mutex.RLock()
	defer h.mutex.RUnlock()
	s := h.entries[p]
	if s.length > 0 {
		s.Call = make([]byte, s.length)
		if _, err := h.file.ReadAt(s.Call, s.offset); err != nil {
			return Entry{}, fmt.Errorf("reading the job's history: %w", err)
		}
	}
	return s.Entry, nil
}

// Close frees the file, if there is one.
func (h *History) Close() error {
	if h.file == nil {
		return nil
	}
	err := h.file.Close()
	if removal := os.Remove(h.file.Name()); !errors.Is(removal, os.ErrNotExist) {
		err = errors.Join(err, removal)
	}
	return err
}
