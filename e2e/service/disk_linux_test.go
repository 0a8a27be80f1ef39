package service

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/widelp/widelp/e2e/e2etest"
	"github.com/widelp/widelp/internal/lptest"
)

func TestAFullDiskFailsOnlyTheJobThatMeetsIt(t *testing.T) {
	lptest.Slow(t)
	c := newCluster(t)
	const size, free = 16 << 20, 1400 << 10
	disk := t.TempDir()
	if err := syscall.Mount("tmpfs", disk, "tmpfs", 0, fmt.Sprint("size=", size)); err != nil {
		t.Skipf("a small disk takes the right to mount one: %v", err)
	}
	t.Cleanup(func() { must(t, syscall.Unmount(disk, syscall.MNT_DETACH)) })
	must(t, os.WriteFile(filepath.Join(disk, "ballast"), make([]byte, size-free), 0o600))
	c.data = filepath.Join(disk, "data")
	c.serve()
	c.write("plan.lp", model)
	c.write("large.lp", model+strings.Repeat("\n", free))
	contains(t, c.coord(1, "submit", "large.lp").Stderr, "disk is full")

	// A journal fills the disk.
	before, hog, after := c.detach("plan.lp"), c.detach(e2etest.Endless()...), c.detach("plan.lp")
	worker := c.worker()
	contains(t, c.coord(1, "watch", hog).Stdout, "failed", "disk is full")
	c.coord(0, "watch", after)

	// Something else fills it, and the coordinator has to restart on it.
	worker.stop(syscall.SIGTERM)
	victim, queued := c.detach(e2etest.Endless()...), c.detach("plan.lp")
	c.awaitJob(victim, waiting)
	fill := func(name string) {
		if err := os.WriteFile(filepath.Join(disk, name), make([]byte, free), 0o600); !errors.Is(err, syscall.ENOSPC) {
			t.Fatalf("the disk did not fill: %v", err)
		}
	}
	fill("first")
	c.worker()
	contains(t, c.coord(1, "watch", victim).Stdout, "failed", "disk is full")
	fill("second")
	c.coordinator.stop(syscall.SIGKILL)
	contains(t, c.serve().awaitJob(queued, waiting).Reason, "disk space")
	contains(t, c.coord(1, "submit", small).Stderr, "disk is full")
	must(t, os.Remove(filepath.Join(disk, "first")))

	c.coord(0, "solve", "plan.lp", "--out=local")
	for _, id := range []string{before, after, queued} {
		c.coord(0, "watch", id, "--out", id)
		c.sameResult("local", id)
	}
}
