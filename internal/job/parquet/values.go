package parquet

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/parquet-go/parquet-go/format"
)

var errShortPage = damaged("a page has not the values that its header declares")

func unsupported(encoding format.Encoding) error {
	return fmt.Errorf("the Parquet encoding %v is not supported for this column", encoding)
}

// values are those of a page or a dictionary. Each is in its plain encoding, but a boolean has a byte.
type values struct {
	count   int
	width   int      // of each, or variable
	data    []byte   // may be part of the page
	offsets []uint32 // into data, if the width is variable
	buffer  []byte   // for data that is not part of the page
}

func (v *values) at(k int) []byte {
	if v.width == variable {
		return v.data[v.offsets[k]:v.offsets[k+1]]
	}
	return v.data[k*v.width : (k+1)*v.width]
}

// decode reads count values of a column. If it succeeds, at is safe for each of them.
func (v *values) decode(c *Column, encoding format.Encoding, page []byte, count int) (err error) {
	if count < 0 {
		return errShortPage
	}
	v.count, v.width, v.offsets = count, c.width, v.offsets[:0]
	switch boolean := c.physical == format.Boolean; {
	case encoding == format.Plain && boolean:
		err = v.decodeBits(page)
	case encoding == format.Plain && c.width == variable:
		err = v.decodePrefixed(page)
	case encoding == format.Plain:
		if v.data = page; len(page)/v.width < count {
			return errShortPage
		}
		return nil
	case encoding == format.RLE && boolean:
		if page, _, err = cutPrefixed(page); err == nil {
			v.buffer, err = decodeFlags(v.buffer, page, count)
		}
	case encoding == format.ByteStreamSplit && c.width > 0 && !boolean:
		err = v.decodeStreams(page)
	case encoding == format.DeltaBinaryPacked && (c.physical == format.Int32 || c.physical == format.Int64):
		err = v.decodeDeltas(page)
	case encoding == format.DeltaLengthByteArray && c.physical == format.ByteArray,
		encoding == format.DeltaByteArray && (c.physical == format.ByteArray || c.physical == format.FixedLenByteArray):
		err = v.decodeDeltaArrays(page, encoding == format.DeltaByteArray)
	default:
		return unsupported(encoding)
	}
	if v.data = v.buffer; err == nil && v.width != variable && len(v.data) != count*v.width {
		return errShortPage
	}
	return err
}

func (v *values) decodeBits(page []byte) error {
	if len(page) < (v.count+7)/8 {
		return errShortPage
	}
	v.buffer = slices.Grow(v.buffer[:0], v.count)
	for k := range v.count {
		v.buffer = append(v.buffer, page[k/8]>>(k%8)&1)
	}
	return nil
}

func (v *values) decodePrefixed(page []byte) error {
	v.buffer, v.offsets = v.buffer[:0], append(v.offsets, 0)
	for range v.count {
		value, rest, err := cutPrefixed(page)
		if err != nil {
			return err
		}
		v.buffer, page = append(v.buffer, value...), rest
		v.offsets = append(v.offsets, uint32(len(v.buffer)))
	}
	return nil
}

// decodeStreams reads the first bytes of all values, then their second bytes, and so on.
func (v *values) decodeStreams(page []byte) (err error) {
	if len(page) != v.count*v.width {
		return errShortPage
	}
	if v.buffer, err = resize(v.buffer, int64(len(page))); err != nil {
		return err
	}
	for stream := range v.width {
		for k, b := range page[stream*v.count:][:v.count] {
			v.buffer[k*v.width+stream] = b
		}
	}
	return nil
}

// cutPrefixed cuts off the bytes that follow their length.
func cutPrefixed(data []byte) (prefixed, rest []byte, err error) {
	if len(data) < 4 || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-4) {
		return nil, nil, errShortPage
	}
	end := 4 + int(binary.LittleEndian.Uint32(data))
	return data[4:end], data[end:], nil
}
