package command

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// parcelBytes is far under any bus's limit, and enough to make the cost of an
// acknowledgement vanish.
const parcelBytes = 64 << 10

// envelope is a traffic message with its entries left as text.
type envelope struct {
	ObservedAt jsontext.Value   `json:"observed_at,omitempty"`
	Speeds     []jsontext.Value `json:"speeds,omitempty"`
	Closures   []jsontext.Value `json:"closures,omitempty"`
	Profiles   []jsontext.Value `json:"profiles,omitempty"`
	Turns      []jsontext.Value `json:"turns,omitempty"`
}

func (e *envelope) length(list string) int {
	return map[string]int{"speeds": len(e.Speeds), "closures": len(e.Closures), "profiles": len(e.Profiles), "turns": len(e.Turns)}[list]
}

// topic is a thing about which the newest observation wins.
type topic struct {
	list    string
	nodes   [3]int64 // of a segment or a turn; or a way, and 1 against its direction
	way     bool
	closure string
}

// topics is what messages without a time are about. Without the map, there is no
// telling which segments a way has, or a line.
type topics struct {
	named              []topic
	pairs, ways, lines bool
}

func (all *topics) add(list string, s wire.Segment) {
	switch road := s.Road; {
	case road == nil:
		all.pairs, all.named = true, append(all.named, topic{list: list, nodes: [3]int64{s.From, s.To}})
	case road.HasWay:
		for against, other := range []string{"backward", "forward"} {
			if all.ways = true; road.Direction != other {
				all.named = append(all.named, topic{list: list, nodes: [3]int64{road.Way, int64(against)}, way: true})
			}
		}
	case len(road.Line) > 0:
		all.lines = true
	default:
		for i, to := range road.Nodes[1:] {
			all.add(list, wire.Segment{From: road.Nodes[i], To: to})
		}
	}
}

// parcel is messages that travel as one, with the same effect as one by one.
type parcel struct {
	messages    []publisher.Message
	envelopes   []envelope // one for each message, or none for a message that travels alone
	bytes       int
	topics      map[topic]bool // of messages without a time
	pairs, ways bool           // whether those name roads so
}

// overlaps reports whether the parcel may already be about one of these things.
func (p *parcel) overlaps(t topics) bool {
	return p.pairs && t.ways || p.ways && t.pairs || slices.ContainsFunc(t.named, func(t topic) bool { return p.topics[t] })
}

// timed reports whether the parcel may overtake others.
func (p *parcel) timed() bool { return len(p.envelopes) > 0 && p.envelopes[0].ObservedAt != nil }

// pack joins small messages that have the same observed_at, or none. Those
// without keep their order, and share a parcel only if they are about different
// things: in one message they would tie, and the later must win.
func pack(messages []publisher.Message) (parcels []*parcel) {
	open := map[string]*parcel{}
	for _, m := range messages {
		e, about, ok := unwrap(m.Body)
		if !ok || about.lines {
			delete(open, "")
			parcels = append(parcels, &parcel{messages: []publisher.Message{m}})
			continue
		}
		p := open[string(e.ObservedAt)]
		if p == nil || p.bytes+len(m.Body) > parcelBytes || p.overlaps(about) {
			p = &parcel{topics: map[topic]bool{}}
			open[string(e.ObservedAt)], parcels = p, append(parcels, p)
		}
		p.messages, p.envelopes, p.bytes = append(p.messages, m), append(p.envelopes, e), p.bytes+len(m.Body)
		p.pairs, p.ways = p.pairs || about.pairs, p.ways || about.ways
		for _, t := range about.named {
			p.topics[t] = true
		}
	}
	return parcels
}

// unwrap fails for a message that is large, or in any way out of the ordinary.
func unwrap(body []byte) (e envelope, about topics, ok bool) {
	if len(body) > parcelBytes || json.Unmarshal(body, &e, json.RejectUnknownMembers(true)) != nil {
		return e, about, false
	}
	t, err := wire.DecodeTraffic(wire.JSON, body, time.UTC)
	if err != nil || !t.ObservedAt.IsZero() {
		return e, about, err == nil
	}
	e.ObservedAt = nil // it may be null
	for _, s := range t.Speeds {
		about.add("speeds", s.Segment)
	}
	for _, c := range t.Closures {
		about.named = append(about.named, topic{list: "closures", closure: c.ID})
	}
	for _, p := range t.Profiles {
		for _, s := range p.Segments {
			about.add("profiles", s)
		}
	}
	for _, turn := range t.Turns {
		about.named = append(about.named, topic{list: "turns", nodes: [3]int64{turn.From, turn.Via, turn.To}})
	}
	return e, about, true
}

func (p *parcel) body() ([]byte, error) {
	if len(p.messages) == 1 {
		return p.messages[0].Body, nil
	}
	all := envelope{ObservedAt: p.envelopes[0].ObservedAt}
	for _, e := range p.envelopes {
		all.Speeds = append(all.Speeds, e.Speeds...)
		all.Closures = append(all.Closures, e.Closures...)
		all.Profiles = append(all.Profiles, e.Profiles...)
		all.Turns = append(all.Turns, e.Turns...)
	}
	return json.Marshal(all)
}

var entryPlace = regexp.MustCompile(`^(speeds|closures|profiles|turns)\[(\d+)\]`)

// locate turns a router's words about the parcel into words about the file.
func (p *parcel) locate(file, text string) string {
	if place := entryPlace.FindStringSubmatch(text); place != nil {
		index, _ := strconv.Atoi(place[2])
		for i, e := range p.envelopes {
			if index < e.length(place[1]) {
				return inFile(file, p.messages[i], fmt.Sprintf("%s[%d]%s", place[1], index, text[len(place[0]):]))
			}
			index -= e.length(place[1])
		}
	}
	return inFile(file, p.messages[0], text)
}

// inFile leaves out the place within a message that was a row, which its author never saw.
func inFile(file string, m publisher.Message, text string) string {
	if _, cause, found := strings.Cut(text, ": "); found && m.Converted && entryPlace.MatchString(text) {
		text = cause
	}
	return fmt.Sprintf("%s:%d: %s", file, m.Line, text)
}
