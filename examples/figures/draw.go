package main

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Sizes, in points.
const (
	margin      = 14
	panelHeight = 290
	lineHeight  = 16
	swatchWidth = 28
)

// colours are Okabe and Ito's, which readers with colour blindness tell apart.
var colours = []color.Color{
	color.RGBA{0, 114, 178, 255}, color.RGBA{213, 94, 0, 255}, color.RGBA{0, 158, 115, 255}, color.RGBA{204, 121, 167, 255},
	color.RGBA{230, 159, 0, 255}, color.RGBA{86, 180, 233, 255}, color.Black,
}

const black = 6

var dashes = [][]vg.Length{nil, {6, 3}, {1.5, 2.5}, {7, 2.5, 1.5, 2.5}}

const (
	solid = iota
	dashed
	dotted
)

func (l look) line() draw.LineStyle {
	return draw.LineStyle{Color: colours[l.colour], Width: 1.4, Dashes: dashes[l.dash]}
}

func (l look) mark() draw.GlyphStyle {
	if l.noLine {
		return draw.GlyphStyle{Color: colours[l.colour], Radius: 3.5, Shape: cross{}}
	}
	return draw.GlyphStyle{Color: colours[l.colour], Radius: 1.8, Shape: draw.CircleGlyph{}}
}

func (l look) ring() draw.GlyphStyle {
	return draw.GlyphStyle{Color: colours[l.colour], Radius: 3.2, Shape: ring{}}
}

// cross and ring are bolder than draw.CrossGlyph and draw.RingGlyph.
type (
	cross struct{}
	ring  struct{}
)

func (cross) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	for _, rise := range []vg.Length{style.Radius, -style.Radius} {
		c.StrokeLine2(draw.LineStyle{Color: style.Color, Width: 1.2}, at.X-style.Radius, at.Y-rise, at.X+style.Radius, at.Y+rise)
	}
}

func (ring) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	c.SetLineStyle(draw.LineStyle{Color: style.Color, Width: 1})
	var p vg.Path
	p.Move(vg.Point{X: at.X + style.Radius, Y: at.Y})
	p.Arc(at, style.Radius, 0, 2*math.Pi)
	p.Close()
	c.Stroke(p)
}

func lettering(size vg.Length) text.Style {
	return text.Style{
		Color:   color.Black,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		Handler: plot.DefaultTextHandler,
		YAlign:  draw.YCenter,
	}
}

// draw writes the picture: title, panels, legend and caption, from the top down.
func (f figure) draw(w io.Writer, format string) error {
	width := vg.Length(260 + 260*len(f.panels))
	small := lettering(10)
	keys, keyWidth := f.legend(small)
	perRow := max(1, min(len(keys), int((width-2*margin)/keyWidth)))
	keyRows := (len(keys) + perRow - 1) / perRow
	caption := wrap(f.caption(), small, width-2*margin)
	below := vg.Length(keyRows+len(caption))*lineHeight + 2*margin
	height := below + panelHeight + 2*margin + lineHeight

	var canvas vg.CanvasWriterTo = vgsvg.New(width, height)
	if format == "png" {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(120))}
	}
	c := draw.New(canvas)
	c.SetColor(color.White)
	c.Fill(c.Path())
	c.FillText(lettering(14), vg.Point{X: margin, Y: height - margin - lineHeight/2}, f.title)

	tiles := draw.Tiles{Rows: 1, Cols: len(f.panels), PadX: margin, PadLeft: margin, PadRight: margin, PadTop: 2*margin + lineHeight, PadBottom: below}
	for k, p := range f.panels {
		drawing, err := p.plot()
		if err != nil {
			return err
		}
		drawing.Draw(tiles.At(c, k, 0))
	}

	for k, key := range keys { // down the columns
		at := vg.Point{X: margin + vg.Length(k/keyRows)*keyWidth, Y: below - margin - vg.Length(k%keyRows)*lineHeight}
		key.drawKey(c, at)
		c.FillText(small, vg.Point{X: at.X + swatchWidth + 6, Y: at.Y}, key.label)
	}
	small.Color = color.Gray{Y: 80}
	for k, line := range caption {
		c.FillText(small, vg.Point{X: margin, Y: margin + vg.Length(len(caption)-1-k)*lineHeight}, line)
	}
	_, err := canvas.WriteTo(w)
	return err
}

