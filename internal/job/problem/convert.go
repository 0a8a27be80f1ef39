package problem

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/lp/modelfile"
	"github.com/widelp/widelp/partition"
	"github.com/widelp/widelp/partition/shardfile"
)

// ConvertOptions say how to write a problem.
type ConvertOptions struct {
	Options
	Compress bool // the blocks of a shard directory, with zstd
}

// fileExtensions mark an OUT that was meant as a file, of a format that cannot be written.
var fileExtensions = []string{".gz", ".zst", ".bz2", ".xz", ".zip", ".csv", ".txt", ".json"}

// Convert streams a problem into a model file or, if out is not named as one, a shard directory. Either
// appears whole or not at all.
func Convert(ctx context.Context, p *Problem, out string, o ConvertOptions) error {
	refuse := func(cause string) error { return &lp.InputError{File: out, Err: errors.New(cause)} }
	extension, model := strings.ToLower(filepath.Ext(out)), modelfile.IsModelPath(out)
	switch {
	case !model && (out == "" || out == "-" || slices.Contains(fileExtensions, extension)):
		return refuse("the output must end in .mps or .lp, which .gz or .zst may follow, or be a directory for shards")
	case slices.ContainsFunc(p.files, func(file string) bool { return sameFile(file, out) }):
		return refuse("the output would overwrite the input")
	}
	packed := extension == ".gz" || extension == ".zst"
	if model && o.Compress && !packed {
		return refuse("a model file is compressed by its name: add .zst or .gz")
	}
	if need, free := leastBytes(p.Source, packed || o.Compress), freeBytes(out); need > free {
		return refuse(fmt.Sprintf("the problem needs at least %s, but the disk has %s free", memory.Format(need), memory.Format(free)))
	}
	if model {
		if err := p.Flatten(ctx); err != nil {
			return err
		}
		return modelfile.Write(ctx, out, p.Source.Header(), Columns(ctx, p.Source), o.modelfile())
	}
	notes := shardfile.Notes{KnownObjective: p.KnownObjective, Terms: p.terms, Transport: p.hasEveryRoute(), Allocation: p.offers != nil}
	return shardfile.Write(ctx, out, p.Source, notes, shardfile.WriteOptions{Threads: o.Threads, Compress: o.Compress})
}

// leastBytes is below the size of a problem in any format. It serves to refuse at once what cannot fit.
func leastBytes(src partition.Source, compressed bool) int64 {
	const columnBytes, entryBytes, bestRatio = 4, 2, 100
	var bytes float64
	for _, shard := range src.Shards() {
		bytes += columnBytes*float64(shard.Columns) + entryBytes*float64(shard.Nonzeros)
	}
	if compressed {
		bytes /= bestRatio
	}
	return int64(min(bytes, math.MaxInt64/2))
}

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

// Columns returns a function that visits the source's blocks in order, with their names.
func Columns(ctx context.Context, src partition.Source) modelfile.Columns {
	return func(visit func(*block.Block) error) error {
		var names partition.Names
		return eachBlock(ctx, src, func(b *block.Block) error { return visit(names.Attach(src, b)) })
	}
}

func eachBlock(ctx context.Context, src partition.Source, visit func(*block.Block) error) error {
	var buf partition.Buffer
	for _, shard := range src.Shards() {
		err := partition.Each(src, shard, &buf, func(b *block.Block) error {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			return visit(b)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
