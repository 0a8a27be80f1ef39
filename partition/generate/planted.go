package generate

import (
	"fmt"
	"math"
	"math/big"

	"github.com/widelp/widelp/internal/block"
	"github.com/widelp/widelp/partition"
)

const (
	plantedKind = "planted"
	// Entries are whole multiples of entryStep, and the planted x and u of answerStep. Both steps are
	// binary fractions, so Ax and Aᵀu are computed in integers and the planted answer is exact.
	entryStep, answerStep = 50.0 / (1 << 15), 1.0 / (1 << 12)
	// largest bounds x, |u| and the dual slacks.
	largest = 10
	// maxSupportEntries bounds the entries that opening must generate to find b: a few seconds' work.
	maxSupportEntries = 1 << 32
	// shortStratum is the most rows that 16 random bits choose among evenly enough.
	shortStratum = 1 << 11
)

// PlantedParameters describe a planted problem.
type PlantedParameters struct {
	Rows, Columns, Seed int64
	Density             float64 // the share of entries that are not zero
	Margin              float64 // γ, the least dual slack of a column outside the optimum
}

// Planted is the random problem of Golikov and Evtushenko, "Finding the projection of a given point on
// the set of solutions of linear programming problems":
//
//	minimise cᵀx  subject to  Ax = b, x ≥ 0,  where  b = Ax*, c = Aᵀu* + ξ.
//
// Entries of A lie in [−50, 50]. x* has 3m components in (0, 10], and half of u* lies in [−10, 10]; the
// rest are zero. ξ is zero where x* is positive, and elsewhere lies in [γ, 10].
type Planted struct {
	family
	margin    float64
	objective float64
	support   marks
	duals     []int32 // u* in units of answerStep

	entries, lengths, slacks stream
	// A sparse column has one entry in each stratum of strata[0] or, with chance longer/2⁶⁴, of strata[1].
	strata [2][]stratum
	longer uint64
	dense  bool
	// packed is set when 32 random bits are enough for an entry's row and value.
	packed bool
}

// stratum is a run of rows.
type stratum struct{ first, rows uint32 }

// NewPlanted checks the parameters and plants the optimum.
func NewPlanted(p PlantedParameters) (*Planted, error) {
	if err := checkSize(p.Rows, p.Columns); err != nil {
		return nil, err
	}
	length, support := p.Density*float64(p.Rows), min(3*p.Rows, p.Columns)
	if whole := math.Round(length); math.Abs(length-whole) < 1e-12*whole {
		length = whole // 0.07 × 100 means 7
	}
	switch {
	case !(p.Density > 0 && p.Density <= 1):
		return nil, fmt.Errorf("density must be above 0 and at most 1, not %g", p.Density)
	case !(p.Margin >= 0 && p.Margin <= largest):
		return nil, fmt.Errorf("margin must be from 0 to %d, not %g", largest, p.Margin)
	case length*float64(support) > maxSupportEntries:
		return nil, fmt.Errorf("the optimum's %d columns would hold more than %d entries; lower m or density", support, int64(maxSupportEntries))
	}
	whole, fraction := math.Modf(length)
	s := &Planted{
		family: newFamily(plantedKind, p, p.Rows, p.Columns, length),
		margin: p.Margin, dense: whole == float64(p.Rows), longer: uint64(fraction*(1<<63)) << 1,
		entries: newStream(p.Seed, "entries"), lengths: newStream(p.Seed, "lengths"), slacks: newStream(p.Seed, "slacks"),
		support: newMarks(newStream(p.Seed, "support"), support, p.Columns),
		duals:   plantDuals(newStream(p.Seed, "duals"), p.Rows),
		strata:  [2][]stratum{stratify(p.Rows, int64(whole)), stratify(p.Rows, int64(math.Ceil(length)))},
		packed:  p.Rows <= min(block.NarrowRows, shortStratum*int64(whole)),
	}
	s.header.RowNames = numbered("r", 0, int(p.Rows))
	return s, s.plantPrimal(newStream(p.Seed, "primal"))
}

// Objective returns the optimal value, cᵀx* = bᵀu*, correctly rounded.
func (s *Planted) Objective() float64 { return s.objective }

func stratify(rows, count int64) []stratum {
	strata := make([]stratum, count)
	for t := range count {
		from, to := t*rows/count, (t+1)*rows/count
		strata[t] = stratum{uint32(from), uint32(to - from)}
	}
	return strata
}

// plantDuals leaves one of every two neighbours zero.
func plantDuals(random stream, rows int64) []int32 {
	const steps = largest / answerStep
	duals := make([]int32, rows)
	for i := int64(0); i < rows; i += 2 {
		duals[min(i+random.skip(i).below(2), rows-1)] = int32(random.skip(i+1).below(2*steps+1) - steps)
	}
	return duals
}

