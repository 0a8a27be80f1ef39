//go:build unix

package faults

import (
	"bufio"
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/widelp/widelp/e2e/e2etest"
	"github.com/widelp/widelp/internal/lptest"
)

var thorough = lptest.Thorough()

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// poll fails the test if a condition has not come true within some minutes.
func poll(t *testing.T, what string, done func() bool) {
	t.Helper()
	for tries := 0; !done(); tries++ {
		if tries == 12000 {
			t.Fatalf("never happened: %s", what)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// record is a line of a server's log.
type record struct{ Msg, Listen, Gossip, Worker string }

type server struct {
	cmd   *exec.Cmd
	name  string
	ended chan struct{}

	mutex   sync.Mutex
	text    bytes.Buffer
	records []record
}

// logged returns the records whose message starts with the text.
func (s *server) logged(text string) []record {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return slices.DeleteFunc(slices.Clone(s.records), func(r record) bool { return !strings.HasPrefix(r.Msg, text) })
}

func (s *server) signal(signal syscall.Signal) { _ = s.cmd.Process.Signal(signal) } // fails if it has ended

func (s *server) kill() {
	s.signal(syscall.SIGKILL)
	<-s.ended
}

// cluster runs on TLS, whose credentials also keep it apart from any other that comes to use its ports.
type cluster struct {
	t            *testing.T
	dir          string
	addr, gossip string
	coordinator  *server
	workers      []*server
	started      int
	env          func(program string) []string // gives a server its variables, if not nil
}

func newCluster(t *testing.T) *cluster {
	c := &cluster{t: t, dir: t.TempDir(), addr: "127.0.0.1:0", gossip: "127.0.0.1:0"}
	e2etest.Run(t, 0, e2etest.Command(t, c.dir, "coord", "credentials", "keys"))
	c.serve()
	return c
}

// launch returns once the server is ready, or has ended.
func (c *cluster) launch(program string, args ...string) *server {
	s := &server{cmd: e2etest.Command(c.t, c.dir, program, append(args, "--credentials=keys", "--log-format=json")...), ended: make(chan struct{})}
	if c.env != nil {
		s.cmd.Env = append(s.cmd.Env, c.env(program)...)
	}
	log, err := s.cmd.StderrPipe()
	check(c.t, err)
	s.cmd.Cancel = nil // a soak outlasts the limit on a command
	check(c.t, s.cmd.Start())
	ready := make(chan struct{})
	go func() {
		defer close(s.ended)
		for lines := bufio.NewScanner(log); lines.Scan(); {
			var r record
			_ = json.Unmarshal(lines.Bytes(), &r) // a crash is not JSON
			s.mutex.Lock()
			s.text.WriteString(lines.Text() + "\n")
			s.records = append(s.records, r)
			s.mutex.Unlock()
			if r.Listen != "" {
				close(ready)
			}
		}
		_ = s.cmd.Wait()
	}()
	c.t.Cleanup(func() {
		s.kill()
		if strings.Contains(s.text.String(), "goroutine ") {
			c.t.Error("a server crashed")
		}
		if c.t.Failed() {
			c.t.Logf("%s\n%s", s.cmd, &s.text)
		}
	})
	select {
	case <-ready:
	case <-s.ended:
	}
	return s
}

// serve starts the coordinator, at its old addresses if it had any. Another test's connection may hold
// one of those ports for a moment.
func (c *cluster) serve() {
	poll(c.t, "the coordinator starts", func() bool {
		c.coordinator = c.launch("coord", "serve", "--data=data", "--listen", c.addr, "--gossip", c.gossip)
		ready := c.coordinator.logged("coordinator ready")
		if len(ready) > 0 {
			c.addr, c.gossip = ready[0].Listen, ready[0].Gossip
		} else if text := c.coordinator.text.String(); !strings.Contains(text, "address already in use") {
			c.t.Fatal(text)
		}
		return len(ready) > 0
	})
}

func (c *cluster) addWorker() *server {
	c.started++
	name := "w" + strconv.Itoa(c.started)
	w := c.launch("worker", "--join", c.gossip, "--threads=1", "--name", name)
	w.name, c.workers = name, append(c.workers, w)
	return w
}

// said counts the coordinator's records of a kind about a worker.
func (c *cluster) said(text, worker string) int {
	return len(slices.DeleteFunc(c.coordinator.logged(text), func(r record) bool { return r.Worker != worker }))
}

func (c *cluster) awaitWorker(name string) {
	poll(c.t, name+" joins", func() bool { return c.said("worker joined", name) > 0 })
}

func (c *cluster) client(args ...string) string {
	c.t.Helper()
	args = append(args, "--addr", c.addr, "--credentials=keys", "--connect-timeout=1m")
	return e2etest.Run(c.t, 0, e2etest.Command(c.t, c.dir, "coord", args...)).Stdout
}

func (c *cluster) submit(job []string) (id string) {
	return strings.TrimSpace(c.client(append([]string{"submit", "--detach"}, job...)...))
}

// result waits for a job, and returns its files.
func (c *cluster) result(id string) map[string]string {
	c.client("watch", id)
	c.client("result", id, "--out", id)
	return resultFiles(c.t, filepath.Join(c.dir, id))
}

// solve returns the files of a solve on this machine.
func solve(t *testing.T, exitCode int, args ...string) map[string]string {
	t.Helper()
	dir := t.TempDir()
	e2etest.Run(t, exitCode, e2etest.Command(t, dir, "coord", append([]string{"solve", "--out=result"}, args...)...))
	return resultFiles(t, filepath.Join(dir, "result"))
}

// resultFiles reads a result, without the fields that say where and how fast it was computed.
func resultFiles(t *testing.T, dir string) map[string]string {
	entries, err := os.ReadDir(dir)
	check(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		content, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		check(t, err)
		files[entry.Name()] = string(content)
	}
	var fields map[string]json.RawMessage
	check(t, json.Unmarshal([]byte(files["result.json"]), &fields))
	delete(fields, "workers")
	delete(fields, "seconds")
	rest, err := json.Marshal(fields)
	check(t, err)
	files["result.json"] = string(rest)
	if strings.Count(files["columns.csv"], "\n") < 2 || files["rows.csv"] == "" {
		t.Fatalf("%s has no point: %s", dir, rest)
	}
	return files
}

func sameFiles(t *testing.T, what string, got, want map[string]string) {
	t.Helper()
	for name := range want {
		if got[name] != want[name] || len(got) != len(want) {
			t.Errorf("%s: %s differs, of %d files:\n%.400s\nwant, of %d:\n%.400s", what, name, len(got), got[name], len(want), want[name])
		}
	}
}
