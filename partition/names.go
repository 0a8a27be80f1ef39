package partition

import "github.com/widelp/widelp/internal/linalg/block"

// Names is reusable storage for writing out the names that blocks do not carry.
type Names struct{ named block.Block }

// Attach returns a block of src with the names that AppendName gives. It is valid as long as b is, and
// until n is used again.
func (n *Names) Attach(src Source, b *block.Block) *block.Block {
	if b.Named() {
		return b
	}
	start, text := n.named.NameStart[:0], n.named.NameText[:0]
	start = append(start, 0)
	for j := range b.Columns {
		text = AppendName(text, src, b, j)
		start = append(start, int32(len(text)))
	}
	n.named = *b
	n.named.NameStart, n.named.NameText = start, text
	return &n.named
}
