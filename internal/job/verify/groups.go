package verify

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/widelp/widelp/internal/job/results"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/partition"
)

// readRows returns each column of numbers of a table that lists every row in order. Of the rows of groups it notes only
// where each shard's begin, and later sweeps read them beside their blocks.
func (c *checker) readRows(file string, width int) ([][]float64, error) {
	r, err := results.OpenTable(c.dir, file, results.Position{})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	columns := make([][]float64, width)
	for _, name := range c.header.RowNames {
		record, err := nextRow(r, []byte(name))
		if err != nil {
			return nil, err
		}
		for k, v := range record.Numbers {
			columns[k] = append(columns[k], v)
		}
	}
	if err := c.locateGroups(r, file); err != nil {
		return nil, err
	}
	if record, err := r.Next(); record != nil {
		return nil, r.Errorf("row %.80q is one too many", record.Name)
	} else if err != nil {
		return nil, err
	}
	return columns, nil
}

func nextRow(r *results.Reader, name []byte) (*results.Record, error) {
	switch record, err := r.Next(); {
	case err != nil:
		return nil, err
	case record == nil:
		return nil, r.Errorf("row %.80q is missing", name)
	case record.Name != string(name):
		return nil, r.Errorf("want row %.80q here, not %.80q", name, record.Name)
	default:
		return record, nil
	}
}

func (c *checker) locateGroups(r *results.Reader, file string) error {
	if c.header.Groups == 0 {
		return nil
	}
	var (
		buf  partition.Buffer
		read int64
	)
	skipTo := func(group int64) error {
		for ; read < group; read++ {
			if record, err := r.Next(); record == nil {
				if err == nil {
					err = fmt.Errorf("%s: %d rows are missing", filepath.Join(c.dir, file), c.header.Groups-read)
				}
				return err
			}
		}
		return nil
	}
	c.groupsFile, c.groupStarts = file, nil
	for _, shard := range c.src.Shards() {
		if shard.Columns > 0 && shard.First < c.header.Grouped {
			b, err := c.src.Read(shard.First, int(min(shard.Columns, block.MaxColumns)), &buf)
			if err != nil {
				return failure{err}
			}
			if err := skipTo(b.Groups.First); err != nil {
				return err
			}
		}
		c.groupStarts = append(c.groupStarts, r.Position())
	}
	return skipTo(c.header.Groups)
}

// groupRows has what a file says of the groups of one block.
type groupRows struct {
	reader            *results.Reader // nil if there are no groups
	activities, duals []float64
	spelling          []byte
}

func (c *checker) openGroups(first partition.Shard) (g groupRows, err error) {
	if c.groupsFile != "" {
		g.reader, err = results.OpenTable(c.dir, c.groupsFile, c.groupStarts[slices.Index(c.src.Shards(), first)])
	}
	return g, err
}

func (g *groupRows) fill(groups *block.Groups) error {
	g.activities, g.duals = g.activities[:0], g.duals[:0]
	for k := 0; g.reader != nil && k < groups.Count(); k++ {
		g.spelling = groups.AppendName(g.spelling[:0], k)
		record, err := nextRow(g.reader, g.spelling)
		if err != nil {
			return err
		}
		g.activities, g.duals = append(g.activities, record.Numbers[0]), append(g.duals, record.Numbers[len(record.Numbers)-1])
	}
	return nil
}

func (s *step) groupName(k int) func() string {
	return func() string { return fmt.Sprintf("row %.80q", s.block.Groups.AppendName(nil, k)) }
}

// groupTerm returns the weight of column j in its group's row, and that row's dual.
func (s *step) groupTerm(j int) (weight, dual float64) {
	groups := &s.block.Groups
	if len(s.groups.duals) == 0 {
		return 0, 0
	}
	if from, to := groups.Span(min(s.group, groups.Count()-1)); j < from || j >= to || s.group >= groups.Count() {
		s.group = groups.Of(j)
	}
	return groups.Weights()[j], s.groups.duals[s.group]
}

// reducedCost is that of column j of a view of the block, with its group's part.
func (s *step) reducedCost(b *block.Block, j int, cost float64, y []float64) total {
	d := reducedCost(b, j, cost, y)
	weight, dual := s.groupTerm(j)
	d.add(-weight, dual)
	return d
}

// groupActivity returns that of group k at the block's values.
func (s *step) groupActivity(k int) (activity total) {
	weights := s.block.Groups.Weights()
	for j, to := s.block.Groups.Span(k); j < to; j++ {
		activity.add(weights[j], s.values[j])
	}
	return activity
}
