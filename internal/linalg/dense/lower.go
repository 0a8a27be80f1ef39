package dense

// Tile is the number of rows in a panel: one cache line, and one AVX-512 vector.
const Tile = 8

// Padded rounds n up to a multiple of Tile.
func Padded(n int) int { return (n + Tile - 1) &^ (Tile - 1) }

// Lower is the lower triangle of a Columns × Columns matrix, with Below full rows under it. Both
// parts are padded with zeros to whole panels, so the rows of the second part are numbered from
// Padded(Columns).
//
// A panel is Tile rows stored by columns, up to and including its square on the diagonal. So the entries
// of a row lie Tile apart. Those above the diagonal in those squares hold nothing of meaning.
type Lower struct {
	Columns, Below int
	Data           []float64
}

// NewLower returns a zero triangle of order n.
func NewLower(n int) *Lower {
	l := &Lower{Columns: n}
	l.Data = Allocate(l.Size())
	return l
}

// Size returns the length that Data must have.
func (l *Lower) Size() int { return l.start(l.panels()) }

// Rows returns the number of rows, padding included.
func (l *Lower) Rows() int { return Padded(l.Columns) + Padded(l.Below) }

// TriangleRow returns the position in Data of entry (i, 0), for a row of the triangle.
func TriangleRow(i int) int {
	p := i >> 3
	return p*(p+1)*(Tile*Tile/2) + i&(Tile-1)
}

// Diagonal returns the place of entry (i, i).
func (l *Lower) Diagonal(i int) *float64 { return &l.Data[TriangleRow(i)+i*Tile] }

// width returns the number of panels in the triangle.
func (l *Lower) width() int { return (l.Columns + Tile - 1) >> 3 }

func (l *Lower) panels() int { return l.Rows() >> 3 }

// start returns the position in Data of panel p.
func (l *Lower) start(p int) int {
	t := min(p, l.width())
	return (t*(t+1) + 2*(p-t)*t) * (Tile * Tile / 2)
}

func (l *Lower) panel(p int) []float64 { return l.Data[l.start(p):l.start(p+1)] }

// cut sets s to the first panels of [from, to), as many as it holds.
func (l *Lower) cut(s *strip, from, to int) {
	s.height = min(StripPanels, to-from)
	for i := range s.height {
		s.panels[i] = l.panel(from + i)
	}
}

// Product is StripPanels panels of Tile columns: entry (i, j) is at i/Tile·Tile² + j·Tile + i%Tile.
type Product [StripPanels * Tile * Tile]float64

// Multiply sets out to A·Bᵀ, where A is the given number of panels from row i, and B is the panel at
// row j. Both rows are multiples of Tile, and lie below the triangle.
func (l *Lower) Multiply(out *Product, i, panels, j int) {
	var a strip
	l.cut(&a, i/Tile, i/Tile+panels)
	c := strip{panels, [StripPanels][]float64{out[:], out[Tile*Tile:], out[2*Tile*Tile:]}}
	b := l.panel(j / Tile)[:l.Columns*Tile]
	multiply(&c, 0, &a, 0, b, l.Data[l.start(min(j/Tile+1, l.panels()-1)):], replace)
}
