//go:build unix

package service

import (
	"net/http"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/widelp/widelp/e2e/e2etest"
	"github.com/widelp/widelp/internal/lptest"
)

const markup = `<img src=x onerror=alert(1)>`

// withJobs returns a cluster with a running job and a finished one, in which markup names a file, a row and the worker.
func withJobs(t *testing.T) (c *cluster, running, finished string) {
	c = newCluster(t).serve()
	c.worker("--name=" + markup)
	c.write(markup+".mps", "ROWS\n N c\n L <b>row\nCOLUMNS\n x c 1 <b>row 1\nRHS\n r <b>row -1\nENDATA\n")
	finished, running = c.detach(markup+".mps"), c.detach(e2etest.Endless()...)
	c.awaitJob(finished, func(j job) bool { return j.Status == "infeasible" })
	eventually(t, "a plot", func() bool { return strings.Contains(c.coordinator.get("/jobs/"+running), "<polyline") })
	return c, running, finished
}

func TestThePageShowsNamesAsTextAndOnlyReads(t *testing.T) {
	c, running, finished := withJobs(t)
	list, one := c.coordinator.get("/"), c.coordinator.get("/jobs/"+finished)
	contains(t, list, running, finished, "running", "infeasible", "of 1 job", "&lt;img src=x")
	contains(t, one, "&lt;img src=x", "&lt;b&gt;row")
	if all := list + one + c.coordinator.get("/page.css") + c.coordinator.get("/page.js"); regexp.MustCompile(`<img|<b>|https?:`).MatchString(all) {
		t.Errorf("markup or another site is in:\n%s", all)
	}
	for code, request := range map[int][3]string{
		http.StatusNotFound: {"GET", "/jobs/none"}, http.StatusMethodNotAllowed: {"POST", "/"}, http.StatusForbidden: {"GET", "/", "site.invalid"},
	} {
		r, err := http.NewRequestWithContext(t.Context(), request[0], "http://"+c.coordinator.await(`http=(\S+)`)+request[1], nil)
		must(t, err)
		r.Host = request[2]
		response, err := http.DefaultClient.Do(r)
		must(t, err)
		if must(t, response.Body.Close()); response.StatusCode != code {
			t.Errorf("%v: %s", request, response.Status)
		}
	}
}

func TestThePageInChromium(t *testing.T) {
	if _, err := exec.LookPath("chromium"); err != nil {
		t.Skip("needs Debian's chromium")
	}
	lptest.Slow(t)
	c, running, finished := withJobs(t)
	browse := func(path string) e2etest.Output {
		// The browser resolves no name, so it can reach nothing but the page.
		return e2etest.Run(t, 0, e2etest.Command(t, c.dir, "chromium", "--headless", "--no-sandbox", "--disable-gpu", "--user-data-dir="+t.TempDir(),
			"--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-background-networking", "--enable-logging=stderr",
			"--virtual-time-budget=3500", "--dump-dom", "http://"+c.coordinator.await(`http=(\S+)`)+path))
	}
	for path, parts := range map[string][]string{
		"/": {running, finished, "&lt;img src=x", "<main data-refreshed"}, "/jobs/" + running: {`<polyline class="primal"`, "<main data-refreshed"},
		"/jobs/" + finished: {"infeasible", "&lt;b&gt;row"},
	} {
		out := browse(path)
		if contains(t, out.Stdout, append(parts, `role="status" hidden`)...); strings.Contains(out.Stderr, "CONSOLE") || strings.Contains(out.Stdout, "<img") {
			t.Errorf("%s:\n%s\n%s", path, out.Stderr, out.Stdout)
		}
	}
}
