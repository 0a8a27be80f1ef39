//go:build unix

package service

import (
	"os"
	"strings"
	"testing"

	"github.com/widelp/widelp/e2e/e2etest"
)

// mixed copies a role's credentials, with some of the files taken from another cluster's.
func (c *cluster) mixed(role string, foreign ...string) (dir string) {
	dir = c.t.TempDir()
	must(c.t, os.CopyFS(dir, os.DirFS(c.path("ours/"+role))))
	for _, name := range foreign {
		content, err := os.ReadFile(c.path("theirs/" + role + "/" + name))
		must(c.t, err)
		if name == "ca.crt" { // trust both, so that the refusal is the other end's
			own, err := os.ReadFile(dir + "/ca.crt")
			must(c.t, err)
			content = append(content, own...)
		}
		must(c.t, os.WriteFile(dir+"/"+name, content, 0o600))
	}
	return dir
}

func TestWrongCredentialsAreRefused(t *testing.T) {
	c := newCluster(t)
	c.coord(0, "credentials", "ours")
	c.coord(0, "credentials", "theirs")
	contains(t, c.coord(2, "credentials", "ours").Stderr, "never overwritten")
	c.serve("--credentials", c.path("ours/coordinator"))
	const client = "--credentials=ours/client"

	for _, dir := range []string{"theirs/client", c.mixed("client", "tls.crt", "tls.key", "ca.crt")} {
		contains(t, c.coord(1, "submit", small, "--credentials", dir).Stderr, "TLS with the coordinator")
	}
	contains(t, c.coord(1, "submit", small, "--connect-timeout=0").Stderr, "give --credentials")
	contains(t, c.coord(2, "jobs", "--credentials=ours/worker").Stderr, "not usable as a client's")
	contains(t, c.coord(2, "serve", "--listen=127.0.0.1:0", "--gossip=127.0.0.1:0", client).Stderr, "not usable as a coordinator's")
	contains(t, e2etest.Run(t, 2, e2etest.Command(t, c.dir, "worker", "--join", c.gossip, client)).Stderr, "not usable as a worker's")
	if jobs := c.jobs(client); len(jobs) > 0 {
		t.Errorf("refused clients made jobs: %+v", jobs)
	}

	c.worker("--name=wrong-key", "--credentials", c.mixed("worker", "gossip.key")).await("cannot join.*gossip key")
	c.worker("--name=no-key").await("cannot join.*gossip key")
	stranger := c.worker("--name=wrong-certificate", "--credentials", c.mixed("worker", "tls.crt", "tls.key", "ca.crt"))
	id := c.detach(small, client)
	var workers string
	eventually(t, "the certificate to be refused", func() bool {
		workers = c.coord(0, "workers", client).Stdout
		return strings.Contains(workers, "unknown authority")
	})
	if strings.Contains(workers, "-key") {
		t.Errorf("a worker joined without the key:\n%s", workers)
	}
	c.worker("--credentials", c.path("ours/worker"))
	contains(t, c.coord(0, "watch", id, client).Stdout, "optimal", "on 1 worker")
	if stranger.metric("widelp_worker_calls_total") > 0 {
		t.Error("the worker with the wrong certificate was given work")
	}
}

func TestOtherAddressesNeedProtection(t *testing.T) {
	c := newCluster(t)
	for _, flag := range []string{"--listen", "--gossip", "--http"} {
		for _, args := range [][]string{{"coord", "serve"}, {"worker", "--join=127.0.0.1:0"}} {
			args = append(args, "--listen=127.0.0.1:0", "--gossip=127.0.0.1:0", flag+"=:0")
			contains(t, e2etest.Run(t, 2, e2etest.Command(t, c.dir, args[0], args[1:]...)).Stderr, ": "+flag+" :0", "--credentials", "--insecure")
		}
	}
}

func TestShardsAreReadInPlaceOnlyFromSharedDirectories(t *testing.T) {
	c := newCluster(t)
	c.coord(0, "convert", small, "private")
	must(t, os.CopyFS(c.path("volume/shards"), os.DirFS(c.path("private"))), os.CopyFS(c.path("volume/leaky"), os.DirFS(c.path("private"))),
		os.Remove(c.path("volume/leaky/shard-00000.wlp")), os.Symlink(c.path("private/shard-00000.wlp"), c.path("volume/leaky/shard-00000.wlp")),
		os.Symlink(c.path("private"), c.path("volume/link")))
	c.serve("--shared", c.path("volume"), "--max-upload=1")
	for _, path := range []string{"private", "volume/../private", "volume/link", "volume/leaky", c.data, "absent"} {
		contains(t, c.coord(2, "submit", path, "--in-place").Stderr, "not a directory within the shared ones")
	}
	if jobs := c.jobs(); len(jobs) > 0 {
		t.Errorf("refused paths made jobs: %+v", jobs)
	}
	c.worker("--shared", c.path("volume"))
	c.coord(0, "submit", "volume/shards", "--in-place", "--out=remote")
	c.coord(0, "solve", "volume/shards", "--out=local")
	c.sameResult("local", "remote")
}

func TestAnOversizedUploadIsRefused(t *testing.T) {
	c := newCluster(t).serve("--max-upload=64KiB")
	c.write("large.lp", model+strings.Repeat("\n", 64<<10-len(model)+1))
	contains(t, c.coord(2, "submit", "large.lp").Stderr, "too large", "64.0 KiB", "--max-upload")
	if len(c.jobs()) > 0 || len(c.stored()) > 0 {
		t.Errorf("left behind: %+v, %q", c.jobs(), c.stored())
	}
	must(t, os.Truncate(c.path("large.lp"), 64<<10))
	c.detach("large.lp")
}
