package methods_test

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
	"github.com/widelp/widelp/reduce"
)

// checked is an executor whose calls and results go through their wire forms, as on workers. It holds the first few
// calls of each kernel to their declarations: the arguments stay as they are, a kernel that Reads leaves the state of
// its shards alone, and the result has a rule to merge by.
type checked struct {
	*pass.Local
	calls map[string]int
}

const checkedCalls = 3

var checkedKernels sync.Map

func newChecked(src partition.Source, threads int) checked {
	return checked{pass.NewLocal(src, threads), map[string]int{}}
}

func (c checked) Run(ctx context.Context, call pass.Call) (reduce.Partial, error) {
	sent := call.AppendWire(nil)
	remote, err := pass.Decode(sent)
	if err != nil {
		return nil, err
	}
	c.calls[call.Kernel()]++
	first := c.calls[call.Kernel()] <= checkedCalls
	var before uint64
	if first && !call.Writes() {
		before = c.digest()
	}
	partial, err := c.Local.Run(ctx, remote)
	if err != nil {
		return nil, err
	}
	reply := partial.AppendWire(nil)
	if first {
		checkedKernels.Store(call.Kernel(), true)
		if !call.Writes() && c.digest() != before {
			return nil, fmt.Errorf("%s is declared to read, and writes", call.Kernel())
		}
		if !bytes.Equal(remote.AppendWire(nil), sent) {
			return nil, fmt.Errorf("%s changes its arguments", call.Kernel())
		}
		if call.Shard() == pass.All {
			a, _ := call.DecodePartial(reply)
			b, _ := call.DecodePartial(reply)
			if err := a.Merge(b); err != nil {
				return nil, err
			}
		}
	}
	return call.DecodePartial(reply)
}

func (c checked) digest() (sum uint64) {
	for _, shard := range c.Shards {
		sum = mix(sum, digest(reflect.ValueOf(shard).Elem().FieldByName("state")))
	}
	return sum
}

func mix(sum, next uint64) uint64 { return (sum<<7 | sum>>57 + next) * 0x9e3779b97f4a7c15 }

// digest is 0 for a zero value, so the state that a kernel makes by asking for it does not count as written.
func digest(v reflect.Value) (sum uint64) {
	switch kind := v.Kind(); {
	case v.CanInt():
		return uint64(v.Int())
	case v.CanUint():
		return v.Uint()
	case v.CanFloat():
		return math.Float64bits(v.Float())
	case kind == reflect.Bool && v.Bool():
		return 1
	case kind == reflect.Pointer, kind == reflect.Interface:
		return digest(v.Elem())
	case kind == reflect.Map:
		for entry := v.MapRange(); entry.Next(); {
			sum += digest(entry.Value()) * (digest(entry.Key()) | 1)
		}
	case kind == reflect.Struct:
		for k := range v.NumField() {
			sum = mix(sum, digest(v.Field(k)))
		}
	case kind == reflect.Slice, kind == reflect.Array, kind == reflect.String:
		for k := range v.Len() {
			sum = mix(sum, digest(v.Index(k)))
		}
	}
	return sum
}

var falseReader = pass.Define("test.false-reader", pass.Reads, func(s *pass.Sweep, _, _ *struct{}) error {
	*pass.State[[]float64](s, "kept") = []float64{0, 1}
	return nil
})

func TestAReaderThatWritesIsCaught(t *testing.T) {
	d, _ := lptest.Solvable(1, 2, 5)
	if _, err := falseReader.Run(t.Context(), newChecked(partition.FromModel(d.Model()), 1), &struct{}{}); err == nil {
		t.Error("the write went unnoticed")
	}
}

// The solver gathers only from its own copies of working sets, which no test's executor sees.
func TestAScatteredVectorIsGathered(t *testing.T) {
	d, _ := lptest.Solvable(1, 2, 5)
	src := partition.FromModel(d.Model())
	p := core.New(new(core.Job), src, newChecked(src, 1))
	if err := p.Scatter(t.Context(), "v", []int64{1, 4}, []float64{7, 8}); err != nil {
		t.Fatal(err)
	}
	if got, err := p.Values(t.Context(), "v"); !slices.Equal(got, []float64{0, 7, 0, 0, 8}) {
		t.Errorf("got %v, %v", got, err)
	}
}

// TestMain fails a whole run in which some kernel was never checked.
func TestMain(m *testing.M) {
	code := m.Run()
	whole := !slices.ContainsFunc([]string{"test.run", "test.skip", "test.list"}, func(name string) bool { return flag.Lookup(name).Value.String() != "" })
	for _, name := range pass.Kernels() {
		if _, ok := checkedKernels.Load(name); whole && !ok {
			fmt.Printf("FAIL: no test runs the kernel %s on the checked executor\n", name)
			code = 1
		}
	}
	os.Exit(code)
}
