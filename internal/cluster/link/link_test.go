package link

import (
	"bytes"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/widelp/widelp/internal/cluster/workerpb"
)

func join(pieces ...*workerpb.Payload) ([]byte, error) {
	return Join(pieces[0], func() (*workerpb.Payload, error) {
		if pieces = pieces[1:]; len(pieces) == 0 {
			return nil, io.EOF
		}
		return pieces[0], nil
	})
}

func TestPayloadsTravelInChunksUnderOneMiB(t *testing.T) {
	for _, size := range []int{0, 1, Chunk, Chunk + 1, 3 * Chunk} {
		data := make([]byte, size)
		_, _ = rand.NewChaCha8([32]byte{}).Read(data)
		var pieces []*workerpb.Payload
		err := Split(data, func(piece *workerpb.Payload, first bool) error {
			if proto.Size(piece) >= 1<<20 || first != (pieces == nil) {
				t.Errorf("piece %d has %d bytes; first is %v", len(pieces), proto.Size(piece), first)
			}
			pieces = append(pieces, piece)
			return nil
		})
		if got, joinErr := join(pieces...); err != nil || joinErr != nil || !bytes.Equal(got, data) {
			t.Errorf("%d bytes came back as %d: %v, %v", size, len(got), err, joinErr)
		}
	}
}

func TestPayloadOfTheWrongSizeIsAnError(t *testing.T) {
	two := []byte("ab")
	for i, pieces := range [][]*workerpb.Payload{
		{{Size: 1, Data: two}}, {{Size: -1}}, {{Size: 3, Data: two}}, {{Size: 3, Data: two}, {Data: two}}, {{Size: 3}, nil}, {{Size: 1 << 60}},
	} {
		if got, err := join(pieces...); err == nil {
			t.Errorf("case %d gave %q", i, got)
		}
	}
}

func TestCompatible(t *testing.T) {
	coordinator := Build{Protocol: 1, Version: "v1.2.0", Kernels: "k"}
	for worker, want := range map[Build]string{
		coordinator: "", {1, "", "k"}: "",
		{2, "v1.2.0", "k"}: "protocol 2", {1, "v1.3.0", "k"}: "version v1.3.0", {1, "", "other"}: "different kernels",
	} {
		if err := Compatible(coordinator, worker); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", worker, err, want)
		}
	}
}
