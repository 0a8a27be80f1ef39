package modelfile_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/lp/modelfile"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
)

// TestRules solves each file of testdata/rules, and compares the answer with expected.tsv there.
func TestRules(t *testing.T) {
	table, err := os.ReadFile("testdata/rules/expected.tsv")
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		cells := strings.Split(line, "\t")
		file, status, objective, rule := cells[0], cells[1], cells[2], cells[3]
		t.Run(file, func(t *testing.T) {
			model, err := modelfile.Read(t.Context(), filepath.Join("testdata/rules", file), modelfile.Options{})
			if status == "error" {
				if input, ok := errors.AsType[*lp.InputError](err); !ok || input.Line == 0 || !strings.HasSuffix(input.File, file) {
					t.Fatalf("got %v, want an error with the file and line. %s", err, rule)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			source := partition.FromModel(model)
			answer, err := methods.Solve(t.Context(), pass.NewLocal(source, 1), source, lp.Options{}, nil)
			if err != nil {
				t.Fatal(err)
			}
			if string(answer.Result.Status) != status {
				t.Fatalf("the status is %s, want %s. %s", answer.Result.Status, status, rule)
			}
			if status != "optimal" {
				return
			}
			want, err := strconv.ParseFloat(objective, 64)
			if got := *answer.Result.Objective; err != nil || math.Abs(got-want) > 1e-6*math.Abs(want) {
				t.Fatalf("the objective is %v, want %s. %s", got, objective, rule)
			}
		})
	}
}
