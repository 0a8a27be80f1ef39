package main

import (
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// model is one line of a table.
type model struct {
	name, problem string
	fill          func(*builder) // stands in for the problem
}

func (b *bench) models(set string) ([]model, error) {
	if set == "generated" {
		return []model{
			{name: "planted, dense", problem: "planted:m=500,n=1e4,density=1,seed=1"},
			{name: "planted, 1%", problem: "planted:m=1000,n=1e6,density=0.01,seed=1"},
			{name: "cover", problem: "cover:m=1000,n=1e6,seed=1"},
			{name: "quantile", problem: "quantile:m=10,n=1e6,seed=1"},
			{name: "transport", problem: "transport:points=1000,seed=1"},
		}, nil
	}
	if set == "kinds" {
		return kinds, nil
	}
	if set == "groups" {
		return []model{
			{name: "matching", problem: "allocate:users=1e5,items=1000,k=10"}, {name: "coupons", fill: coupons.fill}, {name: "paths", fill: paths.fill},
		}, nil
	}
	if b.corpus == "" {
		return nil, errors.New("give -corpus or set WIDELP_CORPUS")
	}
	files, err := filepath.Glob(filepath.Join(b.corpus, set, "*.mps.gz"))
	if err != nil || len(files) == 0 {
		return nil, fmt.Errorf("the corpus has no set %q", set)
	}
	models := make([]model, len(files))
	for k, file := range files {
		models[k] = model{name: strings.TrimSuffix(filepath.Base(file), ".mps.gz"), problem: file}
	}
	return models, nil
}

// writeMPS writes the file that the solvers read. A corpus file is only decompressed.
func (b *bench) writeMPS(ctx context.Context, m model, path string) error {
	if m.fill != nil {
		return build(ctx, path, m.fill)
	}
	if !strings.HasSuffix(m.problem, ".gz") {
		if out, err := exec.CommandContext(ctx, b.coord(), "convert", m.problem, path).CombinedOutput(); err != nil {
			return fmt.Errorf("converting: %w\n%s", err, out)
		}
		return nil
	}
	file, err := os.Open(m.problem)
	if err != nil {
		return err
	}
	defer file.Close()
	text, err := gzip.NewReader(file)
	if err != nil {
		return err
	}
	out, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, text)
	return errors.Join(err, out.Close())
}
