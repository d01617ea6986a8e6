package osm

import (
	"cmp"
	"slices"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// parking is a node, or a way with its nodes, where a truck can stand.
type parking struct {
	id      int64
	version version
	refs    []int64
	raw.Parking
}

// takesTrucks reports whether tags describe a rest area, or a car park for trucks.
func takesTrucks(t tags) bool {
	highway := t.get("highway")
	restArea := highway == "rest_area" || highway == "services"
	if !restArea && t.get("amenity") != "parking" {
		return false
	}
	if v := truckMode.judge("hgv", t.first("hgv", "access:hgv")); v != unstated {
		return v <= destination
	}
	spaces := t.get("capacity:hgv")
	open := truckMode.judge("access", t.get("access")) <= destination
	return open && spaces != "0" && spaces != "no" && (restArea || spaces != "")
}

// placeParkings gives each parking place once. A way lies in the middle of its nodes.
func (im *importer) placeParkings() (all []raw.Parking) {
	order := func(a, b parking) int { return cmp.Or(cmp.Compare(a.id, b.id), slices.Compare(a.refs, b.refs)) }
	slices.SortStableFunc(im.parkings, order)
	for _, p := range slices.CompactFunc(im.parkings, func(a, b parking) bool { return order(a, b) == 0 }) {
		var lat, lon, found int64
		for _, id := range p.refs {
			if n := im.node(id); n.found {
				lat, lon, found = lat+int64(n.point.Lat), lon+int64(n.point.Lon), found+1
			}
		}
		if found > 0 {
			p.Point = raw.Point{Lat: int32(lat / found), Lon: int32(lon / found)}
		}
		if found > 0 || len(p.refs) == 0 {
			all = append(all, p.Parking)
		}
	}
	return all
}

func (p parking) element() element {
	if len(p.refs) == 0 {
		return element{nodeMember, p.id}
	}
	return element{wayMember, p.id}
}
