// Package docker tests the real image. The tests run in CI, and wherever WIDELP_DOCKER is set.
package docker

import (
	"bytes"
	"crypto/rand"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/widelp/widelp/e2e/e2etest"
	"github.com/widelp/widelp/internal/cluster/security"
	"github.com/widelp/widelp/lp"
)

const (
	// patience is how long a test waits for what must happen.
	patience = 3 * time.Minute
	// maxImageBytes is about twice the two programs.
	maxImageBytes = 80 << 20
	// long takes seconds, so that a worker can be cut off in the middle.
	long = "planted:m=200,n=1e6,density=0.05,seed=1"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	must(t, json.Unmarshal([]byte(text), &value))
	return value
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// run works in a cleanup too, when the test's context has ended.
func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir = e2etest.Root()
	return strings.TrimSpace(e2etest.Run(t, 0, cmd).Stdout)
}

func uniqueName() string { return "widelp-test-" + strings.ToLower(rand.Text()[:10]) }

func TestImage(t *testing.T) {
	if os.Getenv("CI") == "" && os.Getenv("WIDELP_DOCKER") == "" {
		t.Skip("set WIDELP_DOCKER=1 to build the image and run it; this needs Docker, Compose and root")
	}
	image := uniqueName()
	run(t, "deploy/build-image.sh", image)
	t.Cleanup(func() { run(t, "docker", "image", "rm", image) })
	built := decode[[]struct {
		Size   int64
		Config struct{ User string }
	}](t, run(t, "docker", "image", "inspect", image))[0]
	if built.Size > maxImageBytes || built.Config.User != "65532:65532" {
		t.Errorf("the image is %+v", built)
	}
	credentials := filepath.Join(t.TempDir(), "credentials")
	e2etest.Run(t, 0, e2etest.Command(t, "", "coord", "credentials", credentials))
	t.Run("manifests on IPv4", func(t *testing.T) { testManifests(t, image, credentials, false) })
	t.Run("manifests on IPv6", func(t *testing.T) { testManifests(t, image, credentials, true) })
	t.Run("standard input", func(t *testing.T) {
		cmd := exec.Command("docker", "run", "--rm", "--interactive", "--network=none", image, "coord", "submit", "-", "--connect-timeout=1s")
		cmd.Stdin = strings.NewReader("min\nx\nst\nx >= 1\nend\n")
		// The input has been copied by the time that the client looks for a coordinator.
		if text := e2etest.Run(t, 1, cmd).Stderr; !strings.Contains(text, "127.0.0.1:7470") {
			t.Error(text)
		}
	})
	t.Run("compose", func(t *testing.T) { testCompose(t, image, credentials) })
}

type worker struct {
	Address, State string
	Shards         int
}

func ready(workers []worker) int {
	return len(slices.DeleteFunc(workers, func(w worker) bool { return w.State != "ready" }))
}

