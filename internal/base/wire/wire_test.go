package wire_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math"
	"reflect"
	"testing"

	"github.com/widelp/widelp/internal/base/wire"
)

// positive has a wire form of its own, which refuses other numbers.
type positive struct{ n int64 }

func (p *positive) AppendWire(dst []byte) []byte { return wire.AppendInt(dst, p.n) }

func (p *positive) ReadWire(r *wire.Reader) {
	if p.n = r.Int(); p.n <= 0 {
		r.Fail()
	}
}

type inner struct {
	Name string
	Pair [2]uint16
}

type record struct {
	Flag   bool
	Small  int8
	Large  uint64
	Real   float64
	Reals  []float64
	Longs  []int64
	Ints   []int32
	Bytes  []byte
	Inners []inner
	Nested [][]float64
	Own    positive
}

func full() record {
	return record{
		true, -3, math.MaxUint64, math.Inf(-1), []float64{0.1, 5e-324}, []int64{math.MinInt64}, []int32{-1, 2}, []byte{0, 255},
		[]inner{{"é\xff", [2]uint16{1, 65535}}, {}}, [][]float64{{1}, nil}, positive{7},
	}
}

func TestRecordsSurviveTheWire(t *testing.T) {
	for _, sent := range []record{full(), {Own: positive{1}}} {
		var got record
		if err := wire.Decode(wire.Append(nil, &sent), &got); err != nil || !reflect.DeepEqual(got, sent) {
			t.Errorf("sent %+v, got %+v, %v", sent, got, err)
		}
	}
}

func TestTheLayoutIsLittleEndianWithoutUnexportedFields(t *testing.T) {
	value := struct {
		A      int32
		hidden int
		B      []int32
		C      float64
	}{-2, 9, []int32{0x01020304}, math.Copysign(0, -1)}
	const want = "aa" + "feffffffffffffff" + "0100000000000000" + "04030201" + "0000000000000080"
	if got := hex.EncodeToString(wire.Append([]byte{0xaa}, &value)); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestDamageIsReported(t *testing.T) {
	whole := wire.Append(nil, new(full()))
	cases := [][]byte{append(bytes.Clone(whole), 0), wire.Append(nil, &record{})}
	for size := range whole {
		cases = append(cases, whole[:size])
	}
	for _, data := range cases {
		if err := wire.Decode(data, new(record)); !errors.Is(err, wire.ErrDamaged) {
			t.Errorf("%d bytes of %d: got %v", len(data), len(whole), err)
		}
	}
}

func TestAFalseLengthAllocatesNothing(t *testing.T) {
	for _, length := range []int64{-1, 2, 1 << 40, math.MaxInt64} {
		r := wire.NewReader(wire.AppendFloat(wire.AppendInt(nil, length), 1))
		if got := wire.Slice[float64](r, nil); cap(got) != 0 || r.Err() == nil || r.Int() != 0 {
			t.Errorf("length %d: got %v and %v", length, got, r.Err())
		}
	}
}

func TestSliceReusesStorageAndKeepsNoReference(t *testing.T) {
	data, storage := wire.AppendSlice(nil, []uint16{1, 2}), make([]uint16, 4)
	got := wire.Slice(wire.NewReader(data), storage)
	clear(data)
	if !reflect.DeepEqual(got, []uint16{1, 2}) || &got[0] != &storage[0] {
		t.Errorf("got %v in other storage than %v", got, storage)
	}
}

func TestATypeWithoutAWireFormPanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("a map was written")
		}
	}()
	wire.Append(nil, &map[int]int{})
}

func FuzzDecode(f *testing.F) {
	f.Add(wire.Append(nil, new(full())))
	f.Fuzz(func(t *testing.T, data []byte) {
		var first, second record
		if wire.Decode(data, &first) != nil {
			return
		}
		again := wire.Append(nil, &first)
		if err := wire.Decode(again, &second); err != nil || !bytes.Equal(wire.Append(nil, &second), again) || len(again) != len(data) {
			t.Errorf("an accepted record does not survive the wire: %v", err)
		}
	})
}
