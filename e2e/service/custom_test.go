//go:build unix

package service

import (
	"math"
	"os"
	"os/exec"
	"testing"

	"github.com/widelp/widelp"
	"github.com/widelp/widelp/command"
	"github.com/widelp/widelp/e2e/e2etest"
	"github.com/widelp/widelp/lp"
)

// asProgram turns the test binary into a user's program with a column source of its own.
const asProgram = "RUN_AS_LADDER"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		widelp.Register("ladder", nil, func(map[string]string) (*widelp.Source, error) {
			return &widelp.Source{Rows: []widelp.Row{{Name: "height", Lower: 300, Upper: math.Inf(1)}}, Columns: 100,
				Column: func(j int64, c *widelp.Column) error {
					c.Cost, c.Terms = 1, append(c.Terms, widelp.Term{Value: float64(j + 1)})
					return nil
				}}, nil
		})
		command.Main()
	}
	m.Run()
}

func TestAProgramWithItsOwnSourceRunsACluster(t *testing.T) {
	c := newCluster(t)
	program, err := os.Executable()
	must(t, err)
	own := func(args ...string) *exec.Cmd {
		cmd := e2etest.Command(t, c.dir, program, args...)
		cmd.Env = append(cmd.Env, asProgram+"=1")
		return cmd
	}
	coordinator := start(t, own("serve", "--listen", c.addr, "--gossip", c.gossip))
	addr, gossip := coordinator.await(`listen=(\S+) `), coordinator.await(`gossip=(\S+) `)
	start(t, own("worker", "--join", gossip))
	r := decode[lp.Result](t, e2etest.Run(t, 0, own("submit", "ladder:", "--addr", addr, "--json")).Stdout)
	if r.Status != lp.Optimal || math.Abs(*r.Objective-3) > 1e-6 || r.Workers != 1 {
		t.Errorf("got %+v", r)
	}
}
