// Package layers_test holds the module's imports to the table of layers in docs/architecture.md.
package layers_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/widelp/widelp/e2e/e2etest"
)

const module = "github.com/widelp/widelp"

// layerOf returns the top folder of a package, or its group in internal/.
func layerOf(path string) string {
	parts := strings.Split(strings.TrimPrefix(path, module)+"/", "/")[1:]
	switch parts[0] {
	case "":
		return "./"
	case "internal":
		return "internal/" + parts[1] + "/"
	}
	return parts[0] + "/"
}

// rows returns the place of each folder that the first column of the table names.
func rows(t *testing.T) map[string]int {
	page, err := os.ReadFile(filepath.Join(e2etest.Root(), "docs", "architecture.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(page), "## Layers")
	section, _, _ = strings.Cut(section, "\n## ")
	row := map[string]int{}
	for k, cell := range regexp.MustCompile(`(?m)^\|[^|]*`).FindAllString(section, -1) {
		for _, name := range regexp.MustCompile("`([^`]+/)`").FindAllStringSubmatch(cell, -1) {
			row[name[1]] = k
		}
	}
	return row
}

func TestImportsPointDown(t *testing.T) {
	row := rows(t)
	e2etest.Depend(t)
	for _, target := range [][]string{{"GOOS=linux", "GOARCH=amd64"}, {"GOOS=windows", "GOARCH=arm64"}} {
		list := exec.CommandContext(t.Context(), "go", "list", "-e", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")
		list.Dir, list.Env = e2etest.Root(), append(os.Environ(), target...)
		for line := range strings.Lines(e2etest.Run(t, 0, list).Stdout) {
			paths := strings.Fields(line)
			from := layerOf(paths[0])
			if row[from] == 0 {
				t.Errorf("the table of layers lacks %s", from)
			}
			for _, path := range paths[1:] {
				if to := layerOf(path); strings.HasPrefix(path, module) && to != from && row[to] <= row[from] {
					t.Errorf("%s imports %s, which is not below it", paths[0], path)
				}
			}
		}
	}
}
