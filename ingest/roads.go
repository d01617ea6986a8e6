package ingest

import (
	"errors"
	"fmt"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/placement"
	"github.com/tideway-router/tideway/internal/roads/roadkey"
	"github.com/tideway-router/tideway/timedep"
)

// A few bytes can name a long way or line, so the work on one message is limited.
const (
	maxRoadSegments = 4_000_000 // of ways and runs of nodes
	maxLineSamples  = 500_000   // about 5,000 km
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
	field, had := "", len(dst)
	switch road := key.Road; {
	case road == nil:
		dst, err = c.pair(dst, key.From, key.To)
	case c.roadSegments+len(road.Nodes) > maxRoadSegments:
		err = fmt.Errorf("%w: the ways and runs of one message may have %d segments in all", roadkey.ErrTooLong,
			maxRoadSegments)
	case road.HasWay:
		field = ".way"
		dst, err = c.way(dst, road)
		name := placement.ByWay(road.Way, road.Direction != "backward", road.Direction != "forward")
		err = c.keep(name, dst, had, err)
	case len(road.Line) > 0:
		field = ".line"
		dst, err = c.line(dst, road.Line)
		err = c.keep(placement.ByLine(road.Line), dst, had, err)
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

func (c *checker) way(dst []graph.Segment, road *wire.Road) ([]graph.Segment, error) {
	switch road.Direction {
	case "", "both", "forward", "backward":
	default:
		return dst, fmt.Errorf(`the direction %s is not "forward", "backward" or "both"`, wire.Quote(road.Direction))
	}
	more, err := roadkey.Way(dst, c.graph, road.Way, road.Direction != "backward", road.Direction != "forward")
	c.roadSegments += len(more) - len(dst)
	return more, err
}

func (c *checker) line(dst []graph.Segment, coordinates []float64) ([]graph.Segment, error) {
	line, err := roadkey.NewLine(coordinates)
	switch {
	case err != nil:
		return dst, err
	case !c.graph.HasCoordinates():
		return dst, fmt.Errorf("%w: the map has no coordinates", roadkey.ErrOffRoad)
	}
	c.lineSamples += line.Samples()
	if c.lineSamples > maxLineSamples {
		return dst, fmt.Errorf("%w: the lines of one message may have about 5,000 km in all", roadkey.ErrTooLong)
	}
	return line.Match(dst, c.graph)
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
