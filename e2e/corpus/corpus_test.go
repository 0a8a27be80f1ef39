// Package corpus_test solves the public models in the directory that WIDELP_CORPUS names.
package corpus_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/widelp/widelp/e2e/e2etest"
	"github.com/widelp/widelp/lp"
)

func TestEveryModelIsProvedAndVerified(t *testing.T) {
	corpus := os.Getenv("WIDELP_CORPUS")
	if corpus == "" {
		t.Skip("set WIDELP_CORPUS to the corpus directory")
	}
	table, err := os.ReadFile(filepath.Join(corpus, "expected.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		fields := strings.Split(line, "\t")
		t.Run(fields[0], func(t *testing.T) {
			model, dir := filepath.Join(corpus, fields[0]), t.TempDir()
			out := e2etest.Run(t, 0, e2etest.Command(t, dir, "coord", "solve", model, "--json", "--out", "result"))
			var result lp.Result
			if err := json.Unmarshal([]byte(out.Stdout), &result); err != nil {
				t.Fatal(err)
			}
			if string(result.Status) != fields[1] {
				t.Fatalf("status %s, want %s", result.Status, fields[1])
			}
			e2etest.Run(t, 0, e2etest.Command(t, dir, "coord", "verify", model, "result"))
			if result.Status != lp.Optimal {
				return
			}
			want, err := strconv.ParseFloat(fields[2], 64)
			if err != nil {
				t.Fatal(err)
			}
			if math.Abs(*result.Objective-want) > 1e-6*max(1, math.Abs(want)) {
				t.Errorf("objective %.10g, want %.10g", *result.Objective, want)
			}
		})
	}
}
