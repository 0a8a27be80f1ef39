package fields

import "encoding/binary"

// keyBytes is the longest field that has a key.
const keyBytes = 16

// Key identifies a field of up to 16 bytes, so that it is compared and hashed in registers. Each
// byte is stored exclusive-ored with a space, so zero bytes can pad it. Longer fields have the zero Key.
type Key struct{ Low, High uint64 }

// keyMasks keeps the bytes of a field, by its length.
var keyMasks = func() (masks [keyBytes + 2]Key) {
	for n := range keyBytes + 1 {
		masks[n] = Key{1<<(8*n) - 1, 1<<(8*max(n-8, 0)) - 1}
	}
	return masks
}()

func keyAt(text *[keyBytes]byte, n uint) Key {
	const spaces = 0x2020202020202020
	mask := &keyMasks[min(n, keyBytes+1)]
	return Key{(binary.LittleEndian.Uint64(text[:]) ^ spaces) & mask.Low, (binary.LittleEndian.Uint64(text[8:]) ^ spaces) & mask.High}
}

// Key returns the key of the field between two edges.
func (w *Window) Key(start, end uint16) Key {
	return keyAt((*[keyBytes]byte)(w.Text[start%WindowSize:]), uint(end-start))
}

// KeyOf returns the key of a field.
func KeyOf(field []byte) Key {
	var padded [keyBytes]byte
	copy(padded[:], field)
	return keyAt(&padded, uint(len(field)))
}
