package export

import (
	"cmp"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/placement"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// message is [tidewayv1.Traffic] as a person would write it. The JSON of replies spells out every zero.
type message struct {
	ObservedAt   time.Time   `json:"observed_at"`
	Feed         string      `json:"feed,omitzero"`
	Priority     int32       `json:"priority,omitzero"`
	RetractSince time.Time   `json:"retract_since,omitzero"`
	Replace      bool        `json:"replace,omitzero"`
	Speeds       []speed     `json:"speeds,omitempty"`
	Closures     []closure   `json:"closures,omitempty"`
	Limits       []closure   `json:"limits,omitempty"`
	Profiles     []profile   `json:"profiles,omitempty"`
	Turns        []turn      `json:"turns,omitempty"`
	ETAErrors    []etaErrors `json:"eta_errors,omitempty"`
}

type segment struct {
	From int64 `json:"from"`
	To   int64 `json:"to"`
}

type speed struct {
	segment
	KMH        *float32  `json:"kmh,omitzero"`
	Factor     *float32  `json:"factor,omitzero"`
	Clear      bool      `json:"clear,omitzero"`
	ValidUntil time.Time `json:"valid_until,omitzero"`
}

// closure is a limit too.
type closure struct {
	ID          string             `json:"id"`
	Lifted      bool               `json:"lifted,omitzero"`
	Description string             `json:"description,omitzero"`
	KMH         float64            `json:"kmh,omitzero"`
	Start       time.Time          `json:"start,omitzero"`
	End         time.Time          `json:"end,omitzero"`
	Vehicles    []string           `json:"vehicles,omitempty"`
	Every       []*tidewayv1.Hours `json:"every,omitempty"`
	Segments    []segment          `json:"segments,omitempty"`
}

type profile struct {
	Segments []segment `json:"segments"`
	Period   string    `json:"period,omitzero"`
	Factors  []float64 `json:"factors,omitempty"`
	KMH      []float64 `json:"kmh,omitempty"`
	Clear    bool      `json:"clear,omitzero"`
}

type turn struct {
	From    int64    `json:"from"`
	Via     int64    `json:"via"`
	To      int64    `json:"to"`
	Seconds *float64 `json:"seconds,omitzero"`
	Clear   bool     `json:"clear,omitzero"`
}

type etaErrors struct {
	Predicted []float64 `json:"predicted_s,omitempty"`
	Low       []float64 `json:"low,omitempty"`
	High      []float64 `json:"high,omitempty"`
	Clear     bool      `json:"clear,omitzero"`
}

// span is a time that a feed has retracted, without its end.
type span struct{ start, end time.Time }

// converter turns batches into messages, which name roads by their nodes. It leaves out what the map has no road for.
type converter struct {
	graph     *graph.Graph
	to        time.Time         // the end of the stretch
	retracted map[string][]span // by feed, so far
}

// messages gives one for a batch, and another if its closures need a later time to be read.
func (c *converter) messages(b timedep.Batch) (all []message) {
	zone, feed := c.graph.Zone(), cmp.Or(b.Feed, timedep.DefaultFeed)
	m := message{ObservedAt: b.Observed.In(zone), Feed: b.Feed, Priority: b.Priority, Replace: b.Replace}
	if !b.RetractSince.IsZero() {
		m.RetractSince = b.RetractSince.In(zone)
	}
	retracts := b.Replace || !b.RetractSince.IsZero()
	if retracts {
		m.Feed = feed
		if !b.Replace { // or else no entry from before it is left
			c.retracted[feed] = append(c.retracted[feed], span{b.RetractSince, b.Observed})
		}
	}
	m.Profiles, m.Turns, m.ETAErrors = c.profiles(b.Predictions), c.turns(b.Turns), etaErrorsOf(b.ETAErrors)
	if !b.Observed.Before(c.to.Add(-timedep.Memory)) { // older ones have long expired, and would be rejected
		m.Speeds = c.speeds(b)
	}
	terms := &m
	if oldest := c.to.Add(-Longest); b.Observed.Before(oldest) {
		const shrink = 1e6 // keeps their order to the millisecond, and ten years within minutes
		observed := c.unretracted(feed, oldest.Add(-oldest.Sub(b.Observed)/shrink))
		terms = &message{ObservedAt: observed.In(zone), Feed: b.Feed, Priority: b.Priority}
	}
	for _, entry := range b.Closures {
		terms.Closures = append(terms.Closures, c.closure(entry, 0))
	}
	for _, entry := range b.Limits {
		terms.Limits = append(terms.Limits, c.closure(entry.Closure, entry.KMH))
	}
	if retracts || m.hasEntries() {
		all = append(all, m)
	}
	if terms != &m && terms.hasEntries() {
		all = append(all, *terms)
	}
	return all
}

func (m *message) hasEntries() bool {
	return len(m.Speeds)+len(m.Closures)+len(m.Limits)+len(m.Profiles)+len(m.Turns)+len(m.ETAErrors) > 0
}

// unretracted is the first time from t on that a feed has not retracted.
func (c *converter) unretracted(feed string, t time.Time) time.Time {
	for {
		i := slices.IndexFunc(c.retracted[feed], func(s span) bool { return !t.Before(s.start) && t.Before(s.end) })
		if i < 0 {
			return t
		}
		t = c.retracted[feed][i].end
	}
}

func (c *converter) segment(s graph.Segment) segment { return segment(placement.PairOf(c.graph, s)) }

// segments names parallel roads once.
func (c *converter) segments(all []graph.Segment) (named []segment) {
	seen := map[segment]bool{}
	for _, s := range all {
		if pair := c.segment(s); !seen[pair] {
			seen[pair], named = true, append(named, pair)
		}
	}
	return named
}

func (c *converter) speeds(b timedep.Batch) (speeds []speed) {
	type content struct {
		segment
		speed timedep.Speed
		until int64
		clear bool
	}
	seen := make(map[content]bool, len(b.Reports))
	for _, r := range b.Reports {
		entry := speed{segment: c.segment(r.Segment), Clear: r.Clear}
		key := content{entry.segment, r.Speed, r.Until.UnixMilli(), r.Clear}
		if seen[key] {
			continue
		}
		seen[key] = true
		switch value, unit := r.Speed.Value(); {
		case r.Clear:
		case unit == timedep.UnitKMH:
			entry.KMH = new(float32(value))
		default:
			entry.Factor = new(float32(value))
		}
		if !r.Clear { // it was rounded down to the millisecond
			entry.ValidUntil = later(r.Until, b.Observed).In(c.graph.Zone())
		}
		speeds = append(speeds, entry)
	}
	return speeds
}

// closure gives a lift for one without roads on this map, since it may replace one with some.
func (c *converter) closure(entry timedep.Closure, kmh float64) closure {
	if entry.Lifted || len(entry.Segments) == 0 {
		return closure{ID: entry.ID, Lifted: true}
	}
	converted := closure{
		ID: entry.ID, Description: entry.Description, KMH: kmh, Start: entry.Start.In(c.graph.Zone()),
		Every: planner.HoursOf(entry.Schedule), Segments: c.segments(entry.Segments),
	}
	if !entry.End.IsZero() {
		converted.End = entry.End.In(c.graph.Zone())
	}
	for _, class := range entry.Vehicles {
		converted.Vehicles = append(converted.Vehicles, class.String())
	}
	return converted
}

func (c *converter) profiles(predictions []timedep.Prediction) (profiles []profile) {
	for _, p := range predictions {
		entry := profile{Segments: c.segments(p.Segments), Clear: p.Profile.IsZero()}
		switch {
		case len(entry.Segments) == 0:
			continue
		case entry.Clear:
		case p.Profile.Unit() == timedep.UnitKMH:
			entry.Period, entry.KMH = p.Profile.Period().String(), p.Profile.Values()
		default:
			entry.Period, entry.Factors = p.Profile.Period().String(), p.Profile.Values()
		}
		profiles = append(profiles, entry)
	}
	return profiles
}

func (c *converter) turns(all []timedep.Turn) (turns []turn) {
	for _, t := range all {
		_, end := c.graph.Run(t.From)
		next, _ := c.graph.Run(t.Into)
		before := c.segment(end - 1)
		entry := turn{From: before.From, Via: before.To, To: c.segment(next).To, Clear: t.Clear}
		if !t.Clear {
			entry.Seconds = new(float64(t.Time.Milliseconds()) / 1e3)
		}
		turns = append(turns, entry)
	}
	return turns
}

func etaErrorsOf(tables []timedep.ETAErrors) (entries []etaErrors) {
	for _, table := range tables {
		entry := etaErrors{Clear: len(table) == 0}
		for _, row := range table {
			entry.Predicted = append(entry.Predicted, float64(row.Predicted.Milliseconds())/1e3)
			entry.Low, entry.High = append(entry.Low, row.Low), append(entry.High, row.High)
		}
		entries = append(entries, entry)
	}
	return entries
}
