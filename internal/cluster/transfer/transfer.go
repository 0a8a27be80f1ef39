// Package transfer owns what both ends of the job service must agree on: how files travel, in
// compressed pieces and bounded memory, and the limits of a connection. It may import the layers below it.
package transfer

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"sync"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/widelp/widelp/internal/cluster/jobspb"
)

const (
	// ChunkSize is the most file content in one message.
	ChunkSize = 1 << 20
	// MaxMessage is the largest message that either end accepts.
	MaxMessage = 4 << 20
	// PingPeriod is how often an idle connection is probed, and the least that gRPC allows a client.
	PingPeriod = 10 * time.Second
	// PingTimeout is how long a silent peer is waited for.
	PingTimeout = 20 * time.Second
)

// Busy is the message of a coordinator that is receiving all the uploads that it can at once.
const Busy = "too many uploads at once"

// ErrMalformed says that the pieces do not make a sequence of files.
var ErrMalformed = errors.New("malformed file transfer")

// Placeholder stands for the path of an input in a submitted problem.
func Placeholder(input int) string { return "input-" + strconv.Itoa(input) }

var (
	encoder = sync.OnceValues(func() (*zstd.Encoder, error) {
		return zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(ChunkSize), zstd.WithEncoderConcurrency(2))
	})
	decoder = sync.OnceValues(func() (*zstd.Decoder, error) {
		return zstd.NewReader(nil, zstd.WithDecoderMaxMemory(ChunkSize))
	})
)

// Send sends one file.
func Send(send func(*jobspb.Piece) error, file *jobspb.File, content io.Reader) error {
	compressor, err := encoder()
	if err != nil {
		return err
	}
	if err := send(&jobspb.Piece{Body: &jobspb.Piece_File{File: file}}); err != nil {
		return err
	}
	buffer := make([]byte, ChunkSize)
	for {
		n, err := io.ReadFull(content, buffer)
		if n > 0 {
			if err := send(&jobspb.Piece{Body: &jobspb.Piece_Chunk{Chunk: compressor.EncodeAll(buffer[:n], nil)}}); err != nil {
				return err
			}
		}
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// Receive calls store for each file until receive returns io.EOF. To go on, store must call write,
// which copies the file's content.
func Receive(receive func() (*jobspb.Piece, error), store func(file *jobspb.File, write func(io.Writer) error) error) error {
	decompressor, err := decoder()
	if err != nil {
		return err
	}
	var buffer []byte
	piece, last := receive()
	write := func(w io.Writer) error {
		for piece, last = receive(); last == nil && piece.GetFile() == nil; piece, last = receive() {
			if buffer, err = decompressor.DecodeAll(piece.GetChunk(), buffer[:0]); err != nil {
				return fmt.Errorf("%w: a chunk must be zstd, of at most %d bytes when decompressed: %w", ErrMalformed, ChunkSize, err)
			}
			if len(buffer) == 0 {
				return fmt.Errorf("%w: an empty chunk", ErrMalformed)
			}
			if _, err := w.Write(buffer); err != nil {
				return err
			}
		}
		return unlessEOF(last)
	}
	for last == nil {
		if piece.GetFile() == nil {
			return fmt.Errorf("%w: content that belongs to no file", ErrMalformed)
		}
		if err := store(piece.GetFile(), write); err != nil {
			return err
		}
	}
	return unlessEOF(last)
}

func unlessEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
