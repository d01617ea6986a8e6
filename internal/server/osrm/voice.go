package osrm

import (
	"encoding/xml"
	"math"
	"strings"
)

// announcement is spoken when so many metres of its step are left.
type announcement struct {
	Distance float64 `json:"distanceAlongGeometry"`
	Text     string  `json:"announcement"`
	SSML     string  `json:"ssmlAnnouncement"`
}

// Times before a maneuver, in seconds.
const (
	actSeconds     = 6  // "Turn left"
	prepareSeconds = 30 // "In 400 metres, turn left"
	earlySeconds   = 70 // the same, on a fast road
	speakSeconds   = 8  // the least between two announcements
)

const (
	fastRoad    = 20 // metres a second
	leastAction = 15 // metres, since a phone knows its position no better
)

// announcements lead up to the maneuver that ends step k. The first comes as the step starts.
func (n *narrator) announcements(k int) []announcement {
	s := &n.steps[k]
	if s.arrives() {
		return []announcement{}
	}
	ahead, action, speed := n.coming(k+1), n.action(k+1), s.speed()
	last := max(actSeconds*speed, leastAction)
	if n.steps[k+1].arrives() {
		last = s.arrivalDistance()
	}
	hasRoom := func(from, to float64) bool { return from-to >= speakSeconds*speed }
	departs := k == 0 && s.Distance > 0
	departure := func(then string) string { return n.Then(n.Phrase(&n.facts[k]), then) }

	switch {
	case hasRoom(s.Distance, last) && !n.steps[k+1].leavesRoundabout():
	case departs && s.Distance > last && (n.steps[k+1].arrives() || s.Distance > 1.5*last): // a start takes time
		return []announcement{n.announce(s.Distance, departure(ahead)), n.announce(last, action)}
	case departs:
		return []announcement{n.announce(s.Distance, departure(action))}
	default:
		return []announcement{n.announce(min(s.Distance, last), action)}
	}

	all := make([]announcement, 1, 4) // the opening depends on those that follow
	previous := s.Distance
	for _, seconds := range [...]float64{earlySeconds, prepareSeconds} {
		at := n.units.Round(seconds * speed)
		// A warning must leave twice the usual room, or it only repeats the one before.
		if (seconds == prepareSeconds || speed >= fastRoad) && hasRoom(previous-speakSeconds*speed, at) {
			all, previous = append(all, n.announce(at, n.Ahead(at, n.units, ahead))), at
		}
	}
	var opening string
	switch isLong := len(all) > 1; {
	case isLong && departs:
		opening = departure(n.Follow("", s.Distance, n.units))
	case isLong:
		opening = n.Follow(n.Road(&n.facts[k]), s.Distance, n.units)
	case departs:
		opening = n.Sentences(n.Phrase(&n.facts[k]), n.Ahead(s.Distance, n.units, ahead))
	default:
		opening = n.Ahead(s.Distance, n.units, ahead)
	}
	all[0] = n.announce(s.Distance, opening)
	return append(all, n.announce(last, action))
}

// coming is the phrase for the maneuver of step k while that lies ahead.
func (n *narrator) coming(k int) string {
	if n.steps[k].arrives() {
		return n.WillArrive(n.arrival)
	}
	return n.Phrase(&n.facts[k])
}

// action is the phrase for the moment of that maneuver.
func (n *narrator) action(k int) string {
	switch {
	case n.steps[k].arrives():
		return n.HasArrived(n.arrival)
	case n.soonAfter(k):
		return n.Then(n.coming(k), n.coming(k+1))
	}
	return n.coming(k)
}

func (n *narrator) announce(metres float64, phrase string) announcement {
	text := n.Sentence(phrase)
	var ssml strings.Builder
	ssml.Grow(len(text) + len("<speak></speak>"))
	ssml.WriteString("<speak>")
	_ = xml.EscapeText(&ssml, []byte(text)) // a Builder never fails
	ssml.WriteString("</speak>")
	return announcement{tenths(metres), text, ssml.String()}
}

func tenths(metres float64) float64 { return math.Round(metres*10) / 10 }
