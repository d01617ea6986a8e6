package datex

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/draft"
)

// locations is where a record is.
type locations struct {
	list []location
	// both is said of all of them: by the record, or by a location that has no geometry of its own.
	both bool
	// besideRoad is a ramp or a side carriageway, of which there are only the ends. Those may be on the main road.
	besideRoad bool
	notForCars bool // such as a cycle track
}

// location is one of a group.
type location struct {
	place   draft.Place
	both    bool
	hasBack bool // the place has both directions already
	isPoint bool // an OpenLR point along a line
}

// place joins the locations. A point along a line names a segment, which is enough for a closure if there is no line.
func (l locations) place(d *draft.Draft, both, pointsCount bool) (place draft.Place) {
	onlyPoints := !slices.ContainsFunc(l.list, func(one location) bool { return !one.isPoint })
	for _, one := range l.list {
		switch {
		case one.isPoint && (!pointsCount || !onlyPoints):
		case (both || l.both || one.both) && !one.hasBack:
			place = append(place, d.BothWays(one.place)...)
		default:
			place = append(place, one.place...)
		}
	}
	return place
}

func locate(d *draft.Draft, record *document.Node) locations {
	l := locations{both: record.Says("applicableForTrafficDirection", "bothWays", "allDirections")}
	l.add(d, cmp.Or(record.Get("groupOfLocations"), record.Get("locationReference")))
	if len(l.list) > 0 {
		l.besideRoad, l.notForCars = false, false
	}
	return l
}

func (l *locations) add(d *draft.Draft, n *document.Node) {
	if n == nil {
		return
	}
	isGroup := false
	for i := range n.Children {
		if child := &n.Children[i]; child.Named("locationContainedInGroup", "locationContainedInItinerary", "location") {
			isGroup = true
			l.add(d, child)
		}
	}
	if isGroup {
		return
	}
	one, drawn := geometry(d, n)
	one.both = saysBothWays(n)
	onRoad := n.Says("carriageway", "mainCarriageway", "unspecifiedCarriageway")
	isRamp := n.Says("locationDescriptor", "onConnector") || n.Says("infrastructureDescriptor", "onConnector") ||
		!onRoad && n.Says("carriageway", "connectingCarriageway", "entrySlipRoad", "exitSlipRoad", "slipRoads",
			"parallelCarriageway", "leftHandParallelCarriageway", "rightHandParallelCarriageway", "leftHandFeederRoad",
			"rightHandFeederRoad", "serviceRoad", "oppositeCarriageway")
	switch {
	case !onRoad && !isRamp && n.Says("carriageway", "cycleTrack", "footpath"):
		l.notForCars = true
	case len(one.place) == 0:
		l.both = l.both || one.both
	case isRamp && !drawn:
		l.besideRoad = true
	default:
		l.list = append(l.list, one)
	}
}

func saysBothWays(n *document.Node) bool {
	for reference := range n.All("externalReferencing") { // Norway's road database ends its codes with the direction
		if strings.HasSuffix(strings.ToUpper(reference.Get("externalLocationCode").String()), ";BOTH") {
			return true
		}
	}
	return slices.ContainsFunc([]string{
		"tpegDirection", "tpegDirectionRoad", "alertCDirectionCoded", "alertCAffectedDirection",
		"directionRelativeOnLinearSection", "directionBoundOnLinearSection", "directionOnLinearSection",
	}, func(name string) bool { return n.Says(name, "both", "bothWays", "allDirections") })
}

// geometry takes the most exact of a location's forms. It reports whether that tells one road from the next.
func geometry(d *draft.Draft, n *document.Node) (one location, drawn bool) {
	display := d.NamedPoint(nil, n.Find("locationForDisplay", "coordinatesForDisplay"), "longitude", "latitude")
	d.Draw(display)
	// A linear element is a whole road, of which the location is a part or a point.
	if gml := n.Find("gmlLineString"); gml != nil && gml != n.Find("linearElement").Find("gmlLineString") {
		line := positions(d, gml, display)
		if one.place = d.Line(line); one.place != nil {
			return one, len(line) > 4
		}
	}
	if one = openLR(d, n); one.place != nil {
		return one, true
	}
	if one.place = withinElement(d, n.Find("linearWithinLinearElement"), display); one.place != nil {
		return one, false
	}
	ends := n.Find("tpegLinearLocation")
	one.place = d.Line(point(d, point(d, nil, ends.Get("from")), ends.Get("to")))
	if ends == nil {
		one.place = d.Line(byCoordinates(d, n.Find("linearByCoordinates"), "start", "intermediate", "end"))
	}
	d.Draw(point(d, nil, n))
	return one, false
}

// point appends the first position in an element, if it has one.
func point(d *draft.Draft, line []float64, n *document.Node) []float64 {
	if n.Get("latitude") == nil {
		n = n.Find("pointCoordinates")
	}
	return d.NamedPoint(line, n, "longitude", "latitude")
}

// byCoordinates reads a start, the points between in the order of their indexes, and an end. It needs both ends.
func byCoordinates(d *draft.Draft, n *document.Node, start, between, end string) []float64 {
	line, last := point(d, nil, n.Get(start)), point(d, nil, n.Get(end))
	if line == nil || last == nil {
		return nil
	}
	index := func(n *document.Node) int {
		i, _ := strconv.Atoi(n.Get("index").String())
		return i
	}
	byIndex := func(a, b *document.Node) int { return cmp.Compare(index(a), index(b)) }
	for _, p := range slices.SortedStableFunc(n.All(between), byIndex) {
		line = point(d, line, p)
	}
	return append(line, last...)
}

// withinElement is the part of a road that is drawn, between two distances from its start.
func withinElement(d *draft.Draft, n *document.Node, display []float64) draft.Place {
	element := n.Get("linearElement")
	line := byCoordinates(d, element, "startPointOfLinearElement", "intermediatePointOnLinearElement",
		"endPointOfLinearElement")
	if gml := element.Find("gmlLineString"); gml != nil {
		line = positions(d, gml, display)
	}
	length := draft.Metres(line)
	along := func(end *document.Node, otherwise float64) (metres float64, ok bool) {
		if end == nil {
			return otherwise, true
		}
		if percent, ok := d.Number(end.Get("percentageDistanceAlong")); ok {
			return min(max(percent, 0), 100) / 100 * length, true
		}
		metres, ok = d.Number(end.Get("distanceAlong"))
		return min(max(metres, 0), length), ok && end.Get("fromReferent") == nil
	}
	from, hasFrom := along(n.Get("fromPoint"), 0)
	to, hasTo := along(n.Get("toPoint"), length)
	if length == 0 || !hasFrom || !hasTo {
		return nil
	}
	direction := n.Get("directionRelativeOnLinearSection")
	backwards := direction.Is("opposite") || from > to && !direction.Is("aligned")
	from, to = min(from, to), max(from, to)
	part := d.Divide(d.Line(line), []float64{from, to - from, length - to})[1]
	if len(part) == 0 {
		return nil
	}
	line = part[0].Road.Line
	if backwards {
		points := slices.Collect(slices.Chunk(line, 2))
		slices.Reverse(points)
		line = slices.Concat(points...)
	}
	d.Shape = line
	return d.Line(line)
}
