// Package osm reads the roads that cars and trucks may drive from OpenStreetMap files.
//
// It reads the files twice: first for roads and turn restrictions, then for the
// nodes that those roads use. So elements may come in any order, and memory
// follows the size of the road network, not that of the files or of their ids.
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
}

// Source calls read for each file of a map in turn, with its content from the
// start, and stops at the first error. Stage names the work for people.
type Source func(stage string, read func(File) error) error

// Read returns the roads of all files in source, with nodes and ways in the
// order of their ids. It fails if there are none.
func Read(source Source, s *settings.Settings) (*raw.Map, error) {
	im := importer{settings: s, controls: map[int]raw.Control{}, skipped: omissions{}}
	var names []string
	err := source("reading roads", func(f File) error {
		names = append(names, f.Name)
		return f.decode(im.collectRoads)
	})
	if err != nil {
		return nil, err
	}
	files := strings.Join(names, ", ")
	if err := im.index(); err != nil {
		return nil, fmt.Errorf("%s: %w", files, err)
	}
	if err := source("reading nodes", func(f File) error { return f.decode(im.collectNodes) }); err != nil {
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

func (f File) decode(p pass) error {
	if f.PBF {
		return readPBF(f.Content, f.Name, p)
	}
	return readXML(f.Content, f.Name, p)
}

// importer gathers what the two passes find.
type importer struct {
	settings *settings.Settings

	ways     int // all ways seen, roads or not
	roads    []road
	rules    []turnRule
	parkings []parking
	skipped  omissions

	ids      []int64             // the nodes that roads refer to, in order
	nodes    []roadNode          // parallel to ids
	controls map[int]raw.Control // by position in ids
}

type road struct {
	id   int64
	refs []int64
	usage
	label raw.Label
}

type roadNode struct {
	point raw.Point
	index uint32 // in the finished map, if used
	found bool
	used  bool // a road that was kept passes here
}

// collectRoads is the first pass.
func (im *importer) collectRoads() collector {
	part := importer{skipped: omissions{}}
	return collector{
		way: func(w way) {
			part.ways++
			if u := usageOf(w.tags, im.settings, func(why reason) { part.skipped.add(why, w.id) }); u.open() {
				part.roads = append(part.roads, road{w.id, slices.Compact(slices.Clone(w.refs)), u, labelOf(w.tags)})
			} else if len(w.refs) > 0 && takesTrucks(w.tags) {
				part.parkings = append(part.parkings, parking{
					w.id, slices.Clone(w.refs), raw.Parking{Name: w.tags.text("name")},
				})
			}
		},
		relation: func(r relation) {
			if rule, ok := parseTurnRule(r, func(why reason) { part.skipped.add(why, r.id) }); ok {
				part.rules = append(part.rules, rule)
			}
		},
		commit: func() error {
			im.ways += part.ways
			im.roads = append(im.roads, part.roads...)
			im.rules = append(im.rules, part.rules...)
			im.parkings = append(im.parkings, part.parkings...)
			maps.Copy(im.skipped, part.skipped)
			return nil
		},
	}
}

// index sorts what the first pass found, keeps one copy of each element, and
// lists the nodes that the second pass must find.
func (im *importer) index() error {
	switch {
	case im.ways == 0:
		return errors.New("no drivable road: the map has no ways at all; is it cut off?")
	case len(im.roads) == 0:
		return fmt.Errorf("no drivable road: none of the map's %d ways is a highway or ferry that is open to cars",
			im.ways)
	}

	// Of two copies of a way the longer wins, since an extract may have clipped
	// the other, and then the later.
	slices.Reverse(im.roads)
	slices.SortStableFunc(im.roads, func(a, b road) int {
		return cmp.Or(cmp.Compare(a.id, b.id), cmp.Compare(len(b.refs), len(a.refs)))
	})
	for i, r := range im.roads[1:] {
		if previous := im.roads[i]; r.id < 0 && r.id == previous.id && !slices.Equal(r.refs, previous.refs) {
			return clash("way", r.id)
		}
	}
	im.roads = slices.CompactFunc(im.roads, func(a, b road) bool { return a.id == b.id })

	slices.Reverse(im.rules)
	slices.SortStableFunc(im.rules, func(a, b turnRule) int { return cmp.Compare(a.id, b.id) })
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
		at    int
		point raw.Point
	}
	var seen []sighting
	part := importer{skipped: omissions{}, controls: map[int]raw.Control{}}
	next := 0 // where in ids the previous node was, or would have been
	return collector{
		node: func(n node) {
			// In a sorted file most nodes fall into the same gap as the one before.
			if next > 0 && im.ids[next-1] >= n.id || next < len(im.ids) && im.ids[next] < n.id {
				next, _ = slices.BinarySearch(im.ids, n.id)
			}
			if next < len(im.ids) && im.ids[next] == n.id {
				seen = append(seen, sighting{next, n.point})
				// A position inside a way has no tags, and must not lift a barrier.
				if len(n.tags) > 0 {
					part.controls[next] = controlOf(n.tags, im.settings, func(why reason) { part.skipped.add(why, n.id) })
				}
				next++
			}
			if len(n.tags) > 0 && takesTrucks(n.tags) {
				part.parkings = append(part.parkings, parking{
					id: n.id, Parking: raw.Parking{Point: n.point, Name: n.tags.text("name")},
				})
			}
		},
		commit: func() error {
			for _, s := range seen {
				n := &im.nodes[s.at]
				if n.found && n.point != s.point && im.ids[s.at] < 0 {
					return clash("node", im.ids[s.at])
				}
				n.point, n.found = s.point, true
			}
			maps.DeleteFunc(part.controls, func(_ int, c raw.Control) bool { return c == raw.Control{} })
			maps.Copy(im.controls, part.controls)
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
