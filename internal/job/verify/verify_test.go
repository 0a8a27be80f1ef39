package verify_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/internal/job/results"
	"github.com/widelp/widelp/internal/job/verify"
	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
)

// saved is a result on disk, with its problem.
type saved struct {
	testing.TB
	problem *problem.Problem
	dir     string
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func save(t testing.TB, p *problem.Problem, o lp.Options, want lp.Status) saved {
	t.Helper()
	a := must(methods.Solve(t.Context(), pass.NewLocal(p.Source, 1), p.Source, o, nil))
	if a.Result.Status != want {
		t.Fatalf("task %s: got %+v, want %s", o.Task, a.Result, want)
	}
	s := saved{t, p, t.TempDir()}
	if err := (results.Target{Dir: s.dir}).Write(t.Context(), p, a, o.Point); err != nil {
		t.Fatal(err)
	}
	return s
}

func model(seed uint64, contradict, ray bool) *problem.Problem {
	d, _ := lptest.Solvable(seed, 6, 30)
	if contradict {
		d.Contradict(seed)
	}
	if ray {
		d.AddRay(seed)
	}
	return problem.FromSource(partition.FromModel(d.Model()))
}

func open(t testing.TB, spec string) *problem.Problem {
	return must(problem.Open(t.Context(), spec, problem.Options{}))
}

func (s saved) expect(verified bool, what string, o verify.Options) {
	s.Helper()
	if r := must(verify.Check(s.Context(), s.problem, s.dir, o)); r.Verified != verified {
		s.Errorf("%s: verified is %v: %s", what, r.Verified, r.Message)
	}
}

func (s saved) read(file string) string {
	return string(must(os.ReadFile(filepath.Join(s.dir, file))))
}

func (s saved) write(file, text string) {
	if err := os.WriteFile(filepath.Join(s.dir, file), []byte(text), 0o666); err != nil {
		s.Fatal(err)
	}
}

// rejects checks that the result fails while a file has another text.
func (s saved) rejects(what, file, text string) {
	s.Helper()
	defer s.write(file, s.read(file))
	s.write(file, text)
	s.expect(false, file+": "+what, verify.Options{})
}

// restated returns result.json with some fields replaced.
func (s saved) restated(fields string) string {
	var object map[string]json.RawMessage
	if err := errors.Join(json.Unmarshal([]byte(s.read(results.ResultFile)), &object), json.Unmarshal([]byte("{"+fields+"}"), &object)); err != nil {
		s.Fatal(err)
	}
	return string(must(json.Marshal(object)))
}

// rejectsEdits changes each number in the first lines of a table, and drops, repeats and renames a line.
func (s saved) rejectsEdits(file string, by float64) {
	s.Helper()
	lines := slices.Collect(strings.Lines(s.read(file)))
	with := func(k int, replacement ...string) string {
		return strings.Join(slices.Concat(lines[:k], replacement, lines[k+1:]), "")
	}
	for k := 1; k < min(len(lines), 3); k++ {
		fields := strings.Split(strings.TrimSpace(lines[k]), ",")
		for f, field := range fields[1:] {
			if v, err := strconv.ParseFloat(field, 64); err == nil {
				edited := slices.Clone(fields)
				edited[f+1] = fmt.Sprint(v + by)
				s.rejects(fmt.Sprintf("line %d, field %d", k+1, f+2), file, with(k, strings.Join(edited, ",")+"\n"))
			}
		}
	}
	last := len(lines) - 1
	s.rejects("no lines", file, lines[0])
	s.rejects("a repeated line", file, with(last, lines[last], lines[last]))
	s.rejects("an unknown name", file, with(1, "q"+lines[1]))
	s.rejects("not a number", file, with(1, lines[1][:strings.LastIndex(lines[1], ",")]+",NaN\n"))
}

func TestHonestResultsPass(t *testing.T) {
	point, dualPoint := []lp.Entry{{Name: "x7", Value: 2}, {Name: "x1", Value: -3}}, []lp.Entry{{Name: "r2", Value: 5}}
	for seed := range uint64(3) {
		for _, c := range []struct {
			contradict, ray bool
			options         lp.Options
			status          lp.Status
		}{
			{false, false, lp.Options{}, lp.Optimal},
			{false, false, lp.Options{Tolerance: 1e-3}, lp.Optimal},
			{true, false, lp.Options{}, lp.Infeasible},
			{false, true, lp.Options{}, lp.Unbounded},
			{false, false, lp.Options{Task: lp.TaskProject, Point: point}, lp.Optimal},
			{false, false, lp.Options{Task: lp.TaskProjectDual, Point: dualPoint}, lp.Optimal},
			{false, true, lp.Options{Task: lp.TaskFeasible, Point: point}, lp.Feasible},
			{false, false, lp.Options{Task: lp.TaskFeasible, Method: lp.MethodCombined}, lp.Feasible},
			{true, false, lp.Options{Task: lp.TaskFeasible}, lp.Infeasible},
			{false, false, lp.Options{Task: lp.TaskRepair}, lp.Optimal},
			{true, true, lp.Options{Task: lp.TaskRepair}, lp.Repaired},
		} {
			t.Run(fmt.Sprintf("%d %s %s", seed, c.options.Task, c.status), func(t *testing.T) {
				t.Parallel()
				save(t, model(seed, c.contradict, c.ray), c.options, c.status).expect(true, "as saved", verify.Options{})
			})
		}
	}
}

func TestEditedOptimumFails(t *testing.T) {
	generated := open(t, "planted:m=12,n=20000,density=0.3")
	file := filepath.Join(t.TempDir(), "named.mps")
	if err := problem.Convert(t.Context(), generated, file, problem.ConvertOptions{}); err != nil || len(generated.Source.Shards()) < 2 {
		t.Fatalf("want several shards, and got %v", err)
	}
	for _, p := range []*problem.Problem{generated, open(t, file)} {
		s := save(t, p, lp.Options{}, lp.Optimal)
		for _, file := range []string{results.ColumnsFile, results.RowsFile} {
			s.write(file, "\ufeff"+strings.ReplaceAll(s.read(file), "\n", "\r\n"))
			s.expect(true, "saved on Windows", verify.Options{})
			s.rejectsEdits(file, 1e-5)
		}
		for _, fields := range []string{
			`"objective": 1`, `"objective": null`, `"dual_objective": 1`, `"gap": 1e-8`, `"primal_residual": 1e-8`, `"dual_residual": 1e-8`,
			`"status": "infeasible"`, `"status": "unbounded"`, `"status": "feasible"`, `"status": "stalled"`, `"status": "repaired", "task": "repair"`,
			`"task": "project"`, `"tolerance": 1e-3`, `"tolerance": -1`, `"rows": 11`, `"distance": 1`,
		} {
			s.rejects(fields, results.ResultFile, s.restated(fields))
		}
	}
}

func TestToleranceCannotBeLoosened(t *testing.T) {
	c := lptest.Claims()[1]
	s := claimed(t, c.Model, lp.Optimal, c.X, c.Y, nil)
	s.expect(false, "called optimal", verify.Options{})
	s.write(results.ResultFile, s.restated(`"tolerance": 0.1`))
	s.expect(false, "called optimal at a loose tolerance", verify.Options{})
	s.expect(true, "the user accepts that tolerance", verify.Options{Tolerance: 0.1})
}

func TestEditedCertificatesFail(t *testing.T) {
	infeasible, unbounded := save(t, model(2, true, false), lp.Options{}, lp.Infeasible), save(t, model(2, false, true), lp.Options{}, lp.Unbounded)
	for _, s := range []saved{infeasible, unbounded} {
		s.rejectsEdits(results.CertificateFile, -1e3)
		s.rejects("an objective", results.ResultFile, s.restated(`"objective": 1`))
	}
	unbounded.rejectsEdits(results.ColumnsFile, 1e3)
}

func TestAnOptimumIsNotAProjection(t *testing.T) {
	p := open(t, "../../../examples/week.lp")
	point := []lp.Entry{{Name: "mon", Value: 15}, {Name: "thu", Value: 8}}
	for _, task := range []lp.Task{lp.TaskProject, lp.TaskFeasible} {
		s := save(t, p, lp.Options{Task: task, Point: point}, map[lp.Task]lp.Status{lp.TaskProject: lp.Optimal, lp.TaskFeasible: lp.Feasible}[task])
		s.expect(true, "the same point", verify.Options{Point: point})
		s.expect(false, "another point", verify.Options{Point: []lp.Entry{{Name: "tue", Value: 30}}})
		s.rejectsEdits(results.PointFile, 1)
		s.rejects("no distance", results.ResultFile, s.restated(`"distance": null`))
	}
	// A plain optimum, with its true distance from the origin.
	s, nearest := save(t, p, lp.Options{}, lp.Optimal), save(t, p, lp.Options{Task: lp.TaskProject}, lp.Optimal)
	s.write(results.ResultFile, s.restated(`"task": "project"`))
	for _, file := range []string{results.ProofWeightFile, results.ProofRowsFile} {
		s.write(file, nearest.read(file))
	}
	distance := *must(verify.Check(t.Context(), p, s.dir, verify.Options{})).Distance
	s.rejects("merely optimal", results.ResultFile, s.restated(fmt.Sprint(`"distance": `, distance)))
}

func TestEditedRestatementsFail(t *testing.T) {
	s := save(t, model(3, true, true), lp.Options{Task: lp.TaskRepair}, lp.Repaired)
	s.rejectsEdits(results.ChangesFile, 0.01)
	s.rejects("another model", results.RepairedFile, strings.Replace(s.read(results.RepairedFile), "x1 ", "y1 ", 1))
	s.rejects("no change", results.ResultFile, s.restated(`"status": "optimal"`))
	s.rejects("a smaller change", results.ResultFile, s.restated(`"rhs_change": 0.001`))
	for spec, file := range map[string]string{"transport:points=5": "plan.csv", "quantile:m=3,n=40": "coefficients.csv"} {
		s := save(t, open(t, spec), lp.Options{}, lp.Optimal)
		s.expect(true, spec, verify.Options{})
		s.rejectsEdits(file, 0.01)
	}
}

// FuzzSavedFiles replaces one file of a repair, which has every kind of table.
func FuzzSavedFiles(f *testing.F) {
	s := save(f, model(3, true, true), lp.Options{Task: lp.TaskRepair}, lp.Repaired)
	files, objective := results.ReadManifest(s.dir).Files, *must(results.ReadResult(s.dir)).Objective
	for k, file := range files {
		f.Add(uint8(k), s.read(file))
	}
	f.Fuzz(func(t *testing.T, k uint8, text string) {
		s, file := saved{t, s.problem, s.dir}, files[int(k)%len(files)]
		defer s.write(file, s.read(file))
		s.write(file, text)
		r, err := verify.Check(t.Context(), s.problem, s.dir, verify.Options{})
		if err != nil && !errors.As(err, new(*lp.InputError)) {
			t.Fatal(err)
		}
		if err == nil && r.Verified && (r.Objective == nil || max(*r.Objective-objective, objective-*r.Objective) > 1e-6) {
			t.Fatalf("accepted %+v", r)
		}
		must(json.Marshal(r))
	})
}
