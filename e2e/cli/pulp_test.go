package cli_test

import (
	"encoding/json"
	"math"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/widelp/widelp/e2e/e2etest"
)

// python is the interpreter that Debian's python3-pulp installs for.
const python = "/usr/bin/python3"

type pulpOutcome struct {
	Status  string
	Numbers map[string]float64
}

func pulp(t *testing.T, solver string) (outcomes map[string]pulpOutcome) {
	t.Helper()
	cmd := e2etest.Command(t, ".", python, "testdata/pulp_cases.py", solver)
	cmd.Env = append(cmd.Env, "TMPDIR="+t.TempDir())
	if err := json.Unmarshal([]byte(e2etest.Run(t, 0, cmd).Stdout), &outcomes); err != nil {
		t.Fatal(err)
	}
	return outcomes
}

func TestPuLPSeesWhatItSeesOfCBC(t *testing.T) {
	if _, err := exec.LookPath("cbc"); err != nil || exec.Command(python, "-c", "import pulp").Run() != nil {
		t.Skip("needs Debian's python3-pulp and coinor-cbc")
	}
	t.Parallel()
	ours, theirs := pulp(t, "coord"), pulp(t, "cbc")
	for name, status := range map[string]string{
		"max": "Optimal", "min": "Optimal", "relaxed": "Optimal", "integer": "Error", "infeasible": "Infeasible",
		"unbounded": "Unbounded", "out of time": "Not Solved", "out of iterations": "Not Solved",
	} {
		if ours[name].Status != status {
			t.Errorf("%s: got %q, want %q", name, ours[name].Status, status)
		}
		if status != "Optimal" {
			continue
		}
		if len(theirs[name].Numbers) == 0 {
			t.Errorf("%s: CBC gave %+v", name, theirs[name])
		}
		for key, want := range theirs[name].Numbers {
			if got, ok := ours[name].Numbers[key]; !ok || math.Abs(got-want) > 1e-6 {
				t.Errorf("%s: %s is %v, and %v with CBC", name, key, got, want)
			}
		}
	}
}

func TestPyomoAndNewerPuLPCommandLines(t *testing.T) {
	dir := withExamples(t)
	if version := regexp.MustCompile(`\d+(\.\d+)+`).FindString(coord(t, dir, 0, "-stop").Stdout); version != "2.10.8" {
		t.Errorf("the first version number is %q", version)
	}
	if line := strings.Split(coord(t, dir, 0, "-stop").Stdout, "\n")[1]; line != "Version: 2.10.8" {
		t.Errorf("the second line is %q", line)
	}
	for _, args := range []string{
		"-printingOptions all -import examples/crew.mps -stat=1 -solve -solu f.sol",
		"-sec 60 -timeMode elapsed -method path -printingOptions all -import examples/crew.mps -stat=1 -solve -solu f.sol",
		"examples/crew.mps -sec 60 -threads 1 -timeMode elapsed -solve -printingOptions all -solution f.sol",
	} {
		write(t, dir, "f.sol", "")
		wantText(t, coord(t, dir, 0, strings.Fields(args)...).Stdout, "Optimal - objective value ")
		lines := strings.Split(read(t, dir, "f.sol"), "\n")
		if len(lines) != 1+20+53+1 || !matches("Optimal - objective value 5300", lines[0]) ||
			!matches("0 flight101 1 ...", lines[1]) || !matches("52 duty_501_502 1 0", lines[73]) {
			t.Errorf("%s wrote\n%s", args, strings.Join(lines, "\n"))
		}
	}
}
