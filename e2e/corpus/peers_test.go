package corpus_test

import (
	"compress/gzip"
	"encoding/csv"
	"flag"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"math/rand/v2"

	"github.com/widelp/widelp/e2e/e2etest"
	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/lp/modelfile"
	"github.com/widelp/widelp/partition"
)

var sampled = flag.Int("members", 20, "about how many members of a conflict to leave out in turn")

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// peer runs another solver, and returns what it prints.
func peer(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		t.Skipf("install %s", program)
	}
	return e2etest.Run(t, 0, e2etest.Command(t, dir, program, args...)).Stdout
}

func records(dir, file string) [][]string {
	return must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(filepath.Join(dir, "result", file)))))).ReadAll())[1:]
}

func wantClpStartsFromTheBasis(t *testing.T, e entry, dir string, rows int) {
	t.Helper()
	packed := must(os.Open(e.path))
	defer packed.Close()
	if err := os.WriteFile(filepath.Join(dir, "model.mps"), must(io.ReadAll(must(gzip.NewReader(packed)))), 0o600); err != nil {
		t.Fatal(err)
	}
	log := peer(t, dir, "clp", "model.mps", "-presolve", "off", "-basisIn", "result/basis.bas", "-dualS")
	found := regexp.MustCompile(`Optimal objective \S+ - (\d+) iterations`).FindStringSubmatch(log)
	if found == nil || must(strconv.Atoi(found[1])) > 5+rows/100 {
		t.Errorf("from our basis, Clp says\n%s", log[max(0, len(log)-400):])
	}
}

// A ratio test has one answer only where the optimum is not degenerate, as that of a random dense model is not.
func TestRangesAgreeWithGlpsol(t *testing.T) {
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 0))
		d := &lptest.Dense{A: make([][]float64, 12)}
		for range 20 {
			d.Cost, d.Lower, d.Upper = append(d.Cost, random.NormFloat64()), append(d.Lower, 0), append(d.Upper, 1+random.Float64())
			for i := range d.A {
				d.A[i] = append(d.A[i], random.NormFloat64())
			}
		}
		for i, activity := range d.Activity(slices.Repeat([]float64{0.5}, 20)) {
			limits := [...][2]float64{{activity, activity}, {activity - 1, math.Inf(1)}, {math.Inf(-1), activity + 1}}[i%3]
			d.RowLower, d.RowUpper = append(d.RowLower, limits[0]), append(d.RowUpper, limits[1])
		}
		file := write(t, d.Model())
		_, dir := solve(t, file, "--ranging")
		peer(t, dir, "glpsol", "--freemps", file, "--ranges", "ranges.txt")
		// An entry has two lines. Each has an end of the activity's range and of the cost's in fixed columns.
		report := string(must(os.ReadFile(filepath.Join(dir, "ranges.txt"))))
		for _, r := range records(dir, "ranges.csv") {
			entry := regexp.MustCompile(`(?m)^( +\d+ ` + r[0] + ` +(\w\w) .*)\n(.*)$`).FindStringSubmatch(report)
			if r[1] == "limit" && entry[2] == "BS" {
				continue // glpsol gives another figure for a row that is off its limits
			}
			from := map[string]int{"limit": 66, "cost": 80}[r[1]]
			for k, line := range []string{entry[1], entry[3]} {
				text := strings.TrimSpace(line[from : from+13])
				want, got := must(strconv.ParseFloat(text+strings.Repeat("0", strings.Count(text, ".")), 64)), must(strconv.ParseFloat(r[2+k], 64))
				if got != want && !(math.Abs(got-want) <= 1e-5*(1+math.Abs(want))) {
					t.Errorf("seed %d: %v, but glpsol has %s", seed, r, text)
				}
			}
		}
	}
}

func write(t *testing.T, model *lp.Model) (file string) {
	t.Helper()
	file = filepath.Join(t.TempDir(), "model.mps")
	if err := modelfile.Write(t.Context(), file, &model.Header, problem.Columns(t.Context(), partition.FromModel(model)), modelfile.Options{}); err != nil {
		t.Fatal(err)
	}
	return file
}

// keepOnly takes from a model its costs, and every limit and bound that is not listed.
func keepOnly(model *lp.Model, members [][]string) *lp.Model {
	listed := map[[2]string]bool{}
	for _, m := range members {
		listed[[2]string{strings.TrimPrefix(m[0], "'"), m[1]}] = true
	}
	keep := func(name, kind string, limits []float64, k, sign int) {
		if !listed[[2]string{name, kind}] {
			limits[k] = math.Inf(sign)
		}
	}
	out := &lp.Model{Header: model.Header}
	out.RowLower, out.RowUpper, out.Integers = slices.Clone(model.RowLower), slices.Clone(model.RowUpper), 0
	for i, name := range out.RowNames {
		keep(name, "lower_limit", out.RowLower, i, -1)
		keep(name, "upper_limit", out.RowUpper, i, 1)
	}
	for _, b := range model.Blocks {
		b = b.Clone()
		lower, upper := b.Bounds()
		b.Cost, b.Lower, b.Upper = make([]float64, b.Columns), slices.Clone(lower), slices.Clone(upper)
		for j := range b.Columns {
			keep(string(b.Name(j)), "lower_bound", b.Lower, j, -1)
			keep(string(b.Name(j)), "upper_bound", b.Upper, j, 1)
		}
		out.Blocks = append(out.Blocks, b)
	}
	return out
}

func TestClpConfirmsEachConflict(t *testing.T) {
	illConditioned := regexp.MustCompile(`klein3|qual|refinery|vol1`)
	for _, e := range expected(t, "") {
		if e.status != lp.Infeasible || e.admits(lp.Optimal) {
			continue
		}
		t.Run(e.name, func(t *testing.T) {
			result, dir := solve(t, e.path, "--task=conflict")
			if result.Status != lp.Infeasible {
				t.Fatalf("status %s", result.Status)
			}
			if illConditioned.MatchString(e.name) {
				return
			}
			model, members := must(modelfile.Read(t.Context(), e.path, modelfile.Options{})), records(dir, "conflict.csv")
			feasible := func(members [][]string) bool {
				return strings.Contains(peer(t, dir, "clp", write(t, keepOnly(model, members)), "-presolve", "off", "-primalS"), "Optimal objective")
			}
			if feasible(members) {
				t.Errorf("Clp finds the %d members feasible", len(members))
			}
			for k := 0; k < len(members); k += 1 + len(members) / *sampled {
				if !feasible(slices.Delete(slices.Clone(members), k, k+1)) {
					t.Errorf("Clp finds the %d members infeasible without %v", len(members), members[k])
				}
			}
		})
	}
}
