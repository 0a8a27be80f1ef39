package partition_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition"
)

const longest = 200

// skewed returns a model whose first columns are the longest, in blocks of random widths. A column costs
// its index.
func skewed(columns int) *lp.Model {
	random := rand.New(rand.NewPCG(5, uint64(columns)))
	model := &lp.Model{Header: lp.Header{Columns: int64(columns)}}
	rows, values := make([]int32, longest), make([]float64, longest)
	for i := range rows {
		rows[i], values[i] = int32(i), 2
	}
	var b *block.Block
	for j := range columns {
		if b == nil || b.Full() || random.IntN(500) == 0 {
			b = new(block.Block)
			b.Reset(longest, int64(j))
			model.Blocks = append(model.Blocks, b)
		}
		length := random.IntN(1 + longest*(columns-j)/columns)
		b.Append(float64(j), 0, 1, rows[:length], values[:length])
	}
	return model
}

func TestModelsAreShardedByTheirNonzeros(t *testing.T) {
	for _, columns := range []int{0, 1, 700, 5000, 30000} {
		src := partition.FromModel(skewed(columns))
		var buf partition.Buffer
		var next, total int64
		for _, shard := range src.Shards() {
			first, nonzeros := next, int64(0)
			err := partition.Each(src, shard, &buf, func(b *block.Block) error {
				if b.First != next || b.Cost[0] != float64(next) {
					return fmt.Errorf("column %d came in place of %d", b.First, next)
				}
				next, nonzeros = next+int64(b.Columns), nonzeros+int64(b.Nonzeros())
				return nil
			})
			if want := (partition.Shard{First: first, Columns: next - first, Nonzeros: nonzeros}); err != nil || shard != want {
				t.Fatalf("%+v holds %+v, %v", shard, want, err)
			}
			total += nonzeros
		}
		count := partition.ShardCount(next, total)
		if next != int64(columns) || len(src.Shards()) != count {
			t.Fatalf("%d shards hold %d columns, want %d and %d", len(src.Shards()), next, count, columns)
		}
		for _, shard := range src.Shards() {
			if excess := shard.Columns + shard.Nonzeros - (next+total)/int64(count); max(excess, -excess) > longest+2 {
				t.Errorf("%+v is %d off an equal share", shard, excess)
			}
		}
	}
}

func TestEvenShardsTileAnyWidth(t *testing.T) {
	for _, size := range [][2]int64{{0, 0}, {1, 1}, {3, 1 << 40}, {100003, 1e6}, {1<<32 + 7, 1 << 36}, {1e12, 1e13}} {
		shards, next := partition.Even(size[0], size[1]), int64(0)
		for _, shard := range shards {
			if narrower := shards[0].Columns - shard.Columns; shard.First != next || narrower < 0 || narrower > 1 || shard.Columns < min(size[0], 1) {
				t.Fatalf("%v: %+v follows column %d", size, shard, next)
			}
			next += shard.Columns
		}
		if len(shards) == 0 || next != size[0] {
			t.Errorf("%v: %d shards hold %d columns", size, len(shards), next)
		}
	}
}

func TestEachStopsAtTheFirstError(t *testing.T) {
	model, stop, visits := skewed(5000), errors.New("stop"), 0
	all := partition.Shard{Columns: model.Columns}
	err := partition.Each(partition.FromModel(model), all, new(partition.Buffer), func(*block.Block) error { visits++; return stop })
	if !errors.Is(err, stop) || visits != 1 {
		t.Errorf("got %v after %d visits", err, visits)
	}
	part := partition.NewStored(&model.Header, []partition.Shard{all}, model.Blocks[1:2])
	for _, column := range []int64{0, model.Blocks[2].First} {
		if _, err := part.Read(column, 1, new(partition.Buffer)); err == nil {
			t.Errorf("column %d was read from a source that lacks it", column)
		}
	}
}

type lettered struct{ *partition.Stored }

func (lettered) AppendColumnName(dst []byte, index int64) []byte { return append(dst, 'a'+byte(index)) }
func (lettered) ColumnIndex(name string) (int64, bool)           { return int64(name[0] - 'a'), true }

func TestNamesComeFromTheBlockThenTheSourceThenTheIndex(t *testing.T) {
	model := skewed(3)
	src := partition.FromModel(model)
	var names partition.Names
	check := func(src partition.Source, want string) {
		t.Helper()
		part := model.Blocks[0].Slice(1, 3)
		b := names.Attach(src, &part)
		if got := fmt.Sprintf("%s %s %s", b.Name(0), b.Name(1), partition.AppendName(nil, src, &part, 1)); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	check(src, "x1 x2 x2")
	check(lettered{src}, "b c c")
	for _, name := range []string{"one", "two", "three"} {
		model.Blocks[0].AppendName([]byte(name))
	}
	check(lettered{src}, "two three three")
}

func TestRecipesOpenByTheirKind(t *testing.T) {
	partition.Register("skewed", func(r partition.Recipe) (partition.Source, error) {
		return partition.FromModel(skewed(len(r.Data))), nil
	})
	if src, err := (partition.Recipe{Kind: "skewed", Data: []byte("four")}).Open(); err != nil || src.Header().Columns != 4 {
		t.Errorf("got %v, %v", src, err)
	}
	if _, err := (partition.Recipe{Kind: "other"}).Open(); err == nil || !strings.Contains(err.Error(), `"other"`) {
		t.Errorf("got %v for an unknown kind", err)
	}
}
