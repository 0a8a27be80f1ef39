//go:build unix

// Package service tests the cluster's commands as their users run them, with real processes on loopback.
package service

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/widelp/widelp/e2e/e2etest"
	"github.com/widelp/widelp/lp"
)

const (
	small = "planted:m=10,n=200,density=0.5,seed=1"
	// patience is how long a test waits for what must happen.
	patience = 2 * time.Minute
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in:\n%s", part, text)
		}
	}
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	must(t, json.Unmarshal([]byte(text), &value))
	return value
}

// process runs in the background until its test ends, and gathers both of its outputs.
type process struct {
	t     *testing.T
	cmd   *exec.Cmd
	done  chan struct{}
	mutex sync.Mutex
	text  bytes.Buffer
}

func start(t *testing.T, cmd *exec.Cmd) *process {
	p := &process{t: t, cmd: cmd, done: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = p, p
	must(t, cmd.Start())
	go func() {
		_ = cmd.Wait() // the exit code says it all
		close(p.done)
	}()
	t.Cleanup(func() {
		if p.stop(syscall.SIGKILL); t.Failed() {
			t.Logf("%s\n%s", cmd, p)
		}
	})
	return p
}

func (p *process) Write(data []byte) (int, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.text.Write(data)
}

func (p *process) String() string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.text.String()
}

// await returns the last group of a pattern, once the process has printed it.
func (p *process) await(pattern string) string {
	p.t.Helper()
	var found []string
	eventually(p.t, pattern, func() bool {
		ended := false
		select {
		case <-p.done:
			ended = true
		default:
		}
		if found = regexp.MustCompile(pattern).FindStringSubmatch(p.String()); found == nil && ended {
			p.t.Fatalf("%s ended without printing %s", p.cmd, pattern)
		}
		return found != nil
	})
	return found[len(found)-1]
}

func (p *process) exitCode() int {
	<-p.done
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) stop(signal syscall.Signal) (exitCode int) {
	_ = p.cmd.Process.Signal(signal) // it may have ended
	return p.exitCode()
}

// get returns a page of a server's HTTP endpoint.
func (p *process) get(path string) string {
	p.t.Helper()
	response, err := http.Get("http://" + p.await(`http=(\S+)`) + path)
	must(p.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		p.t.Fatalf("%s: %s, %v", path, response.Status, err)
	}
	return string(body)
}

func (p *process) metric(name string) float64 {
	p.t.Helper()
	_, rest, _ := strings.Cut(p.get("/metrics"), "\n"+name+" ")
	text, _, _ := strings.Cut(rest, "\n")
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		p.t.Fatalf("no metric %s", name)
	}
	return value
}

// cluster is a coordinator, and the directory in which its user works.
type cluster struct {
	t            *testing.T
	dir, data    string
	addr, gossip string
	coordinator  *process
	env          []string // of the servers that start from now on
}

// newCluster starts no process. Its data directory has a name that a problem's syntax must quote.
func newCluster(t *testing.T) *cluster {
	t.Parallel()
	return &cluster{t: t, dir: t.TempDir(), data: filepath.Join(t.TempDir(), `a,"b c`), addr: "127.0.0.1:0", gossip: "127.0.0.1:0"}
}

// serve starts the coordinator, at its earlier addresses if it has run before.
func (c *cluster) serve(flags ...string) *cluster {
	c.coordinator = c.server("coord", append([]string{"serve", "--listen", c.addr, "--gossip", c.gossip, "--data", c.data}, flags...))
	c.addr, c.gossip = c.coordinator.await(`listen=(\S+)`), c.coordinator.await(`gossip=(\S+)`)
	return c
}

func (c *cluster) worker(flags ...string) *process {
	return c.server("worker", append([]string{"--join", c.gossip, "--threads=1"}, flags...))
}

// server runs in a directory of its own, so that it cannot see the user's files by their names.
func (c *cluster) server(program string, args []string) *process {
	cmd := e2etest.Command(c.t, c.t.TempDir(), program, args...)
	cmd.Env = append(cmd.Env, c.env...)
	p := start(c.t, cmd)
	p.await(`http=\S+ `)
	return p
}

func (c *cluster) command(args ...string) *exec.Cmd {
	cmd := e2etest.Command(c.t, c.dir, "coord", args...)
	cmd.Env = append(cmd.Env, "WIDELP_ADDR="+c.addr)
	return cmd
}

func (c *cluster) coord(code int, args ...string) e2etest.Output {
	c.t.Helper()
	return e2etest.Run(c.t, code, c.command(args...))
}

func (c *cluster) detach(args ...string) (id string) {
	c.t.Helper()
	return strings.TrimSuffix(c.coord(0, append([]string{"submit", "--detach"}, args...)...).Stdout, "\n")
}

type job struct {
	ID, State, Status, Reason string
	Iterations, Resumes       int
	Result                    *lp.Result
}

func (c *cluster) jobs(flags ...string) []job {
	return decode[[]job](c.t, c.coord(0, append([]string{"jobs", "--json"}, flags...)...).Stdout)
}

func (c *cluster) awaitJob(id string, holds func(job) bool) (j job) {
	c.t.Helper()
	eventually(c.t, "job "+id, func() bool {
		j = decode[job](c.t, c.coord(0, "status", id, "--json").Stdout)
		if j.State == "finished" && !holds(j) {
			c.t.Fatalf("the job ended: %+v", j)
		}
		return holds(j)
	})
	return j
}

func waiting(j job) bool  { return j.State == "waiting" }
func underway(j job) bool { return j.State == "running" && j.Iterations > 0 }

func (c *cluster) path(name string) string { return filepath.Join(c.dir, name) }

func (c *cluster) write(name, content string) {
	must(c.t, os.WriteFile(c.path(name), []byte(content), 0o600))
}

// stored lists what the data directory holds besides the store itself.
func (c *cluster) stored() []string {
	paths, err := filepath.Glob(filepath.Join(c.data, "*", "*"))
	must(c.t, err)
	return paths
}

// varying matches the parts of result.json that say where and how fast a job ran.
var varying = regexp.MustCompile(`"(workers|read|solve|total)": [-+.e0-9]+`)

// sameResult compares two directories of results, file by file.
func (c *cluster) sameResult(local, remote string) {
	c.t.Helper()
	read := func(dir string) (all string) {
		entries, err := os.ReadDir(c.path(dir))
		must(c.t, err)
		for _, entry := range entries {
			content, err := os.ReadFile(filepath.Join(c.path(dir), entry.Name()))
			must(c.t, err)
			all += "== " + entry.Name() + "\n" + varying.ReplaceAllString(string(content), "")
		}
		return all
	}
	if want, got := read(local), read(remote); got != want || !strings.Contains(got, "== result.json") {
		c.t.Errorf("solve wrote:\n%.3000s\nbut the cluster:\n%.3000s", want, got)
	}
}
