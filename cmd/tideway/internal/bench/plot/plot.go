// Package plot draws lines on logarithmic axes, as SVG.
package plot

import (
	"fmt"
	"html"
	"math"
	"strconv"
	"strings"
)

// Plot is a few lines over consecutive powers of two.
type Plot struct {
	Title, Subtitle string
	XLabel, YLabel  string
	FirstPower      int // the first value of each line lies at 2 to this power
	Lines           []Line
}

// Line is a named series. Values that are not above 0 are left out.
type Line struct {
	Name   string
	Values []float64
}

const (
	width, height            = 880, 520
	left, right, top, bottom = 84, 720, 76, 452
)

// styles pairs Okabe and Ito's colours with markers, so that no line is told by colour alone.
var styles = [...]struct{ colour, marker string }{
	{"#000000", "m-4 -4h8v8h-8z"},
	{"#D55E00", "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0 -9 0z"},
	{"#0072B2", "m0 -5.5l5.5 5.5l-5.5 5.5l-5.5 -5.5z"},
	{"#009E73", "m0 -5.5l5.5 9.5h-11z"},
	{"#CC79A7", "m0 5.5l5.5 -9.5h-11z"},
	{"#E69F00", "m5.5 0l-9.5 5.5v-11z"},
	{"#56B4E9", "m-5.5 0l9.5 5.5v-11z"},
}

// canvas places a plot's values. The y axis runs between two powers of ten.
type canvas struct {
	strings.Builder
	points    int
	low, high int
}

// SVG draws the plot.
func (p Plot) SVG() string {
	c := newCanvas(p.Lines)
	fmt.Fprintf(c, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" role="img" font-family="sans-serif" font-size="13" fill="#222">
<title>%[3]s</title>
<rect width="%[1]d" height="%[2]d" fill="#fff"/>
`, width, height, html.EscapeString(p.Title))
	c.text(left, 32, `font-size="18" font-weight="bold"`, p.Title)
	c.text(left, 54, `fill="#555"`, p.Subtitle)
	c.text((left+right)/2, height-18, `text-anchor="middle"`, p.XLabel)
	c.text(-(top+bottom)/2, 24, `text-anchor="middle" transform="rotate(-90)"`, p.YLabel)
	c.axes(p.FirstPower)
	for i, line := range p.Lines {
		c.line(i, line)
	}
	return c.String() + "</svg>\n"
}

func newCanvas(lines []Line) *canvas {
	c, least, most := &canvas{}, math.Inf(1), 0.0
	for _, line := range lines {
		c.points = max(c.points, len(line.Values))
		for _, v := range line.Values {
			if v > 0 {
				least, most = min(least, v), max(most, v)
			}
		}
	}
	if most > 0 {
		c.low, c.high = int(math.Floor(math.Log10(least))), int(math.Ceil(math.Log10(most)))
	}
	c.high = max(c.high, c.low+1)
	return c
}

func (c *canvas) x(i int) float64 { return left + (right-left)*(float64(i)+0.5)/float64(c.points) }

func (c *canvas) y(v float64) float64 {
	return bottom - (bottom-top)*(math.Log10(v)-float64(c.low))/float64(c.high-c.low)
}

func (c *canvas) text(x, y float64, attributes, text string) {
	fmt.Fprintf(c, "<text x=\"%.1f\" y=\"%.1f\" %s>%s</text>\n", x, y, attributes, html.EscapeString(text))
}

func (c *canvas) axes(firstPower int) {
	rule := func(v float64, colour string) {
		fmt.Fprintf(c, "<path d=\"M%d %.1fH%d\" stroke=\"%s\"/>\n", left, c.y(v), right, colour)
	}
	for power := c.low; power <= c.high; power++ {
		decade := math.Pow10(power)
		rule(decade, "#bbb")
		c.text(left-8, c.y(decade)+4, `text-anchor="end"`, strconv.FormatFloat(decade, 'f', -1, 64))
		if power < c.high {
			rule(2*decade, "#eee")
			rule(5*decade, "#eee")
		}
	}
	for i := range c.points {
		fmt.Fprintf(c, "<path d=\"M%.1f %dv5\" stroke=\"#888\"/>\n", c.x(i), bottom)
		c.text(c.x(i)-1, bottom+24, `text-anchor="end"`, "2")
		c.text(c.x(i)-1, bottom+18, `font-size="10"`, strconv.Itoa(firstPower+i))
	}
}

// line draws the n-th line and its entry in the legend.
func (c *canvas) line(n int, line Line) {
	style, key := styles[n%len(styles)], float64(top+10+24*n)
	var points []string
	for i, v := range line.Values {
		if v > 0 {
			points = append(points, fmt.Sprintf("%.1f %.1f", c.x(i), c.y(v)))
		}
	}
	strokes, markers := fmt.Sprintf("M%d %.1fh32", right+18, key), fmt.Sprintf("M%d %.1f%s", right+34, key, style.marker)
	if len(points) > 0 {
		strokes += "M" + strings.Join(points, "L")
		markers += "M" + strings.Join(points, style.marker+"M") + style.marker
	}
	fmt.Fprintf(c, "<path d=\"%s\" fill=\"none\" stroke=\"%s\" stroke-width=\"2\"/>\n", strokes, style.colour)
	fmt.Fprintf(c, "<path d=\"%s\" fill=\"%s\"/>\n", markers, style.colour)
	c.text(right+58, key+4, `text-anchor="start"`, line.Name)
}
