package wire

import (
	"reflect"
)

// Coder is a type with a wire form of its own. Both methods take pointer receivers.
type Coder interface {
	AppendWire(dst []byte) []byte
	// ReadWire fills the zero value from r, and calls r.Fail if the bytes are not valid.
	ReadWire(r *Reader)
}

// Append appends *v. T is built from booleans, integers, float64, strings, Coders, and slices,
// arrays and structs of these. Unexported fields are left out. Any other type is a programming
// error and panics. An empty slice reads back as nil.
func Append[T any](dst []byte, v *T) []byte { return appendValue(dst, reflect.ValueOf(v).Elem()) }

// Decode reads all of data, as written by Append, into the zero value *v.
func Decode[T any](data []byte, v *T) error {
	r := NewReader(data)
	readValue(r, reflect.ValueOf(v).Elem())
	return r.End()
}

func appendValue(dst []byte, v reflect.Value) []byte {
	switch p := v.Addr().Interface().(type) {
	case Coder:
		return p.AppendWire(dst)
	case *[]float64:
		return AppendSlice(dst, *p)
	case *[]int64:
		return AppendSlice(dst, *p)
	case *[]int32:
		return AppendSlice(dst, *p)
	case *[]byte:
		return AppendSlice(dst, *p)
	}
	switch kind := v.Kind(); {
	case kind == reflect.Bool && v.Bool():
		return AppendInt(dst, 1)
	case kind == reflect.Bool:
		return AppendInt(dst, 0)
	case v.CanInt():
		return AppendInt(dst, v.Int())
	case v.CanUint():
		return AppendInt(dst, int64(v.Uint()))
	case kind == reflect.Float64:
		return AppendFloat(dst, v.Float())
	case kind == reflect.String:
		return AppendSlice(dst, []byte(v.String()))
	case kind == reflect.Slice:
		dst = AppendInt(dst, int64(v.Len()))
	}
	eachPart(v, func(part reflect.Value) { dst = appendValue(dst, part) })
	return dst
}

func readValue(r *Reader, v reflect.Value) {
	switch p := v.Addr().Interface().(type) {
	case Coder:
		p.ReadWire(r)
	case *[]float64:
		*p = Slice[float64](r, nil)
	case *[]int64:
		*p = Slice[int64](r, nil)
	case *[]int32:
		*p = Slice[int32](r, nil)
	case *[]byte:
		*p = Slice[byte](r, nil)
	default:
		readByKind(r, v)
	}
}

func readByKind(r *Reader, v reflect.Value) {
	switch kind := v.Kind(); {
	case kind == reflect.Bool:
		v.SetBool(r.Int() != 0)
	case v.CanInt():
		v.SetInt(r.Int())
	case v.CanUint():
		v.SetUint(uint64(r.Int()))
	case kind == reflect.Float64:
		v.SetFloat(r.Float())
	case kind == reflect.String:
		v.SetString(string(Slice[byte](r, nil)))
	default:
		if kind == reflect.Slice {
			n := r.Count(8)
			v.Grow(n)
			v.SetLen(n)
		}
		eachPart(v, func(part reflect.Value) { readValue(r, part) })
	}
}

// eachPart visits the elements of a slice or array, or the exported fields of a struct.
func eachPart(v reflect.Value, visit func(reflect.Value)) {
	switch v.Kind() {
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			visit(v.Index(i))
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Field(i); field.CanSet() {
				visit(field)
			}
		}
	default:
		panic("wire: no wire form for " + v.Type().String())
	}
}
