package service

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// modelFeeds are the model's publishers. The first never retracts, which would take back its marks.
var modelFeeds = []string{timedep.DefaultFeed, "city", "probes"}

// message is one of the model's. Later ones have higher numbers, and are observed later.
type message struct {
	number   int
	kind     string // closure, limit, report, profile, retract or replace
	ends     bool   // it is a lift or a clear
	feed     string
	priority int
	id, way  int
	since    time.Time // of a retraction; zero for replace
	observed time.Time
	life     int
}

func (m message) retracts() bool { return m.kind == "retract" || m.kind == "replace" }

func (m message) subject() subject {
	if m.kind == "closure" || m.kind == "limit" {
		return subject{m.feed, m.kind, m.id}
	}
	return subject{m.feed, m.kind, m.way}
}

func (m message) kmh() int { return 1 + m.number }

// json gives the message a mark, by which any copy of the traffic shows that it holds it. In the default feed
// that is a closure with the message's number in its id. In the others it is a profile on a road of its own:
// once retracted that is still held as withdrawn, whereas a lift would be forgotten.
func (m message) json() string {
	top := map[string]any{"observed_at": m.observed, "priority": m.priority}
	add := func(list string, entry map[string]any) {
		entries, _ := top[list].([]any)
		top[list] = append(entries, entry)
	}
	mark := fmt.Sprint("message ", m.number)
	if m.feed == timedep.DefaultFeed {
		add("closures", map[string]any{"id": mark, "segments": []any{map[string]int{"way": markedWay}}})
	} else {
		top["feed"], top["note"] = m.feed, mark
		own := map[string]int{"from": markedNodes + m.number, "to": markedNodes + m.number + 1}
		add("profiles", map[string]any{"segments": []any{own}, "factors": []int{1}})
	}
	id, road := fmt.Sprint("works ", m.id), []any{map[string]int{"way": m.way}}
	switch {
	case m.kind == "replace":
		top["replace"] = true
	case m.kind == "retract":
		top["retract_since"] = m.since
	case m.kind == "closure":
		add("closures", map[string]any{"id": id, "segments": road, "lifted": m.ends})
	case m.kind == "limit":
		add("limits", map[string]any{"id": id, "segments": road, "lifted": m.ends, "kmh": m.kmh()})
	case m.kind == "report" && m.ends:
		add("speeds", map[string]any{"way": m.way, "clear": true})
	case m.kind == "report":
		add("speeds", map[string]any{"way": m.way, "kmh": m.kmh()})
	case m.ends:
		add("profiles", map[string]any{"segments": road, "clear": true})
	default:
		add("profiles", map[string]any{"segments": road, "kmh": []any{m.kmh(), nil}})
	}
	return string(testnet.Must(json.Marshal(top)))
}

// entryOf is the action of publishing an entry of one kind, or what ends one.
func entryOf(kind string, ends bool) func(*world, int, int) {
	return func(w *world, router, choice int) {
		w.publish(router, message{
			kind: kind, ends: ends, id: choice % 2, way: 1 + choice%modelRoads,
			feed: modelFeeds[choice/12%3], priority: choice/36 - 1,
		})
	}
}

// retract takes back what a feed observed since one of the last few messages. It leaves a gap after the
// feed's last replacement: joined to that, it would erase marks which the fold needs.
func (w *world) retract(router, choice int) {
	m := message{kind: "retract", feed: modelFeeds[1+choice/12%2], since: w.now().Add(-time.Hour)}
	if first := len(w.messages) - 1 - choice%6; first >= 0 {
		m.since = w.messages[first].observed
	}
	for _, r := range w.messages {
		if r.kind == "replace" && r.feed == m.feed && !m.since.After(r.observed) {
			m.since = r.observed.Add(1)
		}
	}
	w.publish(router, m)
}

func (w *world) replace(router, choice int) {
	w.publish(router, message{kind: "replace", feed: modelFeeds[1+choice/12%2]})
}

// contend publishes several entries of one kind on one road. Single steps would seldom meet there.
func (w *world) contend(router, choice int) {
	random, kind := testnet.Random(uint64(choice)), []string{"closure", "limit", "report", "profile"}[choice/12%4]
	for range contenders {
		entryOf(kind, random.IntN(4) == 0)(w, router, choice%12+12*random.IntN(modelChoices/12))
	}
}
