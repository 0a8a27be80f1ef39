package plot

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"math"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"
)

// density is the pixels per SVG unit: sharp on a high-resolution screen.
const density = 2

type raster struct {
	image *image.RGBA
	face  font.Face
}

func newRaster() (*raster, error) {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return nil, fmt.Errorf("loading the plot's font: %w", err)
	}
	r := &raster{image: image.NewRGBA(image.Rect(0, 0, width*density, height*density))}
	draw.Draw(r.image, r.image.Rect, image.White, image.Point{}, draw.Src)
	r.face, err = opentype.NewFace(typeface, &opentype.FaceOptions{Size: fontSize, DPI: 72 * density})
	return r, err
}

// line fills a rectangle round each segment, which overlaps its neighbours at the joints.
func (r *raster) line(points []point, colour color.RGBA, thickness float64) {
	var box image.Rectangle
	for _, p := range points {
		box = box.Union(image.Rect(int(p.x*density), int(p.y*density), int(p.x*density), int(p.y*density)).Inset(-2 * density * int(thickness)))
	}
	shape := vector.NewRasterizer(box.Dx(), box.Dy())
	at := func(x, y float64) (float32, float32) {
		return float32(x*density) - float32(box.Min.X), float32(y*density) - float32(box.Min.Y)
	}
	for k := 1; k < len(points); k++ {
		p, q := points[k-1], points[k]
		sin, cos := math.Sincos(math.Atan2(q.y-p.y, q.x-p.x))
		dx, dy := cos*thickness/2, sin*thickness/2
		shape.MoveTo(at(p.x-dx/2-dy, p.y-dy/2+dx))
		shape.LineTo(at(q.x+dx/2-dy, q.y+dy/2+dx))
		shape.LineTo(at(q.x+dx/2+dy, q.y+dy/2-dx))
		shape.LineTo(at(p.x-dx/2+dy, p.y-dy/2-dx))
		shape.ClosePath()
	}
	shape.Draw(r.image, box, image.NewUniform(colour), image.Point{})
}

func (r *raster) text(at point, anchor float64, text string) {
	pen := font.Drawer{Dst: r.image, Src: image.NewUniform(ink), Face: r.face}
	pen.Dot = fixed.P(int(at.x*density-anchor*float64(pen.MeasureString(text).Round())), int(at.y*density))
	pen.DrawString(text)
}

func (r *raster) encode(w io.Writer) error { return png.Encode(w, r.image) }
