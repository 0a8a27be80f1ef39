package results

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/widelp/widelp/internal/base/fileerror"
	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/lp"
)

const (
	// maxRaised is the most columns at their upper bounds that a start names. Its duals place any others.
	maxRaised = 1 << 18
	// In a result with groups, this many rows in a row that a problem does not share are the start of the groups'.
	strangers = 1 << 16
)

// StartFiles returns the files of a result that ReadStart reads. It fails unless the directory holds a result.
func StartFiles(dir string) ([]string, error) {
	if _, err := ReadResult(dir); err != nil {
		return nil, err
	}
	return slices.DeleteFunc([]string{ResultFile, RowsFile, BasisFile}, func(name string) bool { return !exists(filepath.Join(dir, name)) }), nil
}

// ReadStart returns the result in a directory as a start for a prepared problem, matching rows by name. It is nil
// if dir is empty, and also, with a notice, if the job can make no use of it.
func ReadStart(dir string, p *problem.Problem, o lp.Options, notice func(string)) (*lp.Start, error) {
	if dir == "" {
		return nil, nil
	}
	files, err := StartFiles(dir)
	if err != nil {
		return nil, err
	}
	useless := func(why string) (*lp.Start, error) {
		if notice != nil {
			notice(fmt.Sprintf("%s is not used as a start: %s", dir, why))
		}
		return nil, nil
	}
	h := p.Source.Header()
	switch {
	case o.Method != "" && o.Method != lp.MethodAuto && (h.Groups == 0 || o.Method != lp.MethodNewton):
		return useless("only method auto takes one")
	case !slices.Contains(files, RowsFile):
		return useless("that result has no point")
	}
	rows, start := make(map[string]int, h.Rows()), &lp.Start{Duals: make([]float64, h.Rows())}
	for i, name := range h.RowNames {
		rows[name] = i
	}
	matched, err := readDuals(dir, rows, start.Duals, h.Groups > 0)
	if err != nil {
		return nil, err
	}
	if matched == 0 && h.Rows() > 0 {
		return useless("none of its rows is in this problem")
	}
	if start.Duals = p.Inward(start.Duals); h.Groups > 0 {
		return start, nil
	}
	if !slices.Contains(files, BasisFile) {
		return useless("that result is no vertex, and has no basis")
	}
	for i, name := range h.RowNames {
		if strings.Contains(name, " ") {
			rows[oneField(name)] = i
		}
	}
	return start, readBasis(filepath.Join(dir, BasisFile), rows, start)
}

func readDuals(dir string, rows map[string]int, duals []float64, grouped bool) (matched int, err error) {
	r, err := OpenTable(dir, RowsFile, Position{})
	if err != nil {
		return 0, err
	}
	defer r.Close()
	for missed := 0; matched < len(duals) && (!grouped || missed < strangers); missed++ {
		record, err := r.Next()
		if record == nil {
			return matched, err
		}
		if i, known := rows[record.Name]; known {
			duals[i], matched, missed = record.Numbers[1], matched+1, 0
		}
	}
	return matched, nil
}

func readBasis(path string, rows map[string]int, start *lp.Start) error {
	file, err := os.Open(path)
	if err != nil {
		return &lp.InputError{File: path, Err: fileerror.Cause(err)}
	}
	defer file.Close()
	lines := bufio.NewScanner(file)
	lines.Buffer(nil, MaxLine)
	for line := int64(1); lines.Scan(); line++ {
		if text := lines.Bytes(); len(start.Raised) == maxRaised && len(text) > 3 && string(text[:3]) == " UL" {
			continue
		}
		switch fields := strings.Fields(strings.TrimPrefix(lines.Text(), byteOrderMark)); {
		case len(fields) == 0, fields[0] == "NAME", fields[0] == "ENDATA", fields[0] == "LL", fields[0][0] == '*':
		case fields[0] == "UL" && len(fields) >= 2:
			start.Raised = append(start.Raised, fields[1])
		case fields[0] != "XL" && fields[0] != "XU" || len(fields) < 3:
			return &lp.InputError{File: path, Line: line, Err: errors.New("this is no line of an MPS basis file")}
		default:
			start.Basic = append(start.Basic, fields[1])
			if i, known := rows[fields[2]]; known && fields[0] == "XL" {
				start.AtLower = append(start.AtLower, i)
			} else if known {
				start.AtUpper = append(start.AtUpper, i)
			}
		}
	}
	if err := lines.Err(); err != nil {
		return &lp.InputError{File: path, Err: fileerror.Cause(err)}
	}
	return nil
}
