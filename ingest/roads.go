package ingest

import (
	"errors"
	"fmt"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/longslice"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/placement"
	"github.com/tideway-router/tideway/internal/roads/roadkey"
	"github.com/tideway-router/tideway/timedep"
)

// A few bytes can name a long way or line, so the work on one message is limited.
const (
	maxRoadSegments = 4_000_000  // of all keys but pairs
	maxLineSamples  = 500_000    // about 5,000 km, of lines that are not wholly outside the map
	maxSteps        = 25_000_000 // of matching; see [roadkey.Match]
)

// miss says why a key, or a part of it, names no road.
type miss struct {
	reason Reason
	field  string // empty, or starting with a dot
	err    error
}

func missed(field string, err error) miss {
	for _, known := range []struct {
		err    error
		reason Reason
	}{
		{graph.ErrUnknownNode, UnknownNode}, {graph.ErrNotAdjacent, NotAdjacent}, {graph.ErrUnknownWay, UnknownWay},
		{roadkey.ErrNoTurn, BadTurn}, {roadkey.ErrOffRoad, OffRoad}, {roadkey.ErrTooLong, TooLarge},
	} {
		if errors.Is(err, known.err) {
			return miss{known.reason, field, err}
		}
	}
	return miss{Malformed, field, err}
}

// resolve appends the segments that a key names, and to c.misses what it names in vain.
func (c *checker) resolve(dst []graph.Segment, key wire.Segment) []graph.Segment {
	var err error
	var field string
	switch road := key.Road; {
	case road == nil:
		dst, err = c.pair(dst, key.From, key.To)
	case c.origin.abandoned != nil && c.origin.abandoned() != nil:
		err = c.origin.abandoned()
	case c.roadSegments+len(road.Nodes) > maxRoadSegments:
		err = fmt.Errorf("%w: the keys of one message may name %d segments in all", roadkey.ErrTooLong,
			maxRoadSegments)
	case c.steps > maxSteps && len(road.Nodes) == 0:
		err = fmt.Errorf("%w: the keys before it took all the matching that one message gets; send smaller messages",
			roadkey.ErrTooLong)
	case road.HasWay:
		field = ".way"
		dst, err = c.way(dst, key)
	case len(road.Line) > 0:
		field = ".line"
		dst, err = c.line(dst, road)
	case road.OpenLR != "":
		field = ".openlr"
		dst, err = c.takeMatch(dst, placement.ByReference(road.OpenLR), c.placer.Cache.Reference(c.graph, road.OpenLR))
	case len(road.Area) > 0:
		field = ".area"
		dst, err = c.takeMatch(dst, placement.ByArea(road.Area), roadkey.Area(c.graph, road.Area))
	case len(road.Nodes) == 1:
		field, err = ".nodes", errors.New("a run needs two nodes or more")
	default:
		c.roadSegments += len(road.Nodes)
		for i, to := range road.Nodes[1:] {
			var gap error
			dst, gap = c.pair(dst, road.Nodes[i], to)
			if gap != nil {
				c.miss(fmt.Sprintf(".nodes[%d]", i), gap)
			}
		}
	}
	if err != nil {
		c.miss(field, err)
	}
	return dst
}

// reserveReports makes room for a long road. If that takes a copy, it adds room for so many more speeds like
// those before, since copying again and again would take longer than finding cached keys.
func (c *checker) reserveReports(speeds int) {
	const mostGrowth = 32
	if had := len(c.batch.Reports); cap(c.batch.Reports)-had < longRoad {
		likely := min((had/max(c.index, 1)+1)*speeds*9/8, mostGrowth*had, max(maxRoadSegments-had, 0))
		c.batch.Reports = longslice.Grow(c.batch.Reports, likely+longRoad)
	}
}

// matchedBefore reports whether the router that took the message had all roads of the list being checked.
func (c *checker) matchedBefore() bool { return c.origin.findings.matched&c.list != 0 }

func (c *checker) pair(dst []graph.Segment, from, to int64) ([]graph.Segment, error) {
	had := len(dst)
	dst, err := c.graph.Segments(dst, from, to)
	if err == nil && !c.list.hasIDs() {
		return dst, nil
	}
	pair := placement.Pair{From: from, To: to}
	if err != nil && c.matchedBefore() {
		dst = c.placer.Follow(dst, pair)
	}
	return dst, c.keep(placement.ByPair(pair), dst, had, err)
}

// keyedRun is a part of an entry's segments that has a key.
type keyedRun struct {
	first, end int
	key        *timedep.Key
}

// keep notes the name of the segments from first on, so that another map can look for it again.
// It passes on why there are none, unless that is no fault of the publisher's.
func (c *checker) keep(name placement.Name, segments []graph.Segment, first int, why error) error {
	found := len(segments) > first
	if !found {
		if reason := missed("", why).reason; reason == Malformed || reason == TooLarge {
			return why
		}
	}
	switch {
	case c.list.hasIDs() && !found && c.matchedBefore():
		c.closureKey.AddEarlier(name)
		c.changed = true
		return nil
	case c.list.hasIDs():
		c.closureKey.Add(c.graph, name, segments[first:])
	case found:
		c.keyed = append(c.keyed, keyedRun{first, len(segments), name.Key()})
	}
	if found {
		return nil
	}
	c.result.unmatched |= c.list
	return why
}

