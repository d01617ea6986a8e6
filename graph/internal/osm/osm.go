// Package osm reads the roads of one way of travel from OpenStreetMap files.
//
// It reads the files twice: first for roads and turn restrictions, then for the
// nodes that those roads use. So elements may come in any order, and memory
// follows the size of the road network, not that of the files or of their ids.
// Ferries that only a relation marks take one more reading, and so do files
// that may hold several versions of an element.
package osm

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
	"github.com/tideway-router/tideway/graph/internal/zone"
)

// File is the content of one OSM file, decompressed.
type File struct {
	Name    string // for errors
	PBF     bool   // otherwise XML, in an encoding that extends ASCII
	Content io.Reader

	number int // its place among the map's files
}

// Source calls read for each file of a map in turn, with its content from the
// start, and stops at the first error. Stage names the work for people.
type Source func(stage string, read func(File) error) error

// Read returns the roads of all files in source, with nodes and ways in the
// order of their ids. It fails if there are none.
func Read(source Source, s *settings.Settings) (*raw.Map, error) {
	im := importer{source: source, book: newRulebook(s), controls: map[int]raw.Control{}, skipped: omissions{}}
	im.exitRefs = map[int]string{}
	if err := im.readAll("reading roads", im.collectRoads); err != nil {
		return nil, err
	}
	if err := im.addFerryWays(); err != nil {
		return nil, err
	}
	files := strings.Join(im.names, ", ")
	if err := im.index(); err != nil {
		return nil, fmt.Errorf("%s: %w", files, err)
	}
	if err := im.readAll("reading nodes", im.collectNodes); err != nil {
		return nil, err
	}
	if err := im.dropSuperseded(); err != nil {
		return nil, err
	}
	regions, err := zone.NewFinder()
	if err != nil {
		return nil, err
	}
	m := im.assemble(regions)
	if len(m.Ways) == 0 {
		return nil, fmt.Errorf("%s: no drivable road: the map lacks the nodes of its %d roads; export it with them",
			files, len(im.roads))
	}
	return m, nil
}

// readAll makes one pass over all files.
func (im *importer) readAll(stage string, p pass) error {
	im.names = nil
	return im.source(stage, func(f File) error {
		f.number, im.names = len(im.names), append(im.names, f.Name)
		if f.PBF {
			return readPBF(f.Content, f.Name, p)
		}
		return readXML(f, p)
	})
}

// importer gathers what the passes find.
type importer struct {
	source Source
	names  []string // of its files
	book   *rulebook
	order  [3]idOrder // by kind of element

	ways        int // all ways seen, roads or not
	roads       []road
	deletions   []int64 // the ways that edits by hand delete
	rules       []turnRule
	advice      []advice
	ferries     []ferryRoute
	ferryWays   []way             // kept until their relations are known
	ferrySpeeds map[int64]float32 // by way: the km/h that its relation's duration implies
	parkings    []parking
	skipped     omissions

	changedRelations []relation // the ids and versions of those that are edited or deleted

	ids      []int64             // the nodes that roads refer to, in order
	nodes    []roadNode          // parallel to ids
	controls map[int]raw.Control // by position in ids
	exitRefs map[int]string      // the same
}

type road struct {
	id      int64
	version version
	refs    []int64
	usage
	label raw.Label
}

type roadNode struct {
	point   raw.Point
	index   uint32 // in the finished map, if used
	version version
	found   bool
	used    bool // a road that was kept passes here
}

// collectRoads is the first pass.
func (im *importer) collectRoads() collector {
	part := importer{skipped: omissions{}}
	return collector{
		way: func(w way) {
			part.ways++
			part.order[wayMember].add(w.id)
			if w.version.isDeleted() && w.version.isByHand() {
				part.deletions = append(part.deletions, w.id)
			}
			if isFerry(w.tags) {
				part.ferryWays = append(part.ferryWays, way{w.id, w.version, slices.Clone(w.refs), w.tags.clone()})
			} else if !part.addRoad(w, im.book) && len(w.refs) > 0 && im.book.parksTrucks(w.tags) {
				part.parkings = append(part.parkings, parking{
					w.id, w.version, slices.Clone(w.refs), raw.Parking{Name: w.tags.text("name")},
				})
			}
		},
		relation: func(r relation) {
			part.order[relationMember].add(r.id)
			if r.version.isEdit() || r.version.isDeleted() {
				part.changedRelations = append(part.changedRelations, relation{id: r.id, version: r.version})
			}
			skip := func(why reason) { part.skipped.add(why, element{relationMember, r.id}, r.tags) }
			if rule, ok := parseTurnRule(r, im.book, skip); ok {
				part.rules = append(part.rules, rule)
			} else if route, ok := parseFerryRoute(r, skip); ok {
				part.ferries = append(part.ferries, route)
			} else if a, ok := parseAdvice(r); ok {
				part.advice = append(part.advice, a)
			}
		},
		commit: func() error {
			im.order[wayMember].join(part.order[wayMember])
			im.order[relationMember].join(part.order[relationMember])
			im.ferries = append(im.ferries, part.ferries...)
			im.ferryWays = append(im.ferryWays, part.ferryWays...)
			im.changedRelations = append(im.changedRelations, part.changedRelations...)
			im.ways += part.ways
			im.roads = append(im.roads, part.roads...)
			im.deletions = append(im.deletions, part.deletions...)
			im.rules = append(im.rules, part.rules...)
			im.advice = append(im.advice, part.advice...)
			im.parkings = append(im.parkings, part.parkings...)
			maps.Copy(im.skipped, part.skipped)
			return nil
		},
	}
}

