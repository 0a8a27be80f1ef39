package cli

import (
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"

	"github.com/widelp/widelp/lp"
)

const (
	// The first fullLines iterations are all printed, which covers an ordinary solve. After them one is
	// printed every linePeriod, so that a method of a million steps leaves a log that can be read.
	fullLines  = 100
	linePeriod = time.Second
	// refreshPeriod is how often the live line is redrawn. A quicker solve never shows one.
	refreshPeriod = 200 * time.Millisecond
	// Without a terminal, that line is printed after this long a silence.
	longestSilence = 4 * time.Second
)

const logColumns = "%5v %6v  %-13s %17s %8s %8s %8s %8s  %s"

// Log prints notices and the iteration log. On a terminal it keeps a live line below them, with what
// is running and for how long. It is safe for concurrent use.
type Log struct {
	w     io.Writer
	quiet bool
	start time.Time

	mutex   sync.Mutex
	lines   int
	printed time.Time
	held    string // the latest iteration, if it was not printed
	doing   string
	width   func() int // of the terminal
	shown   int        // the length of the live line on the screen
	refresh *time.Timer
}

// NewLog starts a log. A quiet one prints only notices. The caller closes it.
func NewLog(w io.Writer, quiet bool) *Log {
	l := &Log{w: w, quiet: quiet, start: time.Now()}
	if file, ok := w.(*os.File); ok && !quiet && term.IsTerminal(int(file.Fd())) {
		l.width = func() int {
			if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
				return width
			}
			return 80
		}
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.printed = l.start; !quiet {
		l.refresh = time.AfterFunc(refreshPeriod, l.redraw)
	}
	return l
}

// Notice prints something that the user should know of their input.
func (l *Log) Notice(text string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.print("notice: " + text)
}

// Write prints a line from a logger as a notice.
func (l *Log) Write(line []byte) (int, error) {
	l.Notice(strings.TrimSpace(string(line)))
	return len(line), nil
}

// Info prints a line unless the log is quiet.
func (l *Log) Info(text string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if !l.quiet {
		l.flush()
		l.print(text)
	}
}

// Doing sets the text of the live line.
func (l *Log) Doing(text string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.doing = text
}

// Progress prints a line of the iteration log.
func (l *Log) Progress(p lp.Progress) {
	if l.quiet {
		return
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.lines++; l.lines == 1 {
		l.print(fmt.Sprintf(logColumns, "iter", "passes", "stage", "objective", "primal", "dual", "gap", "time", ""))
	}
	l.doing = fmt.Sprintf("%s, after iteration %d and pass %d", p.Stage, p.Iterations, p.Passes)
	l.held = fmt.Sprintf(logColumns, p.Iterations, p.Passes, p.Stage, measure(p.Objective, 9),
		measure(p.PrimalResidual, 1), measure(p.DualResidual, 1), measure(p.Gap, 1), Seconds(time.Since(l.start).Seconds()), p.Note)
	if l.lines <= fullLines || time.Since(l.printed) >= linePeriod {
		l.flush()
	}
}

// Close prints the last iteration and removes the live line. It may be called again.
func (l *Log) Close() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.flush()
	l.erase()
	if l.refresh != nil {
		l.refresh.Stop()
		l.refresh = nil
	}
}

func (l *Log) flush() {
	if l.held != "" {
		l.print(l.held)
		l.held, l.printed = "", time.Now()
	}
}

func (l *Log) print(line string) {
	l.erase()
	fmt.Fprintln(l.w, Printable(strings.TrimRight(line, " ")))
}

// erase uses no escape sequence, so that it works on every terminal.
func (l *Log) erase() {
	if l.shown > 0 {
		fmt.Fprintf(l.w, "\r%*s\r", l.shown, "")
		l.shown = 0
	}
}

func (l *Log) redraw() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.refresh == nil {
		return
	}
	defer l.refresh.Reset(refreshPeriod)
	if time.Since(l.printed) >= linePeriod {
		l.flush()
	}
	if l.width == nil {
		if time.Since(l.printed) >= longestSilence && l.doing != "" {
			l.print(fmt.Sprintf("[%s] %s", Seconds(time.Since(l.start).Seconds()), l.doing))
			l.printed = time.Now()
		}
		return
	}
	line := fmt.Sprintf("%.*s", l.width()-1, fmt.Sprintf("[%.1fs] %s", time.Since(l.start).Seconds(), Printable(l.doing)))
	fmt.Fprintf(l.w, "\r%-*s", l.shown, line)
	l.shown = max(l.shown, utf8.RuneCountInString(line))
}

func measure(v float64, digits int) string {
	if math.IsNaN(v) {
		return "-"
	}
	return strconv.FormatFloat(v+0, 'e', digits, 64)
}

// Seconds writes a time for people.
func Seconds(s float64) string {
	switch {
	case s < 10:
		return fmt.Sprintf("%.3fs", s)
	case s < 1000:
		return fmt.Sprintf("%.1fs", s)
	}
	return time.Duration(s * float64(time.Second)).Round(time.Second).String()
}

// Printable writes as escapes the characters that could drive a terminal, other than line ends.
func Printable(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 || r != '\n' && !unicode.IsGraphic(r) {
			quoted := strconv.Quote(text[:size])
			out.WriteString(quoted[1 : len(quoted)-1])
		} else {
			out.WriteString(text[:size])
		}
		text = text[size:]
	}
	return out.String()
}
