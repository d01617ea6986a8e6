package osm

import (
	"maps"
	"math"
	"slices"
)

// version ranks the copies of one element, and the highest counts. From its top bit down it holds the number that OSM
// gave the element, the place of the file in which it was edited since, how often that file has edited it before, and
// whether it is deleted.
type version uint32

const (
	deleted     version = 1
	repeatShift         = 1
	fileShift           = 5
	numberShift         = 16
	lastRepeat          = 1<<(fileShift-repeatShift) - 1
	lastNumber          = math.MaxUint16
	lastFile            = 1<<(numberShift-fileShift) - 1
)

// versionOf takes the number 0 for an element that has none.
func versionOf(number uint64, isDeleted bool) version {
	v := version(min(number, lastNumber-1)) << numberShift
	if isDeleted {
		v |= deleted
	}
	return v
}

// editedIn is the version after an edit in the file at a place. Editors keep the number of the version that they
// started from. An edit without a number is newer than any version.
func (v version) editedIn(file, repeat int) version {
	if v>>numberShift == 0 {
		v |= lastNumber << numberShift
	}
	return v | version(min(file+1, lastFile))<<fileShift | version(min(repeat, lastRepeat))<<repeatShift
}

func (v version) isDeleted() bool { return v&deleted != 0 }

func (v version) isEdit() bool { return v>>fileShift&lastFile != 0 }

// isByHand reports whether it is an edit without a number, which no editor or feed writes for what the map has.
func (v version) isByHand() bool { return v>>numberShift == lastNumber }

// isStale reports whether it is an edit of an older version than one that is no edit.
func (v version) isStale(beside version) bool {
	return v.isEdit() && !beside.isEdit() && v>>numberShift < beside>>numberShift
}

// idOrder notes whether ids have come in strictly rising order. If so, no element has come twice.
type idOrder struct {
	first, last int64
	any, broken bool
}

func (o *idOrder) add(id int64) { o.join(idOrder{first: id, last: id, any: true}) }

// join adds the ids that came next.
func (o *idOrder) join(next idOrder) {
	switch {
	case !o.any:
		*o = next
	case next.any:
		o.last, o.broken = next.last, o.broken || next.broken || next.first <= o.last
	}
}

// dropSuperseded removes the roads, restrictions, ferry routes and parking places of which the files hold a newer
// version. That one is of no use to a vehicle, or it would have been kept in their place.
func (im *importer) dropSuperseded() error {
	if !slices.ContainsFunc(im.order[:], func(o idOrder) bool { return o.broken }) {
		return nil
	}
	// Collectors only read this map while others are committed, so the newest versions lie beside it.
	slots := map[element]int{}
	watch := func(e element) {
		if _, known := slots[e]; !known {
			slots[e] = len(slots)
		}
	}
	for _, r := range im.roads {
		watch(element{wayMember, r.id})
	}
	for _, r := range im.rules {
		watch(element{relationMember, r.id})
	}
	for _, a := range im.advice {
		watch(element{relationMember, a.id})
	}
	for _, f := range im.ferries {
		watch(element{relationMember, f.id})
	}
	for _, p := range im.parkings {
		watch(p.element())
	}
	newest, newestEdit := make([]version, len(slots)), map[element]version{}
	err := im.readAll("comparing versions", func() collector {
		seen, edits := map[int]version{}, map[element]version{}
		note := func(e element, v version) {
			if slot, watched := slots[e]; watched {
				seen[slot] = max(seen[slot], v)
				if v.isEdit() {
					edits[e] = v
				}
			}
		}
		return collector{
			node:     func(n node) { note(element{nodeMember, n.id}, n.version) },
			way:      func(w way) { note(element{wayMember, w.id}, w.version) },
			relation: func(r relation) { note(element{relationMember, r.id}, r.version) },
			commit: func() error {
				for slot, v := range seen {
					newest[slot] = max(newest[slot], v)
				}
				maps.Copy(newestEdit, edits)
				return nil
			},
		}
	})
	old := func(e element, v version) bool { return v < newest[slots[e]] }
	for e, v := range newestEdit {
		if v.isStale(newest[slots[e]]) {
			im.skipped.add(staleEdit, e, nil)
		}
	}
	im.roads = slices.DeleteFunc(im.roads, func(r road) bool { return old(element{wayMember, r.id}, r.version) })
	im.rules = slices.DeleteFunc(im.rules, func(r turnRule) bool { return old(element{relationMember, r.id}, r.version) })
	im.advice = slices.DeleteFunc(im.advice, func(a advice) bool { return old(element{relationMember, a.id}, a.version) })
	im.ferries = slices.DeleteFunc(im.ferries, func(f ferryRoute) bool {
		return old(element{relationMember, f.id}, f.version)
	})
	im.parkings = slices.DeleteFunc(im.parkings, func(p parking) bool { return old(p.element(), p.version) })
	return err
}
