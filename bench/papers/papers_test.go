package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestPenaltyConvergesWherePopovsRunsFail(t *testing.T) {
	src := popovProblem(0, 150)
	for i, trigger := range popovTriggers {
		for k, epsilon := range popovEpsilons {
			if popovSteps[i][k] > 0 {
				continue
			}
			if _, converged, err := popovRun(t.Context(), src, epsilon, trigger); err != nil || !converged {
				t.Errorf("no convergence from xEPS = %g with xTOL = %g: %v", epsilon, trigger, err)
			}
		}
	}
}

func TestNewtonAccuracy(t *testing.T) {
	got, err := newtonAccuracy(t.Context(), "planted:m=20,n=500,density=1,seed=1")
	if err != nil || got.iterations == 0 || max(got.deltas[0], got.deltas[1], got.deltas[2]) > 1e-6 {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestSystemsTable(t *testing.T) {
	var out strings.Builder
	experiments := []experiment{{"systems", "Table 3", systems}, {"combined", "Table 2", combined}}
	if err := run(t.Context(), &out, experiments, []string{"systems"}); err != nil {
		t.Fatal(err)
	}
	if text := out.String(); !strings.Contains(text, "(9.5, 3–13)") || strings.Contains(text, "Table 2") {
		t.Errorf("the output is:\n%s", text)
	}
	if err := run(t.Context(), &out, experiments, []string{"table"}); err == nil {
		t.Error("an unknown experiment was accepted")
	}
}

func TestCountTellsRightFromWrong(t *testing.T) {
	corpus := t.TempDir()
	for name, text := range map[string]string{
		"small.lp":     "Minimize\n x + 2 y\nSubject To\n x + y >= 3\nEnd\n",
		"expected.tsv": "file\tstatus\tobjective\nsmall.lp\toptimal\t3\nsmall.lp\toptimal\t4\nabsent.lp\tinfeasible\t\n",
	} {
		if err := os.WriteFile(filepath.Join(corpus, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var out strings.Builder
	if err := count(t.Context(), &out, corpus); err != nil {
		t.Fatal(err)
	}
	for _, method := range allMethods {
		_, rest, _ := strings.Cut(out.String(), "| "+string(method)+" | 1 | ")
		if line, _, _ := strings.Cut(rest, "\n"); !strings.HasSuffix(line, "| 0 | 0 | 1 |") {
			t.Errorf("%s should match one reference and miss the other:\n%s", method, &out)
		}
	}
}
