package timedep

import (
	"hash/crc64"
	"math"
	"time"

	"github.com/tideway-router/tideway/graph"
)

var digestTable = crc64.MakeTable(crc64.ECMA)

// Digest sums up the traffic, without what [Snapshot.Forget] would drop at now, and without
// keys and what is [Unplaced].
// It goes by node ids, so snapshots with the same traffic agree whatever the
// order of their batches, in any process and on any import of one map. It tells
// accidents apart, not forgeries, and takes time in proportion to the traffic.
func (s *Snapshot) Digest(now time.Time) uint64 {
	s = s.Forget(now)
	var sum uint64
	contents := map[Profile]uint64{}
	for segment, e := range s.predictions.from(0) {
		p := e.value
		content, known := contents[p.profile]
		if !known {
			c := p.profile.curve()
			content = mix(hashText(c.codes), uint64(c.form.unit), uint64(c.form.period),
				c.points()<<1|uint64(count(c.form.pieces)))
			contents[p.profile] = content
		}
		sum += e.origin.sign(mix('p', s.hashEnds(segment), uint64(p.observed), content), !p.profile.IsZero())
	}
	for segment, e := range s.reports.from(0) {
		r := &e.value
		sum += e.origin.sign(mix('r', s.hashEnds(segment), uint64(r.observed), uint64(r.until),
			uint64(math.Float32bits(r.speed.value))<<1|uint64(count(r.active()))), r.active())
	}
	for _, f := range s.feeds {
		for c := range f.closuresAndLimits() {
			if !c.offMap() {
				sum += c.origin.sign(s.hashClosure(c), !c.lifted)
			}
		}
		if f.etaErrors.observed != 0 {
			sum += f.etaErrors.hash()
		}
		for _, span := range f.retracted {
			sum += mix('s', hashText(f.name), uint64(span.start), uint64(span.end))
		}
	}
	for from, list := range s.turns.held() {
		_, end := s.graph.Run(graph.Arc(from))
		for _, t := range (*list).list() {
			first, _ := s.graph.Run(t.other)
			h := mix('t', s.hashEnds(end-1), s.hashEnds(first), uint64(t.observed), uint64(t.millis))
			sum += t.origin.sign(h, t.millis != cleared)
		}
	}
	return sum
}

// sign adds an entry's feed and priority to its hash, unless both are the default.
// The priority of a clear or a lift has no effect, and is left out.
func (o *origin) sign(h uint64, counts bool) uint64 {
	priority := int(o.priority) * count(counts)
	if o.feed == DefaultFeed && priority == 0 {
		return h
	}
	return mix(h, hashText(o.feed), uint64(priority))
}

func (s *Snapshot) hashClosure(c *closure) uint64 {
	var segments uint64
	for _, segment := range c.segments {
		segments += s.hashEnds(segment)
	}
	terms := uint64(c.classes)
	for _, edge := range c.schedule.edges() {
		terms = mix(terms, uint64(edge))
	}
	h := mix('c', hashText(c.id), uint64(c.observed), uint64(count(c.lifted)), uint64(c.start), uint64(c.end),
		segments, terms)
	if c.isLimit {
		h = mix('l', h, math.Float64bits(c.kmh))
	}
	if c.description != "" {
		h = mix('d', h, hashText(c.description))
	}
	return h
}

func (s *Snapshot) hashEnds(segment graph.Segment) uint64 {
	from, to := s.graph.Ends(segment)
	return mix(uint64(s.graph.ID(from)), uint64(s.graph.ID(to)))
}

func hashText(text string) uint64 { return crc64.Checksum([]byte(text), digestTable) }

// mix hashes a sequence of words, with a round of SplitMix64 for each.
func mix(words ...uint64) (h uint64) {
	for _, word := range words {
		h += word + 0x9e3779b97f4a7c15
		h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
		h = (h ^ h>>27) * 0x94d049bb133111eb
		h ^= h >> 31
	}
	return h
}
