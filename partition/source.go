// Package partition owns where columns come from and how they are divided: sources, shards, and
// the assignment of shards to workers. It may import the layers below it.
package partition

import (
	"fmt"
	"math/bits"
	"strconv"
	"sync"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
)

// Shard is a run of adjacent columns: the unit of placement, of state and of summation.
type Shard struct {
	First, Columns int64
	Nonzeros       int64 // exact for stored columns, expected for generated ones
}

// Source is a model whose columns are read on demand, by many threads at once.
type Source interface {
	Header() *lp.Header
	// Shards divides the columns, in order, into at least one shard. The division depends on the
	// problem alone.
	Shards() []Shard
	// Read returns between 1 and limit ≤ block.MaxColumns columns from first on, where the range
	// lies in one shard. The same arguments give the same block. The block is read-only, and valid
	// until buf is used again.
	Read(first int64, limit int, buf *Buffer) (*block.Block, error)
}

// Buffer is one thread's reusable storage for reading. A buffer serves one source.
type Buffer struct {
	Block block.Block // owns its storage: generate or decode into it
	View  block.Block // owns nothing: a slice of another block
	Bytes [2][]byte   // raw and decompressed file content
}

// Namer is a source that computes the names that its blocks do not carry.
type Namer interface {
	AppendColumnName(dst []byte, index int64) []byte
	ColumnIndex(name string) (index int64, ok bool)
}

// AppendName appends the name of column j of a block read from src. Where neither the block nor the
// source has one, column k of the model is "x" and k, counted from zero.
func AppendName(dst []byte, src Source, b *block.Block, j int) []byte {
	if b.Named() {
		return append(dst, b.Name(j)...)
	}
	if namer, ok := src.(Namer); ok {
		return namer.AppendColumnName(dst, b.First+int64(j))
	}
	return strconv.AppendInt(append(dst, 'x'), b.First+int64(j), 10)
}

// Portable is a source that a worker can open for itself. The blocks of any other source are sent
// to the workers.
type Portable interface {
	Source
	Recipe() Recipe
}

// Recipe is what a worker needs to open a portable source.
type Recipe struct {
	Kind string
	Data []byte
	Path string // the directory that the source reads, if any, so that a server can confine it
}

var (
	kindsMutex sync.RWMutex
	kinds      = map[string]func(Recipe) (Source, error){}
)

// Register teaches this process to open recipes of one kind.
func Register(kind string, open func(Recipe) (Source, error)) {
	kindsMutex.Lock()
	defer kindsMutex.Unlock()
	kinds[kind] = open
}

// Open opens the source that a recipe describes. The caller closes it if it is an io.Closer.
func (r Recipe) Open() (Source, error) {
	kindsMutex.RLock()
	open := kinds[r.Kind]
	kindsMutex.RUnlock()
	if open == nil {
		return nil, fmt.Errorf("this program does not know the column source %q", r.Kind)
	}
	return open(r)
}

// ShardCount returns how many shards a problem gets: a power of two near √(work/2¹⁴), where work
// counts columns and nonzeros. The square root lets both the parallelism and the work per partial
// result grow with the problem.
func ShardCount(columns, nonzeros int64) int {
	count := int64(1) << (bits.Len64(uint64(columns+nonzeros)>>14) / 2)
	return int(max(1, min(count, columns)))
}

// Even divides columns of similar length into shards of equal width.
func Even(columns, nonzeros int64) []Shard {
	shards := make([]Shard, ShardCount(columns, nonzeros))
	count, first := int64(len(shards)), int64(0)
	for i := range shards {
		width := columns / count
		if int64(i) < columns%count {
			width++
		}
		shards[i] = Shard{First: first, Columns: width, Nonzeros: nonzeros / count}
		first += width
	}
	return shards
}

// Each visits the blocks of one shard in order, and stops at the first error.
func Each(src Source, shard Shard, buf *Buffer, visit func(*block.Block) error) error {
	for first, end := shard.First, shard.First+shard.Columns; first < end; {
		b, err := src.Read(first, int(min(end-first, block.MaxColumns)), buf)
		if err != nil {
			return err
		}
		first += int64(b.Columns)
		if err := visit(b); err != nil {
			return err
		}
	}
	return nil
}
