package cli_test

import (
	"bufio"
	"io"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/widelp/widelp/e2e/e2etest"
)

// serve starts a server until the test ends, and returns the groups of a pattern once it has logged it.
func serve(t *testing.T, cmd *exec.Cmd, pattern string) []string {
	t.Helper()
	log, _ := cmd.StderrPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // it is killed first
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if groups := regexp.MustCompile(pattern).FindStringSubmatch(lines.Text()); groups != nil {
			go func() { _, _ = io.Copy(io.Discard, log) }() // a full pipe would stop the server
			return groups
		}
		t.Log(lines.Text())
	}
	t.Fatalf("%s ended without logging %s", cmd, pattern)
	return nil
}

func TestAProgramWithItsOwnSourceRunsACluster(t *testing.T) {
	needFullRun(t)
	const spec, anyPort = "roster:days=14", "127.0.0.1:0"
	dir := t.TempDir()
	e2etest.Run(t, 0, e2etest.Command(t, e2etest.Root(), "go", "build", "-buildvcs=false", "-o", dir, "./examples/roster"))
	roster := func(args ...string) *exec.Cmd { return e2etest.Command(t, dir, filepath.Join(dir, "roster"), args...) }
	addresses := serve(t, roster("serve", "--listen", anyPort, "--gossip", anyPort, "--data", "data"), `listen=(\S+).* gossip=(\S+)`)
	serve(t, roster("worker", "--join", addresses[2]), `listen=`)
	e2etest.Run(t, 0, roster("submit", spec, "--addr", addresses[1], "--out", "cluster"))
	e2etest.Run(t, 0, roster("solve", spec, "--out", "local"))
	e2etest.Run(t, 0, roster("verify", spec, "cluster"))
	if got := read(t, dir, "cluster/columns.csv"); got != read(t, dir, "local/columns.csv") {
		t.Errorf("the cluster's answer differs:\n%s", got)
	}
	wantText(t, coord(t, dir, 2, "solve", spec).Stderr, `"roster" is not one of the kinds`)
}
