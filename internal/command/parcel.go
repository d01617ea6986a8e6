package command

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/wire"
)

// parcelBytes is far under any bus's limit, and enough to make the cost of an
// acknowledgement vanish.
const parcelBytes = 64 << 10

// envelope is a traffic message with its entries left as text.
type envelope struct {
	ObservedAt string           `json:"observed_at,omitempty"`
	Speeds     []jsontext.Value `json:"speeds,omitempty"`
	Closures   []jsontext.Value `json:"closures,omitempty"`
	Profiles   []jsontext.Value `json:"profiles,omitempty"`
}

func (e *envelope) length(list string) int {
	return map[string]int{"speeds": len(e.Speeds), "closures": len(e.Closures), "profiles": len(e.Profiles)}[list]
}

// topic is a thing about which the newest observation wins.
type topic struct {
	list    string
	segment wire.Segment
	closure string
}

// parcel is messages that travel as one, with the same effect as one by one.
type parcel struct {
	messages  []ingest.Message
	envelopes []envelope // one for each message, or none for a message that travels alone
	bytes     int
	topics    map[topic]bool // of messages without a time
}

// timed reports whether the parcel may overtake others.
func (p *parcel) timed() bool { return len(p.envelopes) > 0 && p.envelopes[0].ObservedAt != "" }

// pack joins small messages that have the same observed_at, or none. Those
// without keep their order, and share a parcel only if they are about different
// things: in one message they would tie, and the later must win.
func pack(messages []ingest.Message) (parcels []*parcel) {
	open := map[string]*parcel{}
	for _, m := range messages {
		e, topics, ok := unwrap(m.Body)
		if !ok {
			delete(open, "")
			parcels = append(parcels, &parcel{messages: []ingest.Message{m}})
			continue
		}
		p := open[e.ObservedAt]
		if p == nil || p.bytes+len(m.Body) > parcelBytes || slices.ContainsFunc(topics, func(t topic) bool { return p.topics[t] }) {
			p = &parcel{topics: map[topic]bool{}}
			open[e.ObservedAt], parcels = p, append(parcels, p)
		}
		p.messages, p.envelopes, p.bytes = append(p.messages, m), append(p.envelopes, e), p.bytes+len(m.Body)
		for _, t := range topics {
			p.topics[t] = true
		}
	}
	return parcels
}

// unwrap fails for a message that is large, or in any way out of the ordinary.
func unwrap(body []byte) (e envelope, topics []topic, ok bool) {
	if len(body) > parcelBytes || json.Unmarshal(body, &e, json.RejectUnknownMembers(true)) != nil {
		return e, nil, false
	}
	t, err := wire.DecodeTraffic(wire.JSON, body, time.UTC)
	if err != nil || e.ObservedAt != "" {
		return e, nil, err == nil
	}
	for _, s := range t.Speeds {
		topics = append(topics, topic{list: "speeds", segment: s.Segment})
	}
	for _, c := range t.Closures {
		topics = append(topics, topic{list: "closures", closure: c.ID})
	}
	for _, p := range t.Profiles {
		for _, s := range p.Segments {
			topics = append(topics, topic{list: "profiles", segment: s})
		}
	}
	return e, topics, true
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
	}
	return json.Marshal(all)
}

var entryPlace = regexp.MustCompile(`^(speeds|closures|profiles)\[(\d+)\]`)

// locate turns a router's words about the parcel into words about the file.
func (p *parcel) locate(file, text string) string {
	if place := entryPlace.FindStringSubmatch(text); place != nil {
		index, _ := strconv.Atoi(place[2])
		for i, e := range p.envelopes {
			if index < e.length(place[1]) {
				return fmt.Sprintf("%s:%d: %s[%d]%s", file, p.messages[i].Line, place[1], index, text[len(place[0]):])
			}
			index -= e.length(place[1])
		}
	}
	return fmt.Sprintf("%s:%d: %s", file, p.messages[0].Line, text)
}
