package results

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
)

// shown is how many rows, columns or changes an explanation names: what a reader takes in at a glance.
const shown = 8

// screenful is the same for a list that is the answer itself.
const screenful = 30

// Explain says in the user's terms what the summary of an answer cannot: which rows conflict, which
// columns run away, what a repair changes, the coefficients of a regression or the prices of an allocation. The text is empty or
// ends with a newline.
func Explain(ctx context.Context, p *problem.Problem, a *methods.Answer) (string, error) {
	switch {
	case a.Conflict != nil:
		return explainConflict(ctx, p.Source.Header(), a)
	case a.Ranges != nil:
		return explainRanges(ctx, a)
	case a.Farkas != nil:
		return explainFarkas(ctx, p.Source.Header(), a)
	case a.Ray != nil:
		return explainRay(ctx, a.Ray)
	case a.Result.Task == lp.TaskRepair && a.Result.Status == lp.Optimal:
		return "The model has an optimum as it stands, so nothing was changed.\n", nil
	case a.Repair != nil:
		repair, err := LoadRepair(ctx, p.Source, a.Repair)
		if err != nil {
			return "", err
		}
		return explainRepair(repair.Changes, a.Result.Status), nil
	case a.Columns != nil && a.Result.Status.Proved():
		return explainTable(ctx, p.Tables(a))
	}
	return "", nil
}

// largest keeps the entries of greatest magnitude, and counts the nonzero ones.
type largest struct {
	top   []lp.Column
	count int64
}

func (l *largest) add(c lp.Column) {
	if c.Value == 0 {
		return
	}
	l.count++
	at := len(l.top)
	for at > 0 && math.Abs(l.top[at-1].Value) < math.Abs(c.Value) {
		at--
	}
	if at < shown {
		l.top = slices.Insert(l.top, at, c)[:min(len(l.top)+1, shown)]
	}
}

// list lays out lines of tab-separated cells under a title, and says where the other lines are.
func list(title string, lines []string, total int64, file string) string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, line := range lines {
		fmt.Fprintf(table, "  %s\n", line)
	}
	table.Flush()
	if more := total - int64(len(lines)); more > 0 {
		fmt.Fprintf(&text, "  ... and %d more, which --out writes to %s\n", more, file)
	}
	return title + "\n" + text.String()
}

// label returns a name as it is if that is plain, and otherwise quoted and cut short.
func label(name string) string {
	const longest = 80
	if quoted := strconv.Quote(name); len(name) > longest || name == "" || len(quoted) != len(name)+2 || strings.Contains(name, " ") {
		return fmt.Sprintf("%.*q", longest, name)
	}
	return name
}

func explainFarkas(ctx context.Context, h *lp.Header, a *methods.Answer) (string, error) {
	var rows largest
	for i, y := range a.Farkas {
		rows.add(lp.Column{Index: int64(i), Name: h.RowNames[i], Value: y})
	}
	if rows.count == 0 {
		return explainEmptyGroups(ctx, a.Groups) // or the message names the crossed limits, which no repair moves
	}
	var lines []string
	for _, row := range rows.top {
		relation, limit := ">=", h.RowLower[row.Index]
		if limit == h.RowUpper[row.Index] {
			relation = "="
		} else if row.Value < 0 {
			relation, limit = "<=", h.RowUpper[row.Index]
		}
		lines = append(lines, fmt.Sprintf("%s\t%s %.8g\tweight %.3g", label(row.Name), relation, limit, math.Abs(row.Value)))
	}
	return list("The rows cannot all hold within the column bounds. These weigh most in the proof:", lines, rows.count, CertificateFile) +
		"--task conflict finds a set of them that is irreducible, and --task repair the least change that makes the model solvable.\n", nil
}

func explainEmptyGroups(ctx context.Context, groups methods.Stream) (string, error) {
	if groups == nil {
		return "", nil
	}
	var rows largest
	if err := groups(ctx, func(row lp.Column) error {
		rows.add(lp.Column{Name: row.Name, Value: row.ReducedCost})
		return nil
	}); err != nil || rows.count == 0 {
		return "", err
	}
	var lines []string
	for _, row := range rows.top {
		lines = append(lines, label(row.Name))
	}
	return list("These rows cannot hold within the bounds of their own columns:", lines, rows.count, CertificateFile), nil
}

func explainRay(ctx context.Context, ray methods.Stream) (string, error) {
	var columns largest
	if err := ray(ctx, func(c lp.Column) error { columns.add(c); return nil }); err != nil {
		return "", err
	}
	var lines []string
	for _, c := range columns.top {
		lines = append(lines, fmt.Sprintf("%s\t%+.3g", label(c.Name), c.Value))
	}
	return list("The objective improves for ever as these columns move together, in these proportions:", lines, columns.count, CertificateFile) +
		"A bound or a row may be missing. --task repair finds the least change to the costs that gives an optimum.\n", nil
}

func explainRepair(changes []Change, status lp.Status) string {
	if len(changes) == 0 {
		return ""
	}
	var lines []string
	for _, c := range changes[:min(len(changes), shown)] {
		verb := "raise"
		if c.By < 0 {
			verb = "lower"
		}
		what := map[Kind]string{
			LowerLimit: "the minimum of row", UpperLimit: "the maximum of row", Equality: "the target of row", Cost: "the cost of column",
		}[c.Kind]
		lines = append(lines, fmt.Sprintf("%s %s %s\tfrom %.8g\tto %.8g\t(%+.4g)", verb, what, label(c.Name), c.Old, c.Old+c.By, c.By))
	}
	title := "The least change that makes the model solvable, largest first:"
	if !status.Proved() {
		title = "The change so far, largest first. It is not proved to be enough, or the least:"
	}
	return list(title, lines, int64(len(changes)), ChangesFile)
}

func explainTable(ctx context.Context, tables []problem.Table) (string, error) {
	titles := map[string]string{problem.CoefficientsFile: "Coefficients:", problem.PricesFile: "Prices:"}
	at := slices.IndexFunc(tables, func(t problem.Table) bool { return titles[t.File] != "" })
	if at < 0 {
		return "", nil
	}
	var (
		lines []string
		count int64
	)
	err := tables[at].Rows(ctx, func(labels []string, values ...float64) error {
		if count++; count <= screenful {
			line := label(labels[0])
			for k, more := range labels[1:] {
				line += "\t" + tables[at].Header[1+k] + " " + more
			}
			if line += fmt.Sprintf("\t% .8g", values[0]+0); len(values) > 1 {
				line += fmt.Sprintf("\t± %.3g", values[1])
			}
			lines = append(lines, line)
		}
		return nil
	})
	if count == 0 {
		return "", err
	}
	return list(titles[tables[at].File], lines, count, tables[at].File), err
}
