//go:build unix

package service

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/widelp/widelp/e2e/e2etest"
)

const model = `Maximize
 profit: 3 chairs + 3 tables + stools
Subject To
 wood: chairs + tables + stools <= 4
 labour: chairs + 2 tables <= 7
General
 stools
End
`

const contradictory = "Minimize\n x + y\nSubject To\n most: x + y <= 1\n least: x + y >= 3\nEnd\n"

// placeAndTime matches the parts of a summary that differ between two runs.
var placeAndTime = regexp.MustCompile(`(?m)^(time|files) .*$| on \d+ workers?`)

func TestSubmitBehavesLikeSolve(t *testing.T) {
	c := newCluster(t).serve()
	c.worker()
	c.worker()
	c.write("my, plan.lp", model)
	c.write("contradictory.lp", contradictory)
	c.write("point.csv", "name,value\nchairs,1\ntables,5\n")
	c.write("sales.csv", "price,size,town\n1,1,a\n2.5,2,b\n2.9,3,a\n4.4,4,b\n5.3,5,a\n,6,a\n7.7,7,b\n")
	c.write("from.csv", "1,2\n3,4\n")
	c.write("to.csv", "4,1\n1,2\n")
	c.coord(0, "convert", "cover:m=20,n=3e4,seed=1", "shards")
	c.coord(0, "convert", "transport:points=12,seed=1", "routes")
	c.coord(0, "convert", small, "packed.mps.gz")
	for i, test := range []struct {
		code int
		args []string
	}{
		{0, []string{"my, plan.lp"}},
		{0, []string{"-"}},
		{0, []string{"packed.mps.gz", "--method=path"}},
		{0, []string{"contradictory.lp"}},
		{0, []string{"contradictory.lp", "--task=repair"}},
		{0, []string{"my, plan.lp", "--task=project", "--point=point.csv"}},
		{0, []string{"quantile:data=sales.csv,y=price,tau=0.3"}},
		{0, []string{"transport:from=from.csv,to=to.csv"}},
		{0, []string{"shards/"}},
		{0, []string{"routes"}},
		{0, []string{small, "--method=newton", "--beta=3"}},
		{1, []string{small, "--method=path", "--max-iterations=2"}},
	} {
		run := func(command string) string {
			cmd := c.command(append([]string{command, "--quiet", "--out", fmt.Sprint(command, i)}, test.args...)...)
			cmd.Stdin = strings.NewReader(model)
			out := e2etest.Run(t, test.code, cmd)
			return out.Stderr + placeAndTime.ReplaceAllString(out.Stdout, "")
		}
		if local, remote := run("solve"), run("submit"); local != remote {
			t.Errorf("%q: solve printed\n%s\nbut submit\n%s", test.args, local, remote)
		}
		c.sameResult(fmt.Sprint("solve", i), fmt.Sprint("submit", i))
	}
	c.coord(0, "verify", "my, plan.lp", "submit5")
}

func TestBadInputIsNamedAsSolveNamesIt(t *testing.T) {
	c := newCluster(t).serve()
	c.worker()
	const bad = "Minimize\n x\nSubject To\n row: x >= >= 1\nEnd\n"
	c.write("bad model.lp", bad)
	c.write("good.lp", model)
	c.write("point.csv", "name,value\nchairs,lots\n")
	c.write("sales.csv", "price,size\n1,2\n")
	c.coord(0, "convert", small, "damaged")
	shard, err := os.ReadFile(c.path("damaged/shard-00000.wlp"))
	must(t, err)
	shard[len(shard)/2]++
	c.write("damaged/shard-00000.wlp", string(shard))
	for _, args := range [][]string{
		{"bad model.lp"}, {"-"}, {"absent.mps"}, {"damaged"}, {"."}, {"planted:m=0,n=5"}, {"quantile:data=sales.csv,y=prize"},
		{"good.lp", "--task=project", "--point=point.csv"}, {"good.lp", "--method=simplex"},
	} {
		run := func(command string) string {
			cmd := c.command(append([]string{command, "--quiet", "--json", "--out=never"}, args...)...)
			cmd.Stdin = strings.NewReader(bad)
			out := e2etest.Run(t, 2, cmd)
			return out.Stdout + out.Stderr
		}
		if local, remote := run("solve"), run("submit"); !strings.HasSuffix(local, strings.TrimPrefix(remote, "coord:")) || remote == "" {
			t.Errorf("%q: solve printed\n%sbut submit\n%s", args, local, remote)
		}
	}
	if _, err := os.Stat(c.path("never")); err == nil || len(c.stored()) > 0 {
		t.Errorf("refused jobs left files: %v, %q", err, c.stored())
	}
	c.coord(2, "submit", "good.lp", "--point=point.csv")
	contains(t, c.coord(2, "submit", "", "--in-place").Stderr, "PROBLEM is empty")
	c.coord(0, "submit", "good.lp")
}

func TestAKeyMakesOneJob(t *testing.T) {
	c := newCluster(t).serve("--max-queue=2")
	c.write("plan.lp", model)
	first := c.detach("plan.lp", "--key=monday")
	if other := c.detach("plan.lp"); other == first {
		t.Error("a submission without the key found its job")
	}
	contains(t, c.coord(1, "submit", small, "--detach").Stderr, "the queue is full", "--max-queue")
	if again := c.detach("plan.lp", "--key=monday"); again != first || len(c.jobs()) != 2 {
		t.Errorf("the retry gave job %s after %s: %+v", again, first, c.jobs())
	}
	contains(t, c.coord(2, "submit", "plan.lp", "--key=monday", "--tol=1e-6").Stderr, "belongs to job "+first)
	c.write("plan.lp", strings.Replace(model, "7", "8", 1))
	contains(t, c.coord(2, "submit", "plan.lp", "--key=monday").Stderr, "belongs to job "+first)
}