// legend returns one series of each label, and the width of the widest entry.
func (f figure) legend(style text.Style) (keys []series, width vg.Length) {
	for _, p := range f.panels {
		for _, s := range p.series {
			s.label = cmp.Or(s.key, s.label)
			shown := len(s.points) > 0 || slices.ContainsFunc(s.estimates, simulated.trusted)
			if shown && !slices.ContainsFunc(keys, func(key series) bool { return key.label == s.label }) {
				keys = append(keys, s)
				width = max(width, style.Width(s.label))
			}
		}
	}
	return keys, swatchWidth + width + 24
}

func (s series) drawKey(c draw.Canvas, at vg.Point) {
	middle := vg.Point{X: at.X + swatchWidth/2, Y: at.Y}
	if len(s.points) == 0 {
		c.DrawGlyph(s.look.ring(), middle)
		return
	}
	if !s.look.noLine {
		c.StrokeLine2(s.look.line(), at.X, at.Y, at.X+swatchWidth, at.Y)
	}
	if s.look.marks {
		c.DrawGlyph(s.look.mark(), middle)
	}
}

func (f figure) caption() string {
	caption := f.source + " " + f.remark
	if f.ours != "" {
		caption += " The paper's text omits these, so they are ours: " + f.ours + "."
	}
	for _, p := range f.panels {
		if slices.ContainsFunc(p.series, func(s series) bool { return len(s.estimates) > 0 }) {
			return caption + " Rings are simulated, with 95% intervals; none is drawn where the run was too short to tell."
		}
	}
	return caption
}

func wrap(paragraph string, style text.Style, width vg.Length) (lines []string) {
	for _, word := range strings.Fields(paragraph) {
		if last := len(lines) - 1; last >= 0 && style.Width(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// intervals are simulated points, as plotter.YErrorBars wants them.
type intervals struct {
	plotter.XYs
	plotter.YErrors
}

func (p panel) plot() (*plot.Plot, error) {
	drawing := plot.New()
	drawing.Title.Text, drawing.Title.Padding = p.title, 6
	drawing.Title.TextStyle.Font = lettering(12).Font
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 228}, color.Gray{Y: 228}
	drawing.Add(grid)
	for _, s := range p.series {
		var solved plotter.XYs
		for _, at := range s.points {
			if err := plotter.CheckFloats(at.x, at.y); err != nil {
				return nil, fmt.Errorf("%s: %w", s.label, err)
			}
			if at.y > 0 || !p.y.log {
				solved = append(solved, plotter.XY{X: p.x.place(at.x), Y: p.y.place(at.y)})
			}
		}
		if !s.look.noLine && len(solved) > 0 {
			drawing.Add(&plotter.Line{XYs: solved, LineStyle: s.look.line()})
		}
		if s.look.marks {
			drawing.Add(&plotter.Scatter{XYs: solved, GlyphStyle: s.look.mark()})
		}
		var seen intervals
		for _, e := range s.estimates {
			if e.trusted() {
				// A log scale has no room for an interval that reaches 0.
				low, y, high := p.y.place(max(e.Mean-e.HalfWidth, e.Mean/100)), p.y.place(e.Mean), p.y.place(e.Mean+e.HalfWidth)
				seen.XYs = append(seen.XYs, plotter.XY{X: p.x.place(e.x), Y: y})
				seen.YErrors = append(seen.YErrors, struct{ Low, High float64 }{y - low, high - y})
			}
		}
		bars := &plotter.YErrorBars{XYs: seen.XYs, YErrors: seen.YErrors, CapWidth: 4, LineStyle: draw.LineStyle{Color: colours[s.look.colour], Width: 0.7}}
		drawing.Add(bars, &plotter.Scatter{XYs: seen.XYs, GlyphStyle: s.look.ring()})
	}
	p.x.apply(&drawing.X, false)
	p.y.apply(&drawing.Y, true)
	return drawing, nil
}
