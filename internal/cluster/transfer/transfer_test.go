package transfer

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/widelp/widelp/internal/cluster/jobspb"
)

// replay receives the pieces, and then the error.
func replay(pieces []*jobspb.Piece, end error) (files [][]byte, err error) {
	err = Receive(func() (piece *jobspb.Piece, err error) {
		if len(pieces) == 0 {
			return nil, end
		}
		piece, pieces = pieces[0], pieces[1:]
		return piece, nil
	}, func(_ *jobspb.File, write func(io.Writer) error) error {
		var content bytes.Buffer
		err := write(&content)
		files = append(files, content.Bytes())
		return err
	})
	return files, err
}

func fileOf(chunk []byte) []*jobspb.Piece {
	return []*jobspb.Piece{{Body: &jobspb.Piece_File{File: new(jobspb.File)}}, {Body: &jobspb.Piece_Chunk{Chunk: chunk}}}
}

func TestFilesArriveUnchanged(t *testing.T) {
	noise := make([]byte, ChunkSize+1)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	sent := [][]byte{nil, noise, bytes.Repeat([]byte("ab"), ChunkSize), {1}, nil}
	var pieces []*jobspb.Piece
	size := 0
	for i, content := range sent {
		if err := Send(func(p *jobspb.Piece) error {
			pieces, size = append(pieces, p), size+len(p.GetChunk())
			return nil
		}, &jobspb.File{Name: strconv.Itoa(i)}, bytes.NewReader(content)); err != nil {
			t.Fatal(err)
		}
	}
	if size > len(noise)+ChunkSize/100 {
		t.Errorf("%d bytes were sent, so the repeated text was not compressed", size)
	}
	got, err := replay(pieces, io.EOF)
	if err != nil || len(got) != len(sent) {
		t.Fatalf("%d files, %v", len(got), err)
	}
	for i := range sent {
		if !bytes.Equal(got[i], sent[i]) {
			t.Errorf("file %d changed", i)
		}
	}
	broken := errors.New("connection lost")
	if _, err := replay(pieces[:3], broken); !errors.Is(err, broken) {
		t.Errorf("a broken stream gave %v", err)
	}
}

func TestMalformedPiecesAreRefused(t *testing.T) {
	compressor, _ := zstd.NewWriter(nil)
	full := compressor.EncodeAll(make([]byte, ChunkSize), nil)
	for name, pieces := range map[string][]*jobspb.Piece{
		"no file":      fileOf(full)[1:],
		"not zstd":     fileOf([]byte("plain")),
		"empty":        fileOf(nil),
		"too large":    fileOf(compressor.EncodeAll(make([]byte, ChunkSize+1), nil)),
		"many frames":  fileOf(bytes.Repeat(full, 1000)),
		"half a frame": fileOf(full[:len(full)/2]),
	} {
		if _, err := replay(pieces, io.EOF); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzReceive(f *testing.F) {
	compressor, _ := zstd.NewWriter(nil)
	f.Add(compressor.EncodeAll(bytes.Repeat([]byte("ROWS\n N cost\n"), 100), nil))
	f.Fuzz(func(t *testing.T, chunk []byte) {
		if files, _ := replay(fileOf(chunk), io.EOF); len(files[0]) > ChunkSize {
			t.Fatalf("one chunk gave %d bytes", len(files[0]))
		}
	})
}
