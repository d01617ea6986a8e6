package wording

import (
	"math"
	"strconv"

	"golang.org/x/text/feature/plural"
)

// Units is a system in which distances are spoken.
type Units struct {
	short, long unit
	mostShort   float64 // the most that is said in the short unit
}

type unit struct {
	key    string
	metres float64
	grain  float64 // the least that is spoken
}

var miles = unit{"miles", 1609.344, 0.25}

// The systems.
var (
	Metric   = Units{unit{"metres", 1, 10}, unit{"kilometres", 1000, 1}, 900}
	Imperial = Units{unit{"feet", 0.3048, 50}, miles, 1000}
	British  = Units{unit{"yards", 0.9144, 10}, miles, 400}
)

// Round gives the nearest distance that is quick to say, in metres.
func (u Units) Round(metres float64) float64 {
	n, in := u.measure(metres)
	return n * in.metres
}

// measure rounds to one or two digits: 80 m, 250 m, 700 m, 1.5 km, 12 km; 300 feet, a quarter of a mile, 2.5 miles.
func (u Units) measure(metres float64) (float64, unit) {
	roundTo := func(n, grain float64) float64 { return max(1, math.Round(n/grain)) * grain }
	short := metres / u.short.metres
	switch {
	case short < 100:
		short = roundTo(short, u.short.grain)
	case short < 500:
		short = roundTo(short, 50)
	default:
		short = roundTo(short, 100)
	}
	if short <= u.mostShort {
		return short, u.short
	}
	switch long := metres / u.long.metres; {
	case long < 1:
		return roundTo(long, u.long.grain), u.long
	case long < 3:
		return roundTo(long, 0.5), u.long
	default:
		return math.Round(long), u.long
	}
}

func (t *table) distance(section string, metres float64, units Units) string {
	n, in := units.measure(metres)
	return t.count(section+in.key, plural.Cardinal, n)
}

// Ahead puts a phrase off, as in "in 200 metres, turn left".
func (l *Language) Ahead(metres float64, units Units, phrase string) string {
	t := l.table()
	return t.say("voice.ahead", &values{distance: t.distance("in.", metres, units), first: phrase})
}

// Then joins two phrases, as in "turn left, then turn right".
func (l *Language) Then(now, next string) string {
	return l.table().say("voice.then", &values{first: now, second: next})
}

// Sentences joins two phrases as sentences, as in "head east. In 200 metres, turn left".
func (l *Language) Sentences(now, next string) string {
	return l.table().say("voice.sentences", &values{first: now, second: l.Sentence(next)})
}

// Follow is the phrase for a long way without a maneuver. The road may have no name.
func (l *Language) Follow(along string, metres float64, units Units) string {
	t := l.table()
	return t.say("voice.follow", &values{road: along, distance: t.distance("for.", metres, units)})
}

// Arrival is the end of a leg.
type Arrival struct {
	Name string // may be empty
	Stop int    // from 1, or 0 at the end of the route
}

// WillArrive is the phrase for an arrival that lies ahead.
func (l *Language) WillArrive(a Arrival) string { return l.arrival("voice.will_arrive", a) }

// HasArrived is the phrase for the moment of an arrival.
func (l *Language) HasArrived(a Arrival) string { return l.arrival("voice.has_arrived", a) }

func (l *Language) arrival(key string, a Arrival) string {
	v := values{stop: a.Name}
	if a.Stop > 0 {
		v[number] = strconv.Itoa(a.Stop)
	}
	return l.table().say(key, &v)
}
