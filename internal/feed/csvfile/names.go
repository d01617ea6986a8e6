package csvfile

import (
	"regexp"
	"strings"

	"github.com/tideway-router/tideway/internal/base/table"
)

// role is what a column holds.
type role uint8

const (
	unknown role = iota
	remark       // known, and of no use
	from
	via
	to
	way
	direction
	nodes
	line
	openLR
	edge // Valhalla's, which is some part of a way
	kmh
	mph
	mps
	factor
	speed // in km/h, or in the row's unit
	unit
	rate
	seconds
	valhalla
	freeFlow    // Valhalla's speed by night
	constrained // and by day
	hour        // of a typical speed
	minute
	weekday
	year
	month
	day
	observed
	until
	roles
)

// names has each role's name in messages, then others, as [table.PlainName] leaves them.
var names = [roles]string{
	remark: "comment comments note notes remark remarks name description weight " +
		"quarter segmentid startjunctionid endjunctionid",
	from:        "from start source src origin u node1 nodea",
	via:         "via",
	to:          "to end target dst destination v node2 nodeb",
	way:         "way",
	direction:   "direction dir",
	nodes:       "nodes nodeids",
	line:        "line geometry geom wkt linestring",
	openLR:      "openlr olr openlrcode openlrreference openlrbase64",
	edge:        "edge_id edge graph",
	kmh:         "kmh kph kmph speedkmh speedkph speedkmph speedinkmh",
	mph:         "mph speedmph speedinmph",
	mps:         "m/s mps speedms speedmps",
	factor:      "factor speedfactor",
	speed:       "speed",
	unit:        "unit units speedunit",
	rate:        "rate",
	seconds:     "seconds penalty penaltys penaltyseconds turnpenalty duration durations",
	valhalla:    "valhalla base64 profile historicalspeeds predictedspeeds",
	freeFlow:    "freeflow_speed freeflow freeflowspeed",
	constrained: "constrained_speed constrained constrainedspeed constrainedflow constrainedflowspeed",
	hour:        "hour hourofday hod timeofday",
	minute:      "minute",
	weekday:     "weekday dayofweek dow",
	year:        "year",
	month:       "month",
	day:         "day",
	observed:    "observed_at observedat observed time timestamp datetime date",
	until:       "valid_until validuntil until expires expiresat",
}

var roleNamed = func() map[string]role {
	all := map[string]role{}
	for r, list := range names {
		for name := range strings.FieldsSeq(list) {
			all[name] = role(r)
		}
	}
	return all
}()

func (r role) String() string {
	name, _, _ := strings.Cut(names[r], " ")
	return name
}

func (r role) isSpeed() bool { return kmh <= r && r <= speed }

// rank settles which of the columns with one role counts: that with the lowest.
type rank uint8

const (
	plainName rank = iota
	otherName
	medianName
)

// otherNames count only where no column has a plain name for the role.
var otherNames = map[string]role{
	"osmid": way, "forward": direction, "isforward": direction, "utctimestamp": observed, "timestamputc": observed,
}

// speedUnits are as [table.PlainName] leaves them.
var speedUnits = map[string]role{
	"kmh": kmh, "kph": kmh, "kmph": kmh, "kmhr": kmh, "kmperh": kmh, "kmperhour": kmh,
	"kilometersperhour": kmh, "kilometresperhour": kmh,
	"mph": mph, "mih": mph, "mihr": mph, "milesh": mph, "mileshour": mph, "milesperhour": mph,
	"ms": mps, "mps": mps, "msec": mps, "meterspersecond": mps, "metrespersecond": mps,
}

var (
	idWords    = strings.NewReplacer("osm", "", "nodeid", "", "node", "")
	speedWords = regexp.MustCompile(`(speed|velocity)(in)?`)
	meanWords  = regexp.MustCompile(`mean|average|avg|current|live|observed|measured|actual|traffic`)
	midWords   = regexp.MustCompile(`median|p50`)
	spread     = regexp.MustCompile(`^(stddev|stdev|std|p\d\d?)$`)
)

// roleOf also reads such names as "From node", "osm_way_id" and "speed_mph_mean".
func roleOf(name string) (role, rank) {
	name = table.PlainName(name)
	for _, form := range []string{name, strings.TrimSuffix(idWords.Replace(name), "id")} {
		if r := roleNamed[form]; r != unknown {
			return r, plainName
		}
	}
	if r := otherNames[name]; r != unknown {
		return r, otherName
	}
	rest, itsRank := meanWords.ReplaceAllString(name, ""), otherName
	if midWords.MatchString(rest) {
		rest, itsRank = midWords.ReplaceAllString(rest, ""), medianName
	}
	saysSpeed := speedWords.MatchString(rest)
	rest = speedWords.ReplaceAllString(rest, "")
	switch r := speedUnits[rest]; {
	case r != unknown && (saysSpeed || rest != "ms" && rest != "msec"): // which could be milliseconds
		return r, itsRank
	case saysSpeed && rest == "":
		return speed, itsRank
	case saysSpeed && spread.MatchString(strings.NewReplacer("mph", "", "kph", "", "kmh", "").Replace(rest)):
		return remark, plainName
	}
	return unknown, plainName
}
