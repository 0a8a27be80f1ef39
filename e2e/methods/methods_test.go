// Package methods_test runs every method through the real program, in process and on workers.
package methods_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/widelp/widelp/e2e/e2etest"
	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
)

// sameOnWorkers checks that a job is optimal, verifies, and writes the same files with and without workers.
func sameOnWorkers(t *testing.T, problem, flags string) {
	t.Helper()
	dir := t.TempDir()
	for _, workers := range []string{"0", "2"} {
		args := append([]string{"solve", problem, "--json", "--workers", workers, "--out", workers}, strings.Fields(flags)...)
		var r lp.Result
		if err := json.Unmarshal([]byte(e2etest.Run(t, 0, e2etest.Command(t, dir, "coord", args...)).Stdout), &r); err != nil {
			t.Fatal(err)
		}
		// The gap, which is within the tolerance of 1 + |P| + |D|, and the worth of the residuals add up.
		if r.Status != lp.Optimal || math.Abs(*r.Objective-*r.KnownObjective) > 20*r.Tolerance*(1+math.Abs(*r.KnownObjective)) {
			t.Fatalf("%s at %g, want %g", r.Status, *r.Objective, *r.KnownObjective)
		}
	}
	e2etest.Run(t, 0, e2etest.Command(t, dir, "coord", "verify", problem, "2"))
	for _, name := range []string{"columns.csv", "rows.csv"} {
		here, err := os.ReadFile(filepath.Join(dir, "0", name))
		if err != nil {
			t.Fatal(err)
		}
		if there, err := os.ReadFile(filepath.Join(dir, "2", name)); err != nil || !bytes.Equal(here, there) {
			t.Errorf("%s differs on workers: %v", name, err)
		}
	}
}

func TestEveryMethodSolvesPlantedProblems(t *testing.T) {
	for _, method := range strings.Fields("auto newton dual-newton penalty penalty-extended path affine combined alternative extragradient") {
		t.Run(method, func(t *testing.T) {
			t.Parallel()
			flags := "--tol 1e-6 --method " + method
			if method == "extragradient" {
				flags = "--task repair --tol 1e-3 --method " + method
			}
			for seed := range lptest.Seeds(4) {
				sameOnWorkers(t, fmt.Sprint("planted:m=10,n=60,density=1,seed=", 1+seed), flags)
			}
		})
	}
}

// A problem of 60 columns is one shard. This one has several, so that the workers' sums are merged.
func TestSameBytesWithSeveralShards(t *testing.T) {
	for _, flags := range []string{"penalty", "penalty --conjugate-gradients", "penalty-extended", "affine", "combined"} {
		t.Run(flags, func(t *testing.T) {
			t.Parallel()
			sameOnWorkers(t, "planted:m=10,n=1e4,density=1,seed=1", "--method "+flags)
		})
	}
}
