package cbc

import (
	"reflect"
	"strings"
	"testing"

	"github.com/widelp/widelp/lp"
)

func TestClaims(t *testing.T) {
	for args, want := range map[string]bool{
		"-stop": true, "f.mps max branch solution f.sol": true, "-sec 5 -import f.lp -solve": true, "import f -solve": true,
		"": false, "f.mps": false, "solve f.mps": false, "help solve": false, "-h solve": false, "--json solve f.mps": false, "-help": false,
	} {
		if Claims(strings.Fields(args)) != want {
			t.Errorf("%q: want %v", args, want)
		}
	}
}

func TestParse(t *testing.T) {
	flags := Command(nil).Flags()
	got, err := parse(strings.Fields("a=b.mps -MAX mips start.mst sec -1 maxIt 7 gomory on -tol=1e-6 presolve on initialSolve printingOptions all solution max"), flags)
	want := &request{model: "a=b.mps", solution: "max", maximize: new(true), solve: true, allLines: true, ignored: []string{"gomory", "on"}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	for flag, want := range map[string]string{"time-limit": "0", "max-iterations": "7", "tol": "1e-06"} {
		if got := flags.Lookup(flag).Value.String(); got != want {
			t.Errorf("%s is %s, want %s", flag, got, want)
		}
	}
	for _, args := range []string{"f.mps solution", "f.mps sec soon", "f.mps direction up"} {
		if _, err := parse(strings.Fields(args), flags); err == nil {
			t.Errorf("%q was accepted", args)
		}
	}
}

func TestAStoppedRunDoesNotLookOptimal(t *testing.T) {
	for _, status := range []lp.Status{lp.TimeLimit, lp.IterationLimit, lp.Stalled, lp.Cancelled, lp.Failed} {
		if words := strings.Fields(statusLine(&lp.Result{Status: status})); words[0] != "Stopped" || words[4] == "objective" {
			t.Errorf("%s: %q", status, words)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("f.mps max sec 5 threads 2 timeMode elapsed branch printingOptions all solution f.sol")
	f.Add("-printingOptions all -import f.lp -stat=1 -mu-grid 0,1 -solve -solu f.soln")
	f.Fuzz(func(t *testing.T, line string) {
		args := strings.Split(line, " ")
		Claims(args)
		if r, err := parse(args, Command(nil).Flags()); err == nil && (!strings.Contains(line, r.model) || !strings.Contains(line, r.solution)) {
			t.Errorf("the paths of %+v are not from the command line", r)
		}
	})
}
