package cli_test

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/widelp/widelp/e2e/e2etest"
)

// TestDocs runs the ```console blocks of the manual; ```sh blocks are left alone. The blocks of one page
// share a scratch directory with a copy of examples/.
//
// A line that starts with "$ " is a shell command, continued by a final backslash. It must exit with 0,
// or with N if it ends in "# exits N". The lines below it must appear in its output, in order, where other
// lines may come between. Numbers match to six digits or to 1e-6, any time matches any other, and "..."
// matches the rest of a line.
func TestDocs(t *testing.T) {
	needUnix(t)
	var commands int
	for _, pattern := range []string{"*.md", "docs/*.md", "examples/*.md"} {
		pages, err := filepath.Glob(filepath.Join(e2etest.Root(), pattern))
		if err != nil {
			t.Fatal(err)
		}
		for _, page := range pages {
			shown := shownCommands(read(t, page))
			commands += len(shown)
			t.Run(strings.TrimPrefix(page, e2etest.Root()+"/"), func(t *testing.T) {
				t.Parallel()
				dir := withExamples(t)
				for _, c := range shown {
					c.run(t, dir)
				}
			})
		}
	}
	if commands == 0 {
		t.Fatal("the manual shows no commands")
	}
}

type shownCommand struct {
	text   string
	output []string
}

func shownCommands(page string) (commands []shownCommand) {
	for _, block := range regexp.MustCompile("(?ms)^```console\n(.*?)^```").FindAllStringSubmatch(page, -1) {
		for line := range strings.Lines(strings.ReplaceAll(block[1], "\\\n", "")) {
			if text, ok := strings.CutPrefix(line, "$ "); ok {
				commands = append(commands, shownCommand{text: strings.TrimSpace(text)})
			} else if strings.TrimSpace(line) != "" && len(commands) > 0 {
				last := &commands[len(commands)-1]
				last.output = append(last.output, line)
			}
		}
	}
	return commands
}

func (c shownCommand) run(t *testing.T, dir string) {
	t.Helper()
	_, exits, _ := strings.Cut(c.text, "# exits ")
	code, _ := strconv.Atoi(exits)
	text := strings.Replace(c.text, "go run ./cmd/coord", "coord", 1) // the same program, already linked
	if strings.HasPrefix(text, "go run ") {
		dir = e2etest.Root()
	}
	output := e2etest.Run(t, code, e2etest.Command(t, dir, "sh", "-c", "exec 2>&1; "+text)).Stdout
	wanted := c.output
	for line := range strings.Lines(output) {
		if len(wanted) > 0 && matches(wanted[0], line) {
			wanted = wanted[1:]
		}
	}
	if len(wanted) > 0 {
		t.Errorf("$ %s\ndoes not print\n%sbut\n%s", c.text, wanted[0], output)
	}
}

var (
	wordPattern = regexp.MustCompile(`[^\s,()]+`)
	timePattern = regexp.MustCompile(`^[\d.]+s$`)
)

func matches(shown, printed string) bool {
	want, got := wordPattern.FindAllString(shown, -1), wordPattern.FindAllString(printed, -1)
	for k, word := range want {
		if word == "..." && k == len(want)-1 {
			return true
		}
		if k == len(got) {
			return false
		}
		a, errA := strconv.ParseFloat(word, 64)
		b, errB := strconv.ParseFloat(got[k], 64)
		near := errA == nil && errB == nil && math.Abs(a-b) <= 1e-6+5e-6*math.Abs(a)
		if word != got[k] && !near && (!timePattern.MatchString(word) || !timePattern.MatchString(got[k])) {
			return false
		}
	}
	return len(want) == len(got)
}

func TestShownOutputIsCompared(t *testing.T) {
	for printed, want := range map[string]bool{
		"objective 5300.000001 in 0.2s by auto": true,
		"objective 5301 in 0.2s by auto":        false,
		"objective 5300 in 2 by auto":           false,
		"objective 5300":                        false,
	} {
		if matches("objective  5300 in 1.0s ...", printed) != want {
			t.Errorf("%q: want %v", printed, want)
		}
	}
}

func withExamples(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(filepath.Join(e2etest.Root(), "examples"))); err != nil {
		t.Fatal(err)
	}
	return dir
}
