package plot

import (
	"bytes"
	"fmt"
	"html"
	"image/color"
	"io"
)

const fontSize = 13

type svg struct{ body bytes.Buffer }

func hex(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

func (s *svg) line(points []point, colour color.RGBA, thickness float64) {
	fmt.Fprintf(&s.body, `<polyline fill="none" stroke="%s" stroke-width="%g" points="`, hex(colour), thickness)
	for _, p := range points {
		fmt.Fprintf(&s.body, "%.1f,%.1f ", p.x, p.y)
	}
	s.body.WriteString("\"/>\n")
}

func (s *svg) text(at point, anchor float64, text string) {
	name := map[float64]string{start: "start", middle: "middle", end: "end"}[anchor]
	fmt.Fprintf(&s.body, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">%s</text>\n", at.x, at.y, name, html.EscapeString(text))
}

func (s *svg) encode(w io.Writer) error {
	_, err := fmt.Fprintf(w, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" `+
		`font-family="sans-serif" font-size="%d" fill="%s" stroke-linejoin="round">
<rect width="100%%" height="100%%" fill="white"/>
%s</svg>
`, width, height, fontSize, hex(ink), &s.body)
	return err
}