// plantPrimal sets b and the objective.
func (s *Planted) plantPrimal(random stream) error {
	var buf partition.Buffer
	limits := s.header.RowLower
	for k, column := range s.support[:len(s.support)-1] {
		b, err := s.Read(column, 1, &buf)
		if err != nil {
			return err
		}
		b.AddTo(limits, []float64{float64(1+random.skip(int64(k)).below(largest/answerStep)) * answerStep})
	}
	copy(s.header.RowUpper, limits)
	const exact = 128 // bits, which hold any sum of these products
	sum, term := new(big.Float).SetPrec(exact), new(big.Float).SetPrec(exact)
	for i, u := range s.duals {
		sum.Add(sum, term.Mul(big.NewFloat(limits[i]), big.NewFloat(float64(u)*answerStep)))
	}
	s.objective, _ = sum.Float64()
	return nil
}

// Read implements partition.Source.
func (s *Planted) Read(first int64, limit int, buf *partition.Buffer) (*block.Block, error) {
	b, err := s.begin(first, limit, buf)
	if err != nil {
		return nil, err
	}
	switch {
	case s.dense:
		s.fillDense(b)
	case b.Rows <= block.NarrowRows:
		b.Narrow = fillSparse(s, b, b.Narrow)
	default:
		b.Wide = fillSparse(s, b, b.Wide)
	}
	s.addSlacks(b)
	return b, nil
}

func (s *Planted) fillDense(b *block.Block) {
	b.Start, b.Value = b.Start[:0], sized(b.Value, b.Columns*b.Rows)
	for j := range b.Cost {
		random := s.entries.skip((b.First + int64(j)) * int64(b.Rows))
		b.Cost[j] = float64(denseColumn(random, b.Value[j*b.Rows:][:b.Rows], s.duals, entryStep)) * (entryStep * answerStep)
	}
}

// denseColumn fills a column with random odd multiples of step, four to a word. It returns the sum of
// those multiples times the weights.
func denseColumn(random stream, values []float64, weights []int32, step float64) (dot int64) {
	weights = weights[:len(values)]
	i := 0
	for ; i < len(values)-3; i += 4 {
		word := random.word()
		random += stride
		a, b, c, d := odd(word), odd(word>>16), odd(word>>32), odd(word>>48)
		v, w := values[i:i+4:i+4], weights[i:i+4:i+4]
		v[0], v[1], v[2], v[3] = float64(a)*step, float64(b)*step, float64(c)*step, float64(d)*step
		dot += a*int64(w[0]) + b*int64(w[1]) + c*int64(w[2]) + d*int64(w[3])
	}
	for word := random.word(); i < len(values); i, word = i+1, word>>16 {
		values[i] = float64(odd(word)) * step
		dot += odd(word) * int64(weights[i])
	}
	return dot
}

func fillSparse[I index](s *Planted, b *block.Block, rows []I) []I {
	longest := len(s.strata[1])
	rows, values, start := sized(rows, b.Columns*longest), sized(b.Value, b.Columns*longest), sized(b.Start, b.Columns+1)
	at := 0
	for j := range b.Cost {
		column, strata := b.First+int64(j), s.strata[0]
		if s.longer != 0 && s.lengths.skip(column).word() < s.longer {
			strata = s.strata[1]
		}
		random := s.entries.skip(column * int64(longest))
		var dot int64
		if s.packed {
			dot = packedColumn(random, strata, s.duals, rows[at:], values[at:])
		} else {
			dot = sparseColumn(random, strata, s.duals, rows[at:], values[at:])
		}
		at += len(strata)
		start[j+1], b.Cost[j] = int32(at), float64(dot)*(entryStep*answerStep)
	}
	b.Start, b.Value = start, values[:at]
	return rows[:at]
}

// sparseColumn draws one entry from each stratum, which gives increasing rows without a sort. It
// returns the column's product with the duals, in steps.
func sparseColumn[I index](random stream, strata []stratum, duals []int32, rows []I, values []float64) (dot int64) {
	for t, in := range strata {
		word := random.skip(int64(t)).word()
		row := uint64(in.first) + word>>32*uint64(in.rows)>>32
		rows[t], values[t] = I(row), float64(odd(word))*entryStep
		dot += odd(word) * int64(duals[row])
	}
	return dot
}

// packedColumn is sparseColumn with two entries to a word.
func packedColumn[I index](random stream, strata []stratum, duals []int32, rows []I, values []float64) (dot int64) {
	rows, values = rows[:len(strata)], values[:len(strata)]
	var word uint64
	for t, in := range strata {
		if word >>= 32; t&1 == 0 {
			word = random.word()
			random += stride
		}
		row := in.first + uint32(word)>>16*in.rows>>16
		rows[t], values[t] = I(row), float64(odd(word))*entryStep
		dot += odd(word) * int64(duals[row])
	}
	return dot
}

// addSlacks adds ξ to the costs of the columns between those of the support.
func (s *Planted) addSlacks(b *block.Block) {
	least, spread := s.margin, largest-s.margin
	for from, k := 0, s.support.from(b.First); from < b.Columns; k++ {
		to := int(min(s.support[k]-b.First, int64(b.Columns)))
		random, costs := s.slacks.skip(b.First+int64(from)), b.Cost[from:to]
		for j := range costs {
			costs[j] += least + float64(spread*random.unit()) // the conversion forbids a fused multiply-add
			random += stride
		}
		from = to + 1
	}
}
