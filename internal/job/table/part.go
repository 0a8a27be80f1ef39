package table

import (
	"context"
	"errors"

	"github.com/widelp/widelp/internal/base/textin"
	"github.com/widelp/widelp/internal/job/arrays"
	"github.com/widelp/widelp/internal/job/parquet"
)

// partReader is one open file of a dataset. It is read once, and counts its own lines and columns.
type partReader interface {
	// columns returns the part's columns, and whether it has any rows.
	columns() (columns []partColumn, filled bool)
	// sample returns up to n first rows with all their columns. Long cells may be cut short.
	sample(n int) ([]Row, error)
	// each visits all rows. Their cells may be empty outside the given positions.
	each(positions []int, visit func(Row) error) error
	Close()
}

type partColumn struct {
	name    string
	typed   bool  // a program wrote its numbers, with a decimal point
	refusal error // completes "the column ..." if it cannot be read
}

// isParquet reports whether a regular file is Parquet. One that cannot be read is not.
func isParquet(path string) bool { return parquet.Recognise(textin.Head(path, parquet.SignatureBytes)) }

// openPart returns nil for a file with nothing in it.
func openPart(ctx context.Context, path string, o Options) (partReader, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if isParquet(path) {
		return openParquet(ctx, path)
	}
	if arrays.Recognise(path) {
		return openArrays(ctx, path)
	}
	r, err := openText(ctx, path, o)
	if errors.Is(err, errEmpty) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	r.takeHeader()
	return textPart{r}, nil
}

// textPart is a CSV file whose first row is its header.
type textPart struct{ *Reader }

func (p textPart) columns() (columns []partColumn, filled bool) {
	for _, name := range p.Names {
		columns = append(columns, partColumn{name: name})
	}
	return columns, len(p.head) > 0
}

var errEnough = errors.New("the sample is complete")

func (p textPart) sample(n int) ([]Row, error) { return firstRows(n, p.Reader.each) }

func firstRows(n int, each func(visit func(Row) error) error) (rows []Row, err error) {
	err = each(func(row Row) error {
		if rows = append(rows, row.clone()); len(rows) == n {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return rows, err
}

func (p textPart) each(_ []int, visit func(Row) error) error { return p.Reader.each(visit) }
