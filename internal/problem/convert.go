package problem

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/widelp/widelp/internal/block"
	"github.com/widelp/widelp/lp"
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
	if out == "" || out == "-" || slices.Contains(fileExtensions, strings.ToLower(filepath.Ext(out))) {
		return refuse("the output must end in .mps or .lp, which .gz or .zst may follow, or be a directory for shards")
	}
	if slices.ContainsFunc(p.files, func(file string) bool { return sameFile(file, out) }) {
		return refuse("the output would overwrite the input")
	}
	_, transport := p.Source.(router)
	notes := shardfile.Notes{KnownObjective: p.KnownObjective, Terms: p.terms, Transport: transport}
	return shardfile.Write(ctx, out, p.Source, notes, shardfile.WriteOptions{Threads: o.Threads, Compress: o.Compress})
}

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

// Columns returns a function that visits the source's blocks in order, with their names.
func Columns(ctx context.Context, src partition.Source) func(visit func(*block.Block) error) error {
	return func(visit func(*block.Block) error) error {
		var buf partition.Buffer
		var names partition.Names
		for _, shard := range src.Shards() {
			err := partition.Each(src, shard, &buf, func(b *block.Block) error {
				if ctx.Err() != nil {
					return context.Cause(ctx)
				}
				return visit(names.Attach(src, b))
			})
			if err != nil {
				return err
			}
		}
		return nil
	}
}