// eachRun cuts the segments of the entry being checked where their key changes. It may be nil.
func (c *checker) eachRun(segments []graph.Segment, visit func([]graph.Segment, *timedep.Key)) {
	done := 0
	for _, run := range c.keyed {
		if run.first > done {
			visit(segments[done:run.first:run.first], nil)
		}
		visit(segments[run.first:run.end:run.end], run.key)
		done = run.end
	}
	if done < len(segments) {
		visit(segments[done:], nil)
	}
}

// miss keeps as many misses as a result can list, and only counts the others.
func (c *checker) miss(field string, err error) {
	if m := missed(field, err); len(c.misses) < maxRejections {
		c.misses = append(c.misses, m)
	} else {
		c.moreMisses.addRejected(m.reason, 1)
	}
}

func (c *checker) way(dst []graph.Segment, key wire.Segment) ([]graph.Segment, error) {
	road, had := key.Road, len(dst)
	along, against := road.Direction != "backward", road.Direction != "forward"
	switch road.Direction {
	case "", "both", "forward", "backward":
	default:
		return dst, fmt.Errorf(`the direction %s is not "forward", "backward" or "both"`, wire.Quote(road.Direction))
	}
	if !road.IsPart {
		dst, err := roadkey.Way(dst, c.graph, road.Way, along, against)
		c.roadSegments += len(dst) - had
		return dst, c.keep(placement.ByWay(road.Way, along, against), dst, had, err)
	}
	if road.Direction == "" { // the ends give it
		along, against = false, false
	}
	name := placement.ByWayPart(road.Way, placement.Pair{From: key.From, To: key.To}, along, against)
	return c.takeMatch(dst, name, roadkey.WayPart(c.graph, road.Way, key.From, key.To, along, against))
}

func (c *checker) line(dst []graph.Segment, road *wire.Road) ([]graph.Segment, error) {
	name, both := placement.ByLine(road.Line), road.Direction == "both"
	switch road.Direction {
	case "", "forward":
	case "both":
		name = placement.ByTwoWayLine(road.Line)
	default:
		return dst, fmt.Errorf(`the direction %s is neither "forward" nor "both"`, wire.Quote(road.Direction))
	}
	line, err := roadkey.NewLine(road.Line)
	if err != nil {
		return dst, err
	}
	if line.Touches(c.graph) {
		c.lineSamples += line.Samples()
		if c.lineSamples > maxLineSamples {
			return dst, fmt.Errorf("%w: the lines of one message may have about 5,000 km in all", roadkey.ErrTooLong)
		}
	}
	return c.takeMatch(dst, name, c.placer.Cache.Line(c.graph, line, both))
}

// takeMatch appends a match's segments, and keeps its name. One for only a part has an error too.
func (c *checker) takeMatch(dst []graph.Segment, name placement.Name, m roadkey.Match) ([]graph.Segment, error) {
	had := len(dst)
	dst = append(dst, m.Segments...)
	c.roadSegments += len(m.Segments)
	c.steps += m.Steps
	err := c.keep(name, dst, had, m.Err)
	if len(m.Segments) > 0 && !c.matchedBefore() {
		err = m.Err
	}
	return dst, err
}

// rejectMisses turns the misses into rejections: one for each if the entry has
// found other roads, and otherwise one for all. It passes found on.
func (c *checker) rejectMisses(found, several bool) bool {
	if found && len(c.misses) == 0 {
		return true
	}
	outcome := "; the entry holds for its other segments"
	if !found {
		c.misses, c.moreMisses, outcome = c.misses[:1], Counts{}, ""
		if several {
			outcome = "; none of the entry's segments is on the map"
		}
	}
	for _, m := range c.misses {
		c.reject(m.reason, m.field, "%v%s", m.err, outcome)
	}
	c.result.add(c.moreMisses)
	c.misses, c.moreMisses = c.misses[:0], Counts{}
	return found
}

// segments returns what the keys name, or nil after a rejection if that is nothing.
func (c *checker) segments(keys []wire.Segment) []graph.Segment {
	c.keyed, c.changed = c.keyed[:0], false
	if len(keys) == 0 {
		c.reject(Malformed, ".segments", "missing or empty")
		return nil
	}
	known := make([]graph.Segment, 0, len(keys))
	for i, key := range keys {
		had := len(c.misses)
		known = c.resolve(known, key)
		for k := had; k < len(c.misses) && !c.origin.converted; k++ {
			c.misses[k].field = fmt.Sprintf(".segments[%d]%s", i, c.misses[k].field)
		}
	}
	if !c.rejectMisses(len(known) > 0 || c.changed, len(c.misses) > 1 || len(keys) > 1) {
		return nil
	}
	return known
}
