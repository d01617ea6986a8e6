package router

import (
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/match"
)

// Piece is a part of a matched trace that is one unbroken drive.
type Piece struct {
	// Points are its fixes, two or more, as indices among those of the request. They are in order of time.
	Points []int
	// Split is why it does not go on from the piece before, such as [SplitOffMap]. It is empty for the first.
	Split string

	Confidence float64 // that these are the roads, from 0 to 1
	Distance   float64 // in metres
	Illegal    bool    // one of its segments broke a rule

	trace *matchedTrace
	spans []match.Span
}

// MatchedSegment is the drive along a segment, or along the part of it in which a piece starts, ends or turns round.
type MatchedSegment struct {
	From, To   int64       // the segment's node ids, in driving order
	Start, End graph.Point // of the part that is driven
	Way        int64       // 0 in a DIMACS graph
	Name       string      // of the road
	Distance   float64     // in metres

	// EnterAt and Duration are by the trace, and zero if it has no times. The time between two fixes is shared
	// out among their segments as the map's times are. Duration lasts until the next is entered.
	EnterAt  time.Time
	Duration time.Duration
	// KMH is the mean speed, or 0 if the trace says too little about it.
	KMH float64
	// Broke is empty, or the rule that the driver broke by entering it: one of the constants below.
	Broke string
}

// The rules that a driver may break.
const (
	BrokeOneWay          = "one_way"
	BrokeTurnRestriction = "turn_restriction"
	BrokeRoadBan         = "road_ban" // the road is closed to the vehicle, always or at that hour
)

var ruleNames = [...]string{
	match.OneWay: BrokeOneWay, match.TurnRestriction: BrokeTurnRestriction, match.RoadBan: BrokeRoadBan,
}

func (t *matchedTrace) piece(p match.Piece) *Piece {
	piece := &Piece{
		Points: p.Fixes, Split: splitNames[p.Split], Confidence: float64(p.Confidence), trace: t, spans: p.Spans,
	}
	for _, s := range p.Spans {
		piece.Distance += s.Metres(t.graph)
		piece.Illegal = piece.Illegal || s.Broke != match.NoRule
	}
	return piece
}

// Segments lists the segments driven, in order. A vehicle that only stood has none.
func (p *Piece) Segments() []MatchedSegment {
	t, spans := p.trace, match.Joined(nil, p.spans)
	g, segments := t.graph, make([]MatchedSegment, len(spans))
	for i, s := range spans {
		if i+1 < len(spans) {
			s.Leave = spans[i+1].Enter
		}
		road := g.Road(s.Segment)
		from, to := t.nodes(s.Segment, s.Against())
		segments[i] = MatchedSegment{
			From: from, To: to, Start: pointOn(g, s.Segment, s.From), End: pointOn(g, s.Segment, s.To),
			Way: road.Way, Name: road.Name, Distance: s.Metres(g),
			EnterAt: t.at(s.Enter, zoneOf(g, s.Segment)), Duration: millis(s.Leave - s.Enter),
			KMH: s.KMH(g), Broke: ruleNames[s.Broke],
		}
	}
	return segments
}
