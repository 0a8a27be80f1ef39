// Release builds the archives and Python wheels of a release, with their checksums. It needs python3. Run it from the module's
// directory:
//
//	go run ./tools/release -version v1.0.0
package main

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/widelp/widelp/internal/base/atomicfile"
)

const allTargets = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64"

const licencesFile = "THIRD_PARTY_LICENSES"

// documents go into every archive, beside the programs.
var documents = []string{"LICENSE", "README.md", "CONTRIBUTING.md", "docs", "examples"}

// file is a member of an archive.
type file struct {
	name    string
	mode    fs.FileMode
	content []byte
}

func main() {
	log.SetFlags(0)
	version := flag.String("version", "", "the release's name (default from git describe)")
	out := flag.String("out", "dist", "the directory for the archives")
	targets := flag.String("targets", allTargets, "the systems to build for")
	flag.Parse()
	if err := release(*version, *out, strings.Split(*targets, ",")); err != nil {
		log.Fatal("release: ", err)
	}
}

func release(version, out string, targets []string) error {
	if version == "" {
		described, _ := output(nil, "git", "describe", "--tags", "--always", "--dirty")
		version = cmp.Or(strings.TrimSpace(described), "devel")
	}
	if !regexp.MustCompile(`^[\w.+-]+$`).MatchString(version) {
		return fmt.Errorf("%q cannot be part of a file's name", version)
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, target := range targets {
		system, architecture, _ := strings.Cut(target, "/")
		files, err := gather(version, []string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + architecture})
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		folder, extension, pack := fmt.Sprintf("widelp_%s_%s_%s", version, system, architecture), ".tar.gz", packTar
		if system == "windows" {
			extension, pack = ".zip", packZip
		}
		hash, path := sha256.New(), filepath.Join(out, folder+extension)
		if err := atomicfile.Write(path, func(w io.Writer) error { return pack(io.MultiWriter(w, hash), folder, files) }); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", hash.Sum(nil), folder+extension)
		wheel, err := packWheel(version, target, files, out)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		content, err := os.ReadFile(filepath.Join(out, wheel))
		if err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(content), wheel)
		fmt.Printf("%s\n%s\n", path, filepath.Join(out, wheel))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums.Bytes(), 0o666)
}

// packWheel has the Python package's build backend wrap an archive's coord and licences, and returns the wheel's name.
func packWheel(version, target string, files []file, out string) (string, error) {
	scratch, err := os.MkdirTemp("", "widelp-wheel-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(scratch)
	args := []string{"python/backend.py", version, target}
	for _, name := range []string{"coord", licencesFile} {
		f := files[slices.IndexFunc(files, func(f file) bool { return strings.TrimSuffix(f.name, ".exe") == name })]
		args = append(args, filepath.Join(scratch, f.name))
		if err := os.WriteFile(args[len(args)-1], f.content, f.mode); err != nil {
			return "", err
		}
	}
	wheel, err := output(nil, "python3", append(args, out)...)
	return strings.TrimSpace(wheel), err
}

func output(environment []string, program string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(program, args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), environment...), &stderr
	text, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", cmd, err, &stderr)
	}
	return string(text), nil
}

// gather builds the programs for one target, and returns all that its archive holds.
func gather(version string, target []string) ([]file, error) {
	programs, err := os.MkdirTemp("", "widelp-release-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(programs)
	if _, err := output(target, "go", "build", "-trimpath", "-buildvcs=false", "-o", programs,
		"-ldflags=-s -w -X github.com/widelp/widelp/internal/base/version.release="+version, "./cmd/..."); err != nil {
		return nil, err
	}
	licences, err := licences(target)
	if err != nil {
		return nil, err
	}
	files, err := readTree([]file{{licencesFile, 0o644, licences}}, os.DirFS(programs), ".", 0o755)
	for _, root := range documents {
		if err == nil {
			files, err = readTree(files, os.DirFS("."), root, 0o644)
		}
	}
	return files, err
}

func readTree(files []file, tree fs.FS, root string, mode fs.FileMode) ([]file, error) {
	err := fs.WalkDir(tree, root, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(tree, name)
		files = append(files, file{name, mode, content})
		return err
	})
	return files, err
}

// licences joins the licences and notices of the packages that are linked into the programs, and of the folders above
// them in their modules.
func licences(target []string) ([]byte, error) {
	list, err := output(target, "go", "list", "-deps", "-f", "{{if .Module}}{{if not .Module.Main}}{{.Module.Path}} {{.ImportPath}} {{.Dir}}{{end}}{{end}}", "./cmd/...")
	if err != nil {
		return nil, err
	}
	dirs := map[string]string{}
	for line := range strings.Lines(list) {
		fields := strings.SplitN(strings.TrimSpace(line), " ", 3)
		if len(fields) < 3 {
			continue
		}
		for name, dir := fields[1], fields[2]; len(name) >= len(fields[0]); name, dir = path.Dir(name), filepath.Dir(dir) {
			dirs[name] = dir
		}
	}
	var text bytes.Buffer
	isLicence := regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice|patents)`)
	for _, name := range slices.Sorted(maps.Keys(dirs)) {
		entries, err := os.ReadDir(dirs[name])
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if entry.IsDir() || !isLicence.MatchString(entry.Name()) {
				continue
			}
			content, err := os.ReadFile(filepath.Join(dirs[name], entry.Name()))
			if err != nil {
				return nil, err
			}
			fmt.Fprintf(&text, "==== %s: %s\n\n%s\n", name, entry.Name(), content)
		}
	}
	return text.Bytes(), nil
}
