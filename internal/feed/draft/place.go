package draft

import (
	"errors"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geo"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/openlr"
)

// Place is the lines and the OpenLR references that name an event's roads. It is empty if there is no usable one.
type Place []wire.Segment

// Both is the direction of a line that counts either way.
const Both = "both"

// Point appends a position to a line, which is longitude, latitude, longitude and so on.
func (d *Draft) Point(line []float64, in *document.Node, lon, lat float64) []float64 {
	if !(math.Abs(lon) <= 180 && math.Abs(lat) <= 90) {
		d.Fail(wire.Malformed, in, "longitude %v and latitude %v are not a place on earth", lon, lat)
		return line
	}
	return append(line, lon, lat)
}

// NamedPoint appends the position in two children of an element, unless that is absent.
func (d *Draft) NamedPoint(line []float64, n *document.Node, lonName, latName string) []float64 {
	if n == nil {
		return line
	}
	lon, hasLon := d.Number(n.Get(lonName))
	lat, hasLat := d.Number(n.Get(latName))
	if !hasLon || !hasLat {
		d.Fail(wire.Malformed, n, "it needs %s and %s", latName, lonName)
		return line
	}
	return d.Point(line, n, lon, lat)
}

// Draw sets the event's shape, unless it has a line already.
func (d *Draft) Draw(line []float64) {
	if len(d.Shape) <= 2 && len(line) > len(d.Shape) {
		d.Shape = line
	}
}

// Line is the place along a line, if that is more than a point.
func (d *Draft) Line(line []float64) Place {
	d.Draw(line)
	if Metres(line) == 0 {
		return nil
	}
	return Place{{Road: &wire.Road{Line: line}}}
}

// Reference is the place of an OpenLR reference that was read from an element.
func (d *Draft) Reference(in *document.Node, r openlr.Reference) Place {
	text, err := r.Encode()
	if err != nil {
		d.Fail(wire.Malformed, in, "%v", err)
		return nil
	}
	d.drawReference(r)
	return Place{{Road: &wire.Road{OpenLR: text}}}
}

// OpenLR is the place of a reference in base64, which may be absent.
func (d *Draft) OpenLR(n *document.Node) Place {
	if n.Empty() {
		return nil
	}
	r, err := openlr.Parse(n.Text)
	if err != nil {
		if !errors.Is(err, openlr.ErrUnsupported) {
			d.Fail(wire.Malformed, n, "%v", err)
		}
		return nil
	}
	d.drawReference(r)
	return Place{{Road: &wire.Road{OpenLR: n.Text}}}
}

func (d *Draft) drawReference(r openlr.Reference) {
	line := make([]float64, 0, 2*len(r.Points))
	for _, p := range r.Points {
		line = append(line, p.Lon, p.Lat)
	}
	d.Draw(line)
}

// GeoJSON is the place of a geometry. A point or an area gives none. A MultiPoint has the ends of a
// stretch, and is a line too: a line is matched onto a road that bends between its points.
func (d *Draft) GeoJSON(geometry *document.Node) (place Place) {
	switch kind := geometry.Get("type"); {
	case kind.Is("LineString", "MultiPoint"):
		return d.Line(d.positions(geometry))
	case kind.Is("MultiLineString"):
		for line := range geometry.All("coordinates") {
			place = append(place, d.Line(d.positions(line))...)
		}
	case kind.Is("Point") && geometry.Get("coordinates") != nil:
		d.Draw(d.position(nil, geometry))
	case kind.Empty() && geometry.Get("coordinates") != nil:
		d.Fail(wire.Malformed, geometry, "it has no type")
	}
	return place
}

func (d *Draft) positions(n *document.Node) (line []float64) {
	for position := range n.All("coordinates") {
		line = d.position(line, position)
	}
	return line
}

func (d *Draft) position(line []float64, n *document.Node) []float64 {
	axes := make([]float64, 0, 3)
	for axis := range n.All("coordinates") {
		number, ok := d.Number(axis)
		if !ok {
			break
		}
		axes = append(axes, number)
	}
	if len(axes) < 2 {
		d.Fail(wire.Malformed, n, "expected a longitude and a latitude")
		return line
	}
	return d.Point(line, n, axes[0], axes[1])
}

// BothWays adds the opposite direction.
func (d *Draft) BothWays(place Place) (both Place) {
	for _, segment := range place {
		if line := segment.Road.Line; len(line) > 0 {
			both = append(both, wire.Segment{Road: &wire.Road{Line: line, Direction: Both}})
			continue
		}
		r, _ := openlr.Parse(segment.Road.OpenLR) // it was checked
		if r.PointAlongLine {
			r.Orientation = openlr.BothWays
			both = append(both, d.Reference(nil, r)...)
		} else {
			both = append(append(both, segment), d.Reference(nil, reversed(r))...)
		}
	}
	return both
}

// reversed keeps the bearings at the ends, which both look into the line.
func reversed(r openlr.Reference) openlr.Reference {
	back := openlr.Reference{PositiveOffset: r.NegativeOffset, NegativeOffset: r.PositiveOffset}
	for i, p := range slices.Backward(r.Points) {
		p.LowestClass, p.Distance = 0, 0
		if i > 0 {
			p.LowestClass, p.Distance = r.Points[i-1].LowestClass, r.Points[i-1].Distance
		}
		if i > 0 && i < len(r.Points)-1 {
			p.Bearing = math.Mod(p.Bearing+180, 360)
		}
		back.Points = append(back.Points, p)
	}
	return back
}

// bytes is about the size of the place in a message.
func (p Place) bytes() (n int) {
	const perKey, perNumber = 50, 12
	for _, segment := range p {
		n += perKey + perNumber*len(segment.Road.Line) + len(segment.Road.OpenLR)
	}
	return n
}

// Metres is the length of a line.
func Metres(line []float64) (metres float64) {
	for i := 0; i+4 <= len(line); i += 2 {
		metres += geo.Distance(orb.Point(line[i:]), orb.Point(line[i+2:]))
	}
	return metres
}