func testManifests(t *testing.T, image, credentials string, ipv6 bool) {
	k := newKubelet(t, image, credentials, ipv6)
	coordinator := k.start("StatefulSet")
	servers := []container{coordinator, k.start("Deployment"), k.start("Deployment"), k.start("Deployment")}
	for _, server := range servers {
		for _, probe := range []probe{server.ReadinessProbe, server.LivenessProbe} {
			eventually(t, probe.HTTPGet.Path, func() bool {
				code, _ := server.get(probe, &tls.Config{InsecureSkipVerify: true}) // as a kubelet does
				return code == http.StatusOK
			})
		}
	}
	coord := func(args ...string) string {
		cmd := e2etest.Command(t, "", "coord", append(args, "--addr", net.JoinHostPort(coordinator.ip, "7470"), "--credentials", credentials)...)
		cmd.Env = append(cmd.Env, "NO_PROXY="+coordinator.ip)
		return strings.TrimSpace(e2etest.Run(t, 0, cmd).Stdout)
	}
	workers := func() []worker { return decode[[]worker](t, coord("workers", "--json")) }
	eventually(t, "three workers", func() bool { return ready(workers()) == 3 })

	id, victim := coord("submit", long, "--method=newton", "--detach"), servers[1]
	eventually(t, "the worker to hold shards", func() bool {
		return slices.ContainsFunc(workers(), func(w worker) bool { return w.Address == net.JoinHostPort(victim.ip, "7470") && w.Shards > 0 })
	})
	run(t, "docker", "network", "disconnect", k.network, victim.name)
	client, err := security.Load(credentials, security.Client)
	must(t, err)
	eventually(t, "its shards to move", func() bool {
		return regexp.MustCompile(`\nwidelp_recoveries_total [1-9]`).MatchString(coordinator.scrape(client.ClientTLS(security.Coordinator)))
	})
	run(t, "docker", "network", "connect", k.ipFlag(), victim.ip, k.network, victim.name)
	remote, local := t.TempDir(), t.TempDir()
	coord("watch", id, "--out", remote)
	e2etest.Run(t, 0, e2etest.Command(t, "", "coord", "solve", long, "--method=newton", "--out", local))
	for _, name := range []string{"columns.csv", "rows.csv"} {
		want, err := os.ReadFile(filepath.Join(local, name))
		got, again := os.ReadFile(filepath.Join(remote, name))
		if must(t, err, again); !bytes.Equal(got, want) {
			t.Errorf("%s differs from that of a solve in one process", name)
		}
	}

	eventually(t, "the worker to return", func() bool { return ready(workers()) == 3 })
	example := k.start("CronJob")
	if code := run(t, "docker", "wait", example.name); code != "0" {
		t.Fatalf("the example Job exited with %s", code)
	}
	if r := decode[lp.Result](t, run(t, "docker", "logs", example.name)); r.Status != lp.Optimal || r.Workers != 3 {
		t.Errorf("the example Job gave %+v", r)
	}
	for path, part := range map[string]string{"/metrics": "widelp_jobs", "/": id, "/jobs/" + id: "optimal"} {
		p := coordinator.LivenessProbe
		p.HTTPGet.Path = path
		_, refused := coordinator.get(p, &tls.Config{InsecureSkipVerify: true})
		if _, page := coordinator.get(p, client.ClientTLS(security.Coordinator)); refused != "a client's certificate is required\n" || !strings.Contains(page, part) {
			t.Errorf("%s without a certificate:\n%s\nand with one:\n%s", path, refused, page)
		}
	}
}

// scrape returns the coordinator's metrics, or the reason why not.
func (c container) scrape(config *tls.Config) string {
	p := c.LivenessProbe
	p.HTTPGet.Path = "/metrics"
	_, page := c.get(p, config)
	return page
}

// get returns status 0 while the container does not answer.
func (c container) get(p probe, config *tls.Config) (status int, body string) {
	port := c.Ports[slices.IndexFunc(c.Ports, func(port port) bool { return port.Name == p.HTTPGet.Port })].ContainerPort
	client := http.Client{Transport: &http.Transport{TLSClientConfig: config, DisableKeepAlives: true}, Timeout: 10 * time.Second}
	response, err := client.Get(strings.ToLower(p.HTTPGet.Scheme) + "://" + net.JoinHostPort(c.ip, fmt.Sprint(port)) + p.HTTPGet.Path)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(text)
}

func testCompose(t *testing.T, image, credentials string) {
	run(t, "chmod", "-R", "g+rX", credentials)
	program := []string{"docker", "compose"}
	if exec.Command("docker", "compose", "version").Run() != nil {
		program = []string{"docker-compose"}
	}
	prefix := slices.Concat([]string{"IMAGE=" + image, "PORT=0", "CREDENTIALS=" + credentials, fmt.Sprint("CREDENTIALS_GID=", os.Getgid())},
		program, []string{"--file", "deploy/compose.yaml", "--project-name", uniqueName()})
	compose := func(args ...string) string { return run(t, "env", slices.Concat(prefix, args)...) }
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(compose("logs"))
		}
		compose("down", "--volumes")
	})
	compose("up", "--detach")
	address := compose("port", "coordinator", "7470")
	coord := func(args ...string) string {
		return e2etest.Run(t, 0, e2etest.Command(t, "", "coord", append(args, "--json", "--addr", address, "--credentials", credentials)...)).Stdout
	}
	eventually(t, "three workers", func() bool { return ready(decode[[]worker](t, coord("workers"))) == 3 })
	if r := decode[lp.Result](t, coord("submit", "cover:m=100,n=1e5,seed=1")); r.Status != lp.Optimal {
		t.Errorf("got %+v", r)
	}
}
