package ingest

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// precedence makes the later of two files win where neither gives a time. Their
// stamps cannot: an earlier file that was edited has the newer one. So files are
// read last to first, and each loses what a file after it has spoken about.
type precedence struct {
	file   int           // the file being read, counted in reading order
	more   bool          // whether another will be read
	owners map[claim]int // the first file read that had each claim
}

// claim is a thing about which the newest observation wins.
type claim struct {
	closure    string // its id, or empty
	segment    graph.Segment
	profile    bool // the segment's profile, not its report
	turn       bool
	from, into graph.Arc
}

func (p *precedence) nextFile(more bool) {
	p.file++
	if p.more = more; more && p.owners == nil {
		p.owners = map[claim]int{}
	}
}

// lost reports whether a later file has the claim, and otherwise takes it.
func (p *precedence) lost(c claim) bool {
	owner, taken := p.owners[c]
	if !taken && p.more {
		p.owners[c] = p.file
	}
	return taken && owner != p.file
}

// settle removes from an untimed batch what a later file overrides.
func (p *precedence) settle(b *timedep.Batch) {
	if p.owners == nil {
		return
	}
	b.Reports = slices.DeleteFunc(b.Reports, func(r timedep.Report) bool { return p.lost(claim{segment: r.Segment}) })
	b.Closures = slices.DeleteFunc(b.Closures, func(c timedep.Closure) bool { return p.lost(claim{closure: c.ID}) })
	b.Turns = slices.DeleteFunc(b.Turns, func(t timedep.Turn) bool { return p.lost(claim{turn: true, from: t.From, into: t.Into}) })
	for i := range b.Predictions {
		segments := &b.Predictions[i].Segments
		*segments = slices.DeleteFunc(*segments, func(s graph.Segment) bool { return p.lost(claim{segment: s, profile: true}) })
	}
	b.Predictions = slices.DeleteFunc(b.Predictions, func(p timedep.Prediction) bool { return len(p.Segments) == 0 })
}
