// Command openblas times widelp's dense Cholesky factorisation and OpenBLAS's dpotrf on the same matrix,
// checks that their determinants agree, and prints the ratio of their speeds. It needs gcc and Debian's
// libopenblas-dev.
//
//	go run ./bench/openblas [-m 3000] [-threads N] [-runs 10]
package main

import (
	"context"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/widelp/widelp/internal/base/parallel"
	"github.com/widelp/widelp/internal/linalg/dense"
)

//go:embed peer/potrf.c
var peerSource string

// widestCore names OpenBLAS's kernel for each of our instruction sets. Left to itself, OpenBLAS falls
// back to a narrow kernel on a CPU that is newer than it is.
var widestCore = map[string]string{"AVX-512": "SkylakeX", "AVX2": "Haswell"}

type bench struct{ order, threads, runs int }

// result is the best of one library's runs.
type result struct {
	name                    string
	seconds, logDeterminant float64
}

func main() {
	var b bench
	flag.IntVar(&b.order, "m", 3000, "the order of the matrix")
	flag.IntVar(&b.threads, "threads", parallel.Threads(0), "the threads of each library")
	flag.IntVar(&b.runs, "runs", 10, "how many runs to take the best of")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := b.run(ctx, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench/openblas:", err)
		os.Exit(1)
	}
}

func (b bench) run(ctx context.Context, out io.Writer) error {
	if min(b.order, b.threads, b.runs) < 1 {
		return errors.New("-m, -threads and -runs must be positive")
	}
	theirs, err := b.peer(ctx)
	if err != nil {
		return err
	}
	ours, err := b.own(ctx)
	if err != nil {
		return err
	}
	if !(math.Abs(ours.logDeterminant-theirs.logDeterminant) <= 1e-12*float64(b.order)) {
		return fmt.Errorf("the logarithm of the determinant is %v, but OpenBLAS finds %v", ours.logDeterminant, theirs.logDeterminant)
	}
	fmt.Fprintf(out, "Cholesky, m = %d, threads = %d, best of %d\n", b.order, b.threads, b.runs)
	for _, r := range []result{ours, theirs} {
		fmt.Fprintf(out, "%-22s %9.3f ms %7.1f GFLOP/s\n", r.name, 1e3*r.seconds, math.Pow(float64(b.order), 3)/3/r.seconds/1e9)
	}
	_, err = fmt.Fprintf(out, "widelp runs at %.0f%% of OpenBLAS's speed\n", 100*theirs.seconds/ours.seconds)
	return err
}

// own times the factorisation as a solve calls it, which includes a copy of the matrix.
func (b bench) own(ctx context.Context) (result, error) {
	matrix, factor := dense.NewLower(b.order), dense.NewLower(b.order)
	for i := range b.order {
		for j := range i + 1 {
			matrix.Data[dense.TriangleRow(i)+j*dense.Tile] = 1 / float64(1+i-j)
		}
	}
	r, zeros := result{name: "widelp (" + dense.Kernels() + ")", seconds: math.Inf(1)}, make([]float64, b.order)
	var cholesky dense.Cholesky
	for range b.runs {
		start := time.Now()
		if err := cholesky.Factor(ctx, b.threads, factor, matrix.Data, dense.Pivots{Shift: zeros, Floor: zeros}); err != nil {
			return r, err
		}
		r.seconds = min(r.seconds, time.Since(start).Seconds())
	}
	for i := range b.order {
		r.logDeterminant -= 2 * math.Log(*factor.Diagonal(i))
	}
	return r, nil
}

func (b bench) peer(ctx context.Context) (r result, err error) {
	work, err := os.MkdirTemp("", "widelp-bench")
	if err != nil {
		return r, err
	}
	defer os.RemoveAll(work)
	program := filepath.Join(work, "potrf")
	build := exec.CommandContext(ctx, "gcc", "-O2", "-x", "c", "-", "-o", program, "-lopenblas", "-lm")
	build.Stdin = strings.NewReader(peerSource)
	if out, err := build.CombinedOutput(); err != nil {
		return r, fmt.Errorf("building the peer, which needs gcc and libopenblas-dev: %w\n%s", err, out)
	}
	run := exec.CommandContext(ctx, program, strconv.Itoa(b.order), strconv.Itoa(b.runs))
	run.Env, run.Stderr = append(os.Environ(), "OPENBLAS_NUM_THREADS="+strconv.Itoa(b.threads)), os.Stderr
	if core, ok := widestCore[dense.Kernels()]; ok {
		run.Env = append(run.Env, "OPENBLAS_CORETYPE="+core)
	}
	out, err := run.Output()
	if err == nil {
		_, err = fmt.Sscan(string(out), &r.seconds, &r.logDeterminant, &r.name)
	}
	if err != nil {
		return r, fmt.Errorf("running the peer: %w", err)
	}
	r.name = "OpenBLAS (" + r.name + ")"
	return r, nil
}
