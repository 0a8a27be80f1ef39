// Package journal owns what a coordinator remembers of a job: the replies, on disk, from which a
// restarted coordinator resumes, and the writing calls, from which a lost shard is rebuilt. It imports
// nothing from this module.
package journal

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"slices"
	"time"
)

// A journal is the magic line, the version in four bytes, and then records. A record is the length of
// its body in eight bytes, a digest, the body, and a CRC-32C of the three. Numbers are little-endian.
// The first record has the digest of the job, and its ID as the body. Each of the others has the
// digest of a call, and the reply.
const (
	magic   = "widelp journal\n\x00"
	version = 1

	preambleSize = len(magic) + 4
	prefixSize   = 8 + len(Digest{})
	checksumSize = 4
)

// syncInterval bounds the work that a power cut loses. A killed process loses none.
const syncInterval = 2 * time.Second

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Digest identifies a job, a call, or a sequence of calls.
type Digest [16]byte

// Sum returns the digest of its arguments joined.
func Sum(parts ...[]byte) Digest {
	hash := sha256.New()
	for _, part := range parts {
		hash.Write(part)
	}
	return Digest(hash.Sum(nil))
}

// Journal is the replies to a job's calls, in order. It is read with Next until that fails, and then
// continued with Append.
type Journal struct {
	// ID is the job's name on the workers. It is new whenever the journal starts afresh.
	ID string
	// Discarded reports that the file was the journal of another job or build.
	Discarded bool

	file   *os.File
	reader *bufio.Reader
	size   int64 // of the file
	end    int64 // of the last good record
	limit  int64
	full   bool
	record []byte

	synced   chan error // holds the outcome of the last sync, unless one is running
	lastSync time.Time
}

// Open continues the journal at path if it is that of the given job, and otherwise starts it afresh.
// The file grows to at most limit bytes.
func Open(path string, job Digest, limit int64) (*Journal, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, fmt.Errorf("opening the journal: %w", err)
	}
	j := &Journal{file: file, reader: bufio.NewReader(file), limit: limit, synced: make(chan error, 1), lastSync: time.Now()}
	j.synced <- nil
	if err := j.start(job); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return j, nil
}

func (j *Journal) start(job Digest) error {
	info, err := j.file.Stat()
	if err != nil {
		return fmt.Errorf("opening the journal: %w", err)
	}
	j.size = info.Size()
	preamble := make([]byte, preambleSize)
	if _, err := io.ReadFull(j.reader, preamble); err == nil && bytes.HasPrefix(preamble, []byte(magic)) {
		found := binary.LittleEndian.Uint32(preamble[len(magic):])
		if found > version {
			return fmt.Errorf("%s is a journal of version %d, and this program reads up to version %d", j.file.Name(), found, version)
		}
		j.end = int64(preambleSize)
		if id, ok := j.Next(job); ok && found == version {
			j.ID = string(id)
			return nil
		}
	}
	j.ID, j.Discarded, j.end = rand.Text(), j.size > 0, 0
	return j.write(appendRecord(binary.LittleEndian.AppendUint32([]byte(magic), version), job, []byte(j.ID)))
}

// Resumes reports whether there are records left to read.
func (j *Journal) Resumes() bool { return j.reader != nil && j.end < j.size }

// Next returns the next reply, valid until the next call, if it is whole and answers the given call.
// Otherwise the journal ends here: the tail was torn, or the job has taken another way.
func (j *Journal) Next(call Digest) (reply []byte, ok bool) {
	reader := j.reader
	if reader == nil {
		return nil, false
	}
	j.reader = nil
	prefix, err := reader.Peek(prefixSize)
	if err != nil || Digest(prefix[8:]) != call {
		return nil, false
	}
	length, room := binary.LittleEndian.Uint64(prefix), j.size-j.end-int64(prefixSize+checksumSize)
	if room < 0 || length > uint64(room) {
		return nil, false
	}
	checked := prefixSize + int(length)
	j.record = slices.Grow(j.record[:0], checked+checksumSize)[:checked+checksumSize]
	if _, err := io.ReadFull(reader, j.record); err != nil ||
		crc32.Checksum(j.record[:checked], castagnoli) != binary.LittleEndian.Uint32(j.record[checked:]) {
		return nil, false
	}
	j.reader, j.end = reader, j.end+int64(len(j.record))
	return j.record[prefixSize:checked], true
}

// Full reports that a reply did not fit the limit. No later one is recorded.
func (j *Journal) Full() bool { return j.full }

// Append records the reply that the function appends to its argument.
func (j *Journal) Append(call Digest, reply func(dst []byte) []byte) error {
	if j.full {
		return nil
	}
	j.record = seal(reply(append(j.record[:0], make([]byte, prefixSize)...)), call)
	if j.full = j.end+int64(len(j.record)) > j.limit; j.full {
		j.record = nil
		return nil
	}
	return j.write(j.record)
}

func appendRecord(dst []byte, digest Digest, body []byte) []byte {
	return append(dst, seal(append(make([]byte, prefixSize), body...), digest)...)
}

// seal completes a record whose body follows room for the prefix.
func seal(record []byte, digest Digest) []byte {
	binary.LittleEndian.PutUint64(record, uint64(len(record)-prefixSize))
	copy(record[8:], digest[:])
	return binary.LittleEndian.AppendUint32(record, crc32.Checksum(record, castagnoli))
}

// write puts data after the last good record. After an error the journal is emptied, since its job
// fails, and on a full disk others need the room.
func (j *Journal) write(data []byte) (err error) {
	if j.reader = nil; j.size > j.end {
		err = j.file.Truncate(j.end)
	}
	if err == nil {
		_, err = j.file.WriteAt(data, j.end)
	}
	if err == nil {
		err = j.syncIfDue()
	}
	if err != nil {
		j.full = true
		_ = j.file.Truncate(0) // failing that, a torn tail is harmless
		return fmt.Errorf("writing the journal: %w", err)
	}
	j.end += int64(len(data))
	j.size = j.end
	return nil
}

// syncIfDue flushes in the background, and returns the error of the previous flush.
func (j *Journal) syncIfDue() error {
	if time.Since(j.lastSync) < syncInterval {
		return nil
	}
	select {
	case err := <-j.synced:
		j.lastSync = time.Now()
		go func() { j.synced <- j.file.Sync() }()
		return err
	default:
		return nil
	}
}

// Close leaves the file in place.
func (j *Journal) Close() error { return errors.Join(<-j.synced, j.file.Close()) }
