package reduce

import (
	"errors"
	"fmt"
	"reflect"
	"sync"

	"github.com/widelp/widelp/internal/base/wire"
)

// Record is a Partial whose content is the struct T. Each exported field merges by its type and tag:
//
//	float64, int64, []float64    added; with `merge:"max"` or `merge:"min"`, compared
//	any slice, `merge:"append"`  joined in shard order
//	a type U with a method       func (*U) Merge(next *U) error
//	another struct               field by field
//
// An empty []float64 is neutral. Any other field or tag is a programming error and panics.
type Record[T any] struct{ Value T }

var errShape = errors.New("partial results of different shapes")

// Merge implements Partial.
func (r *Record[T]) Merge(next Partial) error {
	other, ok := next.(*Record[T])
	if !ok {
		return errShape
	}
	value := reflect.ValueOf(&r.Value).Elem()
	return mergerOf(value.Type())(value, reflect.ValueOf(&other.Value).Elem())
}

// AppendWire implements Partial.
func (r *Record[T]) AppendWire(dst []byte) []byte { return wire.Append(dst, &r.Value) }

// Decode reads a Record[T] from its wire form.
func Decode[T any](data []byte) (*Record[T], error) {
	r := new(Record[T])
	if err := wire.Decode(data, &r.Value); err != nil {
		return nil, fmt.Errorf("reading a partial result: %w", err)
	}
	return r, nil
}

// merger folds next into into. Both are addressable.
type merger func(into, next reflect.Value) error

var mergers sync.Map // reflect.Type to merger

func mergerOf(t reflect.Type) merger {
	cached, _ := mergers.Load(t)
	merge, ok := cached.(merger)
	if !ok {
		merge = compile(t, "")
		mergers.Store(t, merge)
	}
	return merge
}

func compile(t reflect.Type, rule string) merger {
	if method, ok := reflect.PointerTo(t).MethodByName("Merge"); ok && rule == "" && method.Type.In(1) == reflect.PointerTo(t) {
		return func(into, next reflect.Value) error {
			err, _ := method.Func.Call([]reflect.Value{into.Addr(), next.Addr()})[0].Interface().(error)
			return err
		}
	}
	switch {
	case rule == "append" && t.Kind() == reflect.Slice:
		return func(into, next reflect.Value) error { into.Set(reflect.AppendSlice(into, next)); return nil }
	case rule != "" && rule != "max" && rule != "min":
	case t.Kind() == reflect.Float64:
		return func(into, next reflect.Value) error {
			into.SetFloat(combine(rule, into.Float(), next.Float()))
			return nil
		}
	case t.Kind() == reflect.Int64:
		return func(into, next reflect.Value) error { into.SetInt(combine(rule, into.Int(), next.Int())); return nil }
	case t == reflect.TypeFor[[]float64]():
		return func(into, next reflect.Value) error { return mergeVectors(rule, into, next) }
	case t.Kind() == reflect.Struct && rule == "":
		return compileStruct(t)
	}
	panic(fmt.Sprintf("reduce: no rule %q merges a %s", rule, t))
}

func compileStruct(t reflect.Type) merger {
	fields := make([]merger, t.NumField())
	for i := range fields {
		if field := t.Field(i); field.IsExported() {
			fields[i] = compile(field.Type, field.Tag.Get("merge"))
		}
	}
	return func(into, next reflect.Value) error {
		for i, merge := range fields {
			if merge == nil {
				continue
			}
			if err := merge(into.Field(i), next.Field(i)); err != nil {
				return err
			}
		}
		return nil
	}
}

func combine[N int64 | float64](rule string, a, b N) N {
	switch rule {
	case "max":
		return max(a, b)
	case "min":
		return min(a, b)
	}
	return a + b
}

func mergeVectors(rule string, into, next reflect.Value) error {
	a, _ := reflect.TypeAssert[[]float64](into)
	b, _ := reflect.TypeAssert[[]float64](next)
	switch {
	case len(a) == 0:
		into.Set(next)
	case len(b) != 0 && len(b) != len(a):
		return errShape
	case rule == "":
		for i, v := range b {
			a[i] += v
		}
	default:
		for i, v := range b {
			a[i] = combine(rule, a[i], v)
		}
	}
	return nil
}
