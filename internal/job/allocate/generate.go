package allocate

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/base/wire"
	"github.com/widelp/widelp/internal/base/wyrand"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition"
)

const recipeKind = "allocate"

func init() {
	partition.Register(recipeKind, func(r partition.Recipe) (partition.Source, error) {
		var p Parameters
		if err := wire.Decode(r.Data, &p); err != nil {
			return nil, fmt.Errorf("reading the recipe of an allocation: %w", err)
		}
		return Generate(p)
	})
}

// Parameters describe a random allocation, in which each user takes at most one of Offers offers.
type Parameters struct {
	Users, Items, Offers, Seed int64
	Ties                       bool // makes an item's cost proportional to its value
}

// lognormal holds quantiles of a lognormal distribution. A draw lies between two of them.
type lognormal [257]float64

func newLognormal(sigma float64) *lognormal {
	var l lognormal
	for k := range l {
		const kept = 1 << 16 // so few digits are the same on every platform
		l[k] = math.Round(kept*math.Exp(sigma*math.Sqrt2*math.Erfinv(2*(float64(k)+0.5)/float64(len(l))-1))) / kept
	}
	return &l
}

const drawBits = 20

// draw uses the low drawBits of random. Its arithmetic is exact.
func (l *lognormal) draw(random uint64) float64 {
	k, between := uint8(random>>(drawBits-8)), float64(int32(random&(1<<(drawBits-8)-1)))*(1.0/(1<<(drawBits-8)))
	return l[k] + (l[int(k)+1]-l[k])*between
}

func (l *lognormal) mean() (mean float64) {
	for k := range len(l) - 1 {
		mean += (l[k] + l[k+1]) / 2 / float64(len(l)-1)
	}
	return mean
}

type item struct{ quality, rate float64 }

// slot is one of Walker's alias table: it gives its own item below the threshold, and otherwise the alias.
type slot struct{ threshold, alias uint32 }

// generated divides the items into as many classes as a user has offers, and draws one offer from each.
type generated struct {
	Parameters
	header lp.Header
	shards []partition.Shard

	users, offers        uint64 // seeds
	appetite, taste, fee *lognormal
	items                []item
	slots                []slot
	classes              []uint32 // the first item of each, and then their count
}

// Generate returns a random allocation, which workers generate for themselves.
func Generate(p Parameters) (partition.Portable, error) {
	const maxItems, maxColumns = 1 << 20, 1e12
	switch {
	case p.Offers < 1 || p.Offers > block.MaxGroup:
		return nil, fmt.Errorf("k must be from 1 to %d, not %d", block.MaxGroup, p.Offers)
	case p.Items < p.Offers || p.Items > maxItems:
		return nil, fmt.Errorf("items must be from k = %d to %d, not %d", p.Offers, maxItems, p.Items)
	case p.Users < 1 || p.Users > maxColumns/p.Offers:
		return nil, fmt.Errorf("users must be from 1 to %d, not %d", maxColumns/p.Offers, p.Users)
	}
	seed := func(purpose int64) uint64 { return wyrand.At(wyrand.At(uint64(p.Seed), 1), purpose) }
	columns := p.Users * p.Offers
	g := &generated{
		Parameters: p, header: lp.Header{Name: recipeKind, Maximize: true, Columns: columns, Groups: p.Users, Grouped: columns},
		users: seed(1), offers: seed(2), appetite: newLognormal(0.5), taste: newLognormal(0.3), fee: newLognormal(0.2),
	}
	if p.Ties {
		g.fee = newLognormal(0)
	}
	for k, count := int64(0), min(int64(partition.ShardCount(columns, columns)), p.Users); k < count; k++ {
		from, to := k*p.Users/count*p.Offers, (k+1)*p.Users/count*p.Offers
		g.shards = append(g.shards, partition.Shard{First: from, Columns: to - from, Nonzeros: to - from})
	}
	g.addItems(seed(3))
	return g, nil
}

func (g *generated) addItems(seed uint64) {
	popularity, h := newLognormal(1), &g.header
	offerCost := g.appetite.mean() * g.taste.mean() * g.fee.mean()
	for class := range g.Offers {
		from, to := class*g.Items/g.Offers, (class+1)*g.Items/g.Offers
		var weights []float64
		var total float64
		for i := from; i < to; i++ {
			weights = append(weights, popularity.draw(wyrand.At(seed, 2*i)))
			total += weights[i-from]
		}
		for k := range weights {
			i := from + int64(k)
			random := wyrand.At(seed, 2*i+1)
			it, tightness := item{g.appetite.draw(random), g.appetite.draw(random >> drawBits)}, 0.3+float64(0.7*float64(random>>(2*drawBits))/(1<<(64-2*drawBits)))
			weights[k] /= total
			g.items, h.RowNames = append(g.items, it), append(h.RowNames, itemPrefix+strconv.FormatInt(i, 10))
			h.RowLower, h.RowUpper = append(h.RowLower, math.Inf(-1)), append(h.RowUpper, tightness*float64(g.Users)*weights[k]/float64(g.Offers)*it.quality*it.rate*offerCost)
		}
		g.classes, g.slots = append(g.classes, uint32(from)), append(g.slots, aliasTable(weights, uint32(from))...)
	}
	g.classes = append(g.classes, uint32(g.Items))
}

