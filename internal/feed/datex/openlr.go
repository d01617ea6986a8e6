package datex

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/draft"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/openlr"
)

// forms has the names of the forms of way, by their numbers.
var forms = []string{
	"undefined", "motorway", "multipleCarriageway", "singleCarriageway", "roundabout", "trafficSquare", "slipRoad",
}

// openLR reads a location's line in one direction or two, or else its point along a line.
func openLR(d *draft.Draft, n *document.Node) (one location) {
	if first := n.Find("firstDirection", "openlrLineLocationReference"); first != nil {
		back := n.Find("oppositeDirection")
		one.place = reference(d, cmp.Or(first.Get("openlrLineLocationReference"), first), false)
		if back != nil {
			one.place = append(one.place, reference(d, cmp.Or(back.Get("openlrLineLocationReference"), back), false)...)
			one.hasBack = true
		}
		return one
	}
	along := cmp.Or(n.Find("openlrPointAlongLine"), n.Find("openlrPointLocationReference"))
	place := reference(d, along, true)
	return location{place: place, isPoint: place != nil}
}

func reference(d *draft.Draft, n *document.Node, isPoint bool) draft.Place {
	points := slices.Collect(n.All("openlrLocationReferencePoint"))
	if len(points) == 0 {
		return nil
	}
	points = slices.AppendSeq(points, n.All("openlrLastLocationReferencePoint"))
	r := openlr.Reference{PointAlongLine: isPoint}
	r.PositiveOffset, _ = d.Number(n.Find("openlrPositiveOffset"))
	r.NegativeOffset, _ = d.Number(n.Find("openlrNegativeOffset"))
	switch orientation := n.Get("openlrOrientation"); {
	case orientation.Is("againstLineDirection"):
		r.Orientation = openlr.AgainstLine
	case orientation.Is("withLineDirection"):
		r.Orientation = openlr.WithLine
	case orientation.Is("both"):
		r.Orientation = openlr.BothWays
	}
	for i, element := range points {
		at := d.NamedPoint(nil, element.Find("openlrCoordinate", "openlrCoordinates"), "longitude", "latitude")
		bearing, hasBearing := d.Number(element.Find("openlrBearing"))
		distance, hasDistance := d.Number(element.Find("openlrDistanceToNextLRPoint"))
		if at == nil || !hasBearing || !hasDistance && i < len(points)-1 {
			d.Fail(wire.Malformed, element, "it needs coordinates, a bearing and the distance to the next point")
			return nil
		}
		r.Points = append(r.Points, openlr.Point{
			Lon: at[0], Lat: at[1], Bearing: bearing, Distance: distance,
			Class:       class(element.Find("openlrFunctionalRoadClass")),
			LowestClass: class(element.Find("openlrLowestFRCToNextLRPoint")),
			Form:        form(element.Find("openlrFormOfWay")),
		})
	}
	return d.Reference(n, r)
}

// class gives the least one, which allows every road, for a name that it does not know.
func class(n *document.Node) openlr.Class {
	for c := range openlr.LeastClass {
		if n.Is("FRC" + strconv.Itoa(int(c))) {
			return c
		}
	}
	return openlr.LeastClass
}

func form(n *document.Node) openlr.Form {
	if i := slices.IndexFunc(forms, func(name string) bool { return n.Is(name) }); i >= 0 {
		return openlr.Form(i)
	}
	return openlr.OtherForm
}
