package cli_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/widelp/widelp/e2e/e2etest"
	"github.com/widelp/widelp/internal/lptest"
)

// needFullRun skips the tests that compile everything again, with a release's flags.
func needFullRun(t *testing.T) {
	t.Helper()
	needUnix(t)
	lptest.Slow(t)
}

func TestReleaseArchiveSolvesTheExample(t *testing.T) {
	needFullRun(t)
	dist, folder := t.TempDir(), fmt.Sprintf("widelp_v9.9.9_%s_%s", runtime.GOOS, runtime.GOARCH)
	e2etest.Run(t, 0, e2etest.Command(t, e2etest.Root(), "go", "run", "./tools/release",
		"-version", "v9.9.9", "-out", dist, "-targets", runtime.GOOS+"/"+runtime.GOARCH))
	wantText(t, read(t, dist, "SHA256SUMS"), fmt.Sprintf("%x  %s.tar.gz", sha256.Sum256([]byte(read(t, dist, folder+".tar.gz"))), folder))
	e2etest.Run(t, 0, e2etest.Command(t, dist, "tar", "xzf", folder+".tar.gz"))
	dir := filepath.Join(dist, folder)
	wantCrew(t, e2etest.Run(t, 0, e2etest.Command(t, dir, "./coord", "solve", crew, "--json", "--workers", "1")).Stdout)
	for _, program := range []string{"./coord", "./worker"} {
		wantText(t, e2etest.Run(t, 0, e2etest.Command(t, dir, program, "--version")).Stdout, "v9.9.9")
	}
	wantText(t, read(t, dir, "THIRD_PARTY_LICENSES"), "google.golang.org/grpc", "Apache License")
	t.Run("wheel", func(t *testing.T) {
		needPython(t)
		wheel := regexp.MustCompile(`widelp-9\.9\.9-py3-none-\S+\.whl`).FindString(read(t, dist, "SHA256SUMS"))
		wantInstall(t, filepath.Join(dist, wheel), dist)
	})
}

// snapshot returns a git repository of the files of this checkout, tagged v0.0.1.
func snapshot(t *testing.T) string {
	t.Helper()
	repository := t.TempDir()
	for _, args := range [][]string{
		{"init", "--quiet"}, {"--work-tree", e2etest.Root(), "add", "--all"},
		{"-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "--quiet", "--message", "Snapshot"}, {"tag", "v0.0.1"},
	} {
		cmd := e2etest.Command(t, repository, "git", args...)
		cmd.Env = append(cmd.Env, "GIT_CONFIG_GLOBAL="+os.DevNull)
		e2etest.Run(t, 0, cmd)
	}
	return repository
}

// TestAnotherModuleFetchesThisOne uses no network: the other dependencies come from the module cache.
func TestAnotherModuleFetchesThisOne(t *testing.T) {
	needFullRun(t)
	const module = "github.com/widelp/widelp"
	repository, user := snapshot(t), t.TempDir()
	cache := strings.TrimSpace(e2etest.Run(t, 0, e2etest.Command(t, user, "go", "env", "GOMODCACHE")).Stdout)
	environment := []string{
		"GOMODCACHE=" + t.TempDir(), "GOFLAGS=-modcacherw -trimpath -mod=mod", "CGO_ENABLED=0", "GOWORK=off",
		"GOPROXY=file://" + cache + "/cache/download", "GOSUMDB=off", "GOPRIVATE=" + module, "GONOPROXY=" + module,
		"GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://" + repository + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
	}
	run := func(dir string, args ...string) string {
		cmd := e2etest.Command(t, dir, args[0], args[1:]...)
		cmd.Env = append(cmd.Env, environment...)
		return e2etest.Run(t, 0, cmd).Stdout
	}
	write(t, user, "go.mod", "module example.invalid/user\n\ngo 1.26.0\n\nrequire "+module+" v0.0.1\n")
	write(t, user, "main.go", read(t, e2etest.Root(), "e2e/cli/testdata/user/main.go"))
	wantText(t, run(user, "go", "run", ".", filepath.Join(e2etest.Root(), crew)), "optimal 5300.00 on 1")
}