// addRoad keeps a way if it is a road, and reports whether it is.
func (im *importer) addRoad(w way, b *rulebook) bool {
	u := usageOf(w.tags, b, func(why reason) { im.skipped.add(why, element{wayMember, w.id}, w.tags) })
	if u.open() {
		im.roads = append(im.roads, road{w.id, w.version, slices.Compact(slices.Clone(w.refs)), u, b.label(w.tags)})
	}
	return u.open()
}

// index sorts what the first pass found, keeps one copy of each element, and
// lists the nodes that the second pass must find.
func (im *importer) index() error {
	switch {
	case im.ways == 0:
		return errors.New("no drivable road: the map has no ways at all; is it cut off?")
	case len(im.roads) == 0:
		return fmt.Errorf("no drivable road: none of the map's %d ways is a highway or ferry that is open to %s",
			im.ways, im.book.travellers)
	}

	// Of two copies of a way the newer wins. Then the longer does, since an extract
	// may have clipped the other, and then the later.
	slices.Reverse(im.roads)
	slices.SortStableFunc(im.roads, func(a, b road) int {
		return cmp.Or(cmp.Compare(a.id, b.id), cmp.Compare(b.version, a.version), cmp.Compare(len(b.refs), len(a.refs)))
	})
	for i, r := range im.roads[1:] {
		if previous := im.roads[i]; r.id < 0 && r.id == previous.id && !slices.Equal(r.refs, previous.refs) {
			return clash("way", r.id)
		}
	}
	im.roads = slices.CompactFunc(im.roads, func(a, b road) bool { return a.id == b.id })
	for _, id := range im.deletions {
		if _, found := slices.BinarySearchFunc(im.roads, id, func(r road, id int64) int { return cmp.Compare(r.id, id) }); !found {
			im.skipped.add(idleDeletion, element{wayMember, id}, nil)
		}
	}

	slices.Reverse(im.rules)
	slices.SortStableFunc(im.rules, func(a, b turnRule) int {
		return cmp.Or(cmp.Compare(a.id, b.id), cmp.Compare(b.version, a.version))
	})
	im.rules = slices.CompactFunc(im.rules, func(a, b turnRule) bool {
		return a.id == b.id && slices.Equal(a.via, b.via)
	})

	for _, r := range im.roads {
		im.ids = append(im.ids, r.refs...)
	}
	for _, p := range im.parkings {
		im.ids = append(im.ids, p.refs...)
	}
	slices.Sort(im.ids)
	im.ids = slices.Clone(slices.Compact(im.ids))
	if len(im.ids) > math.MaxInt32 {
		return fmt.Errorf("the roads have %d nodes, and at most %d are supported", len(im.ids), math.MaxInt32)
	}
	im.nodes = make([]roadNode, len(im.ids))
	return nil
}

// clash is the error for a negative id with two meanings. Editors number new
// elements from -1 down in every file, so these are not copies of one element.
func clash(kind string, id int64) error {
	return fmt.Errorf("two different %ss have the id %d: merge the files in an editor, or renumber them", kind, id)
}

// collectNodes is the second pass.
func (im *importer) collectNodes() collector {
	type sighting struct {
		at      int
		point   raw.Point
		version version
		control *raw.Control // nil for a plain node
		exitRef *string      // nil but for a motorway's numbered exit
	}
	var seen []sighting
	part := importer{skipped: omissions{}}
	next := 0 // where in ids the previous node was, or would have been
	return collector{
		node: func(n node) {
			part.order[nodeMember].add(n.id)
			// In a sorted file most nodes fall into the same gap as the one before.
			if next > 0 && im.ids[next-1] >= n.id || next < len(im.ids) && im.ids[next] < n.id {
				next, _ = slices.BinarySearch(im.ids, n.id)
			}
			if next < len(im.ids) && im.ids[next] == n.id {
				s := sighting{at: next, point: n.point, version: n.version}
				if len(n.tags) > 0 {
					skip := func(why reason) { part.skipped.add(why, element{nodeMember, n.id}, n.tags) }
					if c := controlOf(n.tags, im.book, skip); c != (raw.Control{}) {
						s.control = &c
					}
					s.exitRef = exitRefOf(n.tags)
				}
				seen = append(seen, s)
				next++
			}
			if len(n.tags) > 0 && im.book.parksTrucks(n.tags) {
				part.parkings = append(part.parkings, parking{
					id: n.id, version: n.version, Parking: raw.Parking{Point: n.point, Name: n.tags.text("name")},
				})
			}
		},
		commit: func() error {
			for _, s := range seen {
				n := &im.nodes[s.at]
				if n.found && n.point != s.point && !s.version.isDeleted() && im.ids[s.at] < 0 {
					return clash("node", im.ids[s.at])
				}
				if s.version.isStale(n.version) || n.version.isStale(s.version) {
					im.skipped.add(staleEdit, element{nodeMember, im.ids[s.at]}, nil)
				}
				if n.found && s.version > n.version {
					delete(im.controls, s.at)
					delete(im.exitRefs, s.at)
				}
				// A position inside a way has no tags, and must not lift a barrier.
				if s.version >= n.version {
					n.point, n.version, n.found = s.point, s.version, !s.version.isDeleted()
					if s.control != nil {
						im.controls[s.at] = *s.control
					}
					if s.exitRef != nil {
						im.exitRefs[s.at] = *s.exitRef
					}
				}
			}
			im.order[nodeMember].join(part.order[nodeMember])
			maps.Copy(im.skipped, part.skipped)
			im.parkings = append(im.parkings, part.parkings...)
			return nil
		},
	}
}

// node returns the entry of a node that some road refers to.
func (im *importer) node(id int64) *roadNode {
	at, _ := slices.BinarySearch(im.ids, id)
	return &im.nodes[at]
}
