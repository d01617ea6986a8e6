package tile

import (
	"context"
	"slices"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/clip"
	"github.com/paulmach/orb/encoding/mvt"
	"github.com/paulmach/orb/geojson"
	"github.com/paulmach/orb/simplify"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/page/road"
	"github.com/tideway-router/tideway/timedep"
)

// nameZoom is the first zoom at which roads carry their names.
const nameZoom = 14

// Roads gives a tile with the layer "roads". Its lines have a class and, in small
// tiles, a name. A two-way road is one line. The caller must not change the result.
func (a *Atlas) Roads(ctx context.Context, id ID) ([]byte, error) {
	s, err := a.baseTile(ctx, id)
	if err != nil {
		return nil, err
	}
	return s.roads, nil
}

// Traffic gives a tile with the layer "traffic": the roads that are slow or closed
// at a time. Its lines run in driving order, and have a class and a [road.Grade].
func (a *Atlas) Traffic(ctx context.Context, id ID, costs timedep.Costs, at timedep.Time) ([]byte, error) {
	base, err := a.baseTile(ctx, id)
	if err != nil {
		return nil, err
	}
	d := newDrawing(a.graph, id)
	for _, s := range base.segments {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if costs.Free(a.graph.Arc(s)) {
			continue
		}
		if grade := road.GradeOf(&costs, s, at); grade != road.Flowing {
			d.add(s, style{class: a.class(s), grade: grade})
		}
	}
	return d.encode("traffic")
}

func (a *Atlas) drawRoads(ctx context.Context, id ID, segments []graph.Segment) ([]byte, error) {
	g, d := a.graph, newDrawing(a.graph, id)
	var twins []graph.Spot
	for _, s := range segments {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		// Of the segments between two nodes, the one with the lowest number stands for all.
		from, to := g.Ends(s)
		twins = g.Spots(twins[:0], graph.Position{From: from, To: to, Fraction: 0.5})
		if slices.ContainsFunc(twins, func(twin graph.Spot) bool {
			_, shown := slices.BinarySearch(segments, twin.Segment)
			return twin.Segment < s && shown
		}) {
			continue
		}
		look := style{class: a.class(s), ferry: g.Kind(g.Arc(s))&graph.Ferry != 0}
		if id.Z >= nameZoom {
			look.name = road.Name(g.Road(s))
		}
		d.add(s, look)
	}
	return d.encode("roads")
}

// style is all that the lines of one feature share.
type style struct {
	class graph.Class
	ferry bool
	name  string
	grade road.Grade
}

func (s style) properties() geojson.Properties {
	properties := geojson.Properties{"class": s.class.String()}
	if s.ferry {
		properties["class"] = "ferry"
	}
	if s.name != "" {
		properties["name"] = strings.ToValidUTF8(s.name, "\uFFFD")
	}
	if s.grade != "" {
		properties["grade"] = string(s.grade)
	}
	return properties
}

// drawing joins segments into lines, and lines into features.
type drawing struct {
	graph  *graph.Graph
	id     ID
	styles []style // in the order in which they came, so that equal tiles have equal bytes
	lines  map[style]orb.MultiLineString
	open   map[lineEnd]int // the line of its style that a segment from there continues
}

type lineEnd struct {
	style
	node graph.Node
}

func newDrawing(g *graph.Graph, id ID) *drawing {
	return &drawing{graph: g, id: id, lines: map[style]orb.MultiLineString{}, open: map[lineEnd]int{}}
}

func (d *drawing) add(s graph.Segment, look style) {
	from, to := d.graph.Ends(s)
	lines, known := d.lines[look]
	if !known {
		d.styles = append(d.styles, look)
	}
	i, continues := d.open[lineEnd{look, from}]
	end := d.id.project(d.graph.Point(to))
	if continues && !turnsSharply(lines[i], end) {
		delete(d.open, lineEnd{look, from})
	} else {
		i, lines = len(lines), append(lines, orb.LineString{d.id.project(d.graph.Point(from))})
		d.lines[look] = lines
	}
	if line := lines[i]; line[len(line)-1] != end {
		lines[i] = append(line, end)
	}
	d.open[lineEnd{look, to}] = i
}

// turnsSharply reports whether a line would turn by more than a right angle to get to next.
func turnsSharply(line orb.LineString, next orb.Point) bool {
	if len(line) < 2 {
		return false
	}
	p, q := line[len(line)-2], line[len(line)-1]
	return (q[0]-p[0])*(next[0]-q[0])+(q[1]-p[1])*(next[1]-q[1]) < 0
}

func (d *drawing) encode(name string) ([]byte, error) {
	layer := &mvt.Layer{Name: name, Version: 2, Extent: extent}
	frame := orb.Bound{Min: orb.Point{-margin, -margin}, Max: orb.Point{extent + margin, extent + margin}}
	for _, look := range d.styles {
		var lines orb.MultiLineString
		for _, line := range clip.MultiLineString(frame, d.lines[look]) {
			line = slices.Compact(orb.Round(simplify.DouglasPeucker(pixel/3.0).LineString(line), 1).(orb.LineString))
			if len(line) > 1 {
				lines = append(lines, line)
			}
		}
		if len(lines) > 0 {
			layer.Features = append(layer.Features, &geojson.Feature{Geometry: lines, Properties: look.properties()})
		}
	}
	return mvt.Marshal(mvt.Layers{layer})
}
