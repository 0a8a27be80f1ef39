package results

import (
	"context"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
)

// addBasis writes the MPS basis format: in fixed columns, which a reader of the free form takes too.
func (s *Stage) addBasis(ctx context.Context, _ *problem.Problem, a *methods.Answer) error {
	if a.Basis == nil {
		return nil
	}
	return s.Add(BasisFile, func(w io.Writer) error {
		if _, err := io.WriteString(w, "NAME          widelp\n"); err != nil {
			return err
		}
		if err := a.Basis(ctx, func(code, column, row string) error {
			if row == "" {
				row = "_dummy_" // Clp skips a line without a second name
			}
			_, err := fmt.Fprintf(w, " %s %-8s  %s\n", code, oneField(column), oneField(row))
			return err
		}); err != nil {
			return err
		}
		_, err := io.WriteString(w, "ENDATA\n")
		return err
	})
}

// oneField keeps a name from ending its line or its field. Clp leaves out the blanks of a model's names too.
func oneField(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == ' ' {
			return -1
		}
		return r
	}, name)
}

func (s *Stage) addRanges(ctx context.Context, _ *problem.Problem, a *methods.Answer) error {
	if a.Ranges == nil {
		return nil
	}
	return s.table(RangesFile, headers[RangesFile], func(t *tableWriter) error {
		return a.Ranges(ctx, func(r lp.Range) error { return t.record([]string{r.Name, r.Kind}, r.Low, r.High) })
	})
}

func (s *Stage) addConflict(ctx context.Context, _ *problem.Problem, a *methods.Answer) error {
	if a.Conflict == nil {
		return nil
	}
	return s.table(ConflictFile, headers[ConflictFile], func(t *tableWriter) error {
		return a.Conflict(ctx, func(m lp.Member) error { return t.record([]string{m.Name, m.Kind}) })
	})
}

func explainConflict(ctx context.Context, h *lp.Header, a *methods.Answer) (string, error) {
	var (
		lines []string
		count int64
		row   int
	)
	err := a.Conflict(ctx, func(m lp.Member) error {
		if count++; count > screenful {
			return nil
		}
		side, what, _ := strings.Cut(m.Kind, "_")
		if what == "bound" {
			lines = append(lines, fmt.Sprintf("column %s\tits %s bound", label(m.Name), side))
			return nil
		}
		for h.RowNames[row] != m.Name { // the rows come in order
			row++
		}
		relation, limit := ">=", h.RowLower[row]
		if side == "upper" {
			relation, limit = "<=", h.RowUpper[row]
		}
		lines = append(lines, fmt.Sprintf("row %s\t%s %.8g", label(m.Name), relation, limit))
		return nil
	})
	return list("These cannot all hold. Without any one of them, the others can:", lines, count, ConflictFile), err
}

func explainRanges(ctx context.Context, a *methods.Answer) (string, error) {
	var (
		lines []string
		count int64
	)
	err := a.Ranges(ctx, func(r lp.Range) error {
		if count++; count <= screenful {
			lines = append(lines, fmt.Sprintf("%s of %s\tfrom %.8g\tto %.8g", r.Kind, label(r.Name), r.Low+0, r.High+0))
		}
		return nil
	})
	return list("The basis stays optimal while any one of these moves:", lines, count, RangesFile), err
}