// aliasTable is Vose's construction, for the chances of the items from first on.
func aliasTable(chances []float64, first uint32) []slot {
	slots, heights := make([]slot, len(chances)), make([]float64, len(chances))
	var short, tall []int
	for k, chance := range chances {
		if slots[k].alias, heights[k] = first+uint32(k), chance*float64(len(chances)); heights[k] < 1 {
			short = append(short, k)
		} else {
			tall = append(tall, k)
		}
	}
	for len(short) > 0 && len(tall) > 0 {
		s, t := short[len(short)-1], tall[len(tall)-1]
		slots[s], short = slot{uint32(heights[s] * (1 << itemBits)), first + uint32(t)}, short[:len(short)-1]
		if heights[t] -= 1 - heights[s]; heights[t] < 1 {
			short, tall = append(short, t), tall[:len(tall)-1]
		}
	}
	return slots
}

// itemBits are those of a column's word that its two factors leave.
const itemBits = 64 - 2*drawBits

func (g *generated) item(class int, random uint64) uint32 {
	scaled := random >> (2 * drawBits) * uint64(g.classes[class+1]-g.classes[class])
	i := g.classes[class] + uint32(scaled>>itemBits)
	s := g.slots[i]
	// A branch here would be mispredicted half the time.
	return s.alias ^ (s.alias^i)&uint32(int32(uint32(scaled)&(1<<itemBits-1)-s.threshold)>>31)
}

func (g *generated) Header() *lp.Header        { return &g.header }
func (g *generated) Shards() []partition.Shard { return g.shards }

func (g *generated) Recipe() partition.Recipe {
	return partition.Recipe{Kind: recipeKind, Data: wire.Append(nil, &g.Parameters)}
}

var unlimited = slices.Repeat([]float64{math.Inf(-1)}, block.MaxColumns)

// Read returns whole users or, from inside one, the rest of it.
func (g *generated) Read(first int64, limit int, buf *partition.Buffer) (*block.Block, error) {
	if first < 0 || first >= g.header.Columns || limit < 1 {
		return nil, fmt.Errorf("the allocation has no column %d", first)
	}
	k, user, skipped := int(g.Offers), first/g.Offers, int(first%g.Offers)
	users := int(min(int64(max(limit/k, 1)), g.Users-user))
	if skipped > 0 {
		users = 1
	}
	own, n := &buf.Block, users*k
	own.Cost, own.Value, own.Groups.Start = memory.Sized(own.Cost, n), memory.Sized(own.Value, n), memory.Sized(own.Groups.Start, users+1)
	for u := range own.Groups.Start {
		own.Groups.Start[u] = int32(u * k)
	}
	if g.Items <= block.NarrowRows {
		own.Narrow = memory.Sized(own.Narrow, n)
		fill(g, user, own.Narrow, own.Cost, own.Value)
	} else {
		own.Wide = memory.Sized(own.Wide, n)
		fill(g, user, own.Wide, own.Cost, own.Value)
	}
	whole := block.Block{
		Matrix: block.Matrix{Rows: int(g.Items), Columns: n, Start: block.Counting(n), Narrow: own.Narrow, Wide: own.Wide, Value: own.Value},
		First:  user * g.Offers, Cost: own.Cost, Upper: block.Ones(n),
		Groups: block.Groups{First: user, Start: own.Groups.Start, Lower: unlimited[:users], Upper: block.Ones(users)},
	}
	buf.View = whole.Slice(skipped, min(skipped+limit, n))
	return &buf.View, nil
}

func fill[I uint16 | uint32](g *generated, user int64, rows []I, values, costs []float64) {
	k, seed, taste, fee := int(g.Offers), g.offers, g.taste, g.fee
	for from := 0; from < len(rows); from, user = from+k, user+1 {
		appetite, first := g.appetite.draw(wyrand.At(g.users, user)), user*g.Offers
		rows, values, costs := rows[from:][:k], values[from:][:k], costs[from:][:k]
		for class := range rows {
			random := wyrand.At(seed, first+int64(class))
			i := g.item(class, random)
			it := &g.items[i]
			value := it.quality * appetite * taste.draw(random)
			rows[class], values[class], costs[class] = I(i), value, value*it.rate*fee.draw(random>>drawBits)
		}
	}
}

func (g *generated) itemOf(index int64) int64 {
	return int64(g.item(int(index%g.Offers), wyrand.At(g.offers, index)))
}

func (g *generated) AppendColumnName(dst []byte, index int64) []byte {
	return strconv.AppendInt(append(strconv.AppendInt(dst, index/g.Offers, 10), ':'), g.itemOf(index), 10)
}

func (g *generated) ColumnIndex(name string) (int64, bool) {
	first, second, _ := strings.Cut(name, ":")
	user, errUser := strconv.ParseInt(first, 10, 64)
	i, errItem := strconv.ParseUint(second, 10, 20)
	if errUser != nil || errItem != nil || user < 0 || user >= g.Users || int64(i) >= g.Items {
		return 0, false
	}
	class, _ := slices.BinarySearch(g.classes, uint32(i)+1)
	index := user*g.Offers + int64(class-1)
	var spelt [48]byte
	return index, string(g.AppendColumnName(spelt[:0], index)) == name
}
