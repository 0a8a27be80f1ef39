package cbc

import (
	"math"
	"os"
	"reflect"
	"regexp"
	"strconv"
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

// plainObjective matches a status line whose objective has no exponent.
var plainObjective = regexp.MustCompile(`(?m)^Optimal - objective value (-?\d+\.?\d*)$`)

func TestTheObjectiveHasEveryDigitAndNoExponent(t *testing.T) {
	for _, want := range []float64{0, math.Copysign(0, -1), -4.440892098500626e-16, 5e-324, 1.0 / 3, 1e15, -1.2345678901234567e25, math.MaxFloat64} {
		result := &lp.Result{Status: lp.Optimal, Objective: &want}
		for _, line := range []string{statusLine(result), verdict(nil, result)} {
			parts := plainObjective.FindStringSubmatch(line)
			if parts == nil {
				t.Fatalf("%v is written as %q", want, line)
			}
			if got, _ := strconv.ParseFloat(parts[1], 64); got != want || parts[1] == "-0" {
				t.Errorf("%v is written as %q", want, line)
			}
		}
	}
}

func TestACommentDoesNotSetTheSense(t *testing.T) {
	const (
		comment = "*SENSE:Maximize\n"
		body    = "ROWS\n N z\n L r\nCOLUMNS\n x z -3 r 1\n y z 2 r 1\nRHS\n B r 1\nENDATA\n"
		rows    = "\n -3 x + 2 y\nst\n x + y <= 1\nend\n"
	)
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		model, args string
		want        float64
	}{
		{comment + body, "", -3},
		{comment + body, "max", 2},
		{comment + body, "-max", 2},
		{comment + "OBJSENSE\n MAX\n" + body, "", 2},
		{"\\" + comment + "Minimize" + rows, "", -3},
		{"Maximize" + rows, "", 2},
	} {
		if err := os.WriteFile("model", []byte(c.model), 0o600); err != nil {
			t.Fatal(err)
		}
		var log strings.Builder
		cmd := Command(strings.Fields("-import model " + c.args + " -solve"))
		cmd.SetOut(&log)
		err := cmd.ExecuteContext(t.Context())
		parts := plainObjective.FindStringSubmatch(log.String())
		if err != nil || parts == nil {
			t.Fatalf("%q: %v\n%s", c.model, err, &log)
		}
		if got, _ := strconv.ParseFloat(parts[1], 64); math.Abs(got-c.want) > 1e-6 {
			t.Errorf("%q with %q: got %v, want %v", c.model, c.args, got, c.want)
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
