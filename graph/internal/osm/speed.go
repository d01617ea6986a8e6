package osm

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph/internal/settings"
)

// All speeds are in km/h.
const (
	movableBridgeSpeed = 5

	mph  = 1.609344
	knot = 1.852

	walkingLimit = 6
	absentLimit  = 140 // stands for maxspeed=none
	lowestLimit  = 4.8 // anything lower is a mapping mistake
	highestLimit = 150
)

// limitKeys are the keys that give a speed limit, by direction, the one that counts first.
var limitKeys = func() (keys [2][]string) {
	for direction, suffix := range directionSuffixes {
		keys[direction] = []string{
			"maxspeed:advisory" + suffix, "maxspeed:advisory", "maxspeed" + suffix, "maxspeed",
			"source:maxspeed", "maxspeed:type", "zone:maxspeed",
		}
	}
	return keys
}()

// zoneLimits are the legal limits behind values such as "DE:rural": by country
// where it differs from the usual, else by the zone alone. Zero means that the
// road's class decides.
var zoneLimits = map[string]float64{
	"urban": 50, "rural": 90, "trunk": 110, "motorway": 130,
	"living_street": 20, "bicycle_road": 30, "walk": walkingLimit,
	"nsl_single": 60 * mph, "nsl_dual": 70 * mph, "nsl_restricted": 30 * mph,

	"by:urban": 60, "ru:urban": 60, "za:urban": 60, "be-bru:urban": 30, "gb:urban": 30 * mph, "uk:urban": 30 * mph,
	"at:rural": 100, "de:rural": 100, "pl:rural": 100, "za:rural": 100, "be-vlg:rural": 70, "be-bru:rural": 70,
	"ch:rural": 80, "dk:rural": 80, "fr:rural": 80, "nl:rural": 80, "no:rural": 80,
	"at:trunk": 100, "ch:trunk": 100, "nl:trunk": 100, "ro:trunk": 100,
	"be:motorway": 120, "ch:motorway": 120, "za:motorway": 120, "bg:motorway": 140, "pl:motorway": 140,
	"by:motorway": 110, "no:motorway": 110, "ru:motorway": 110,
	"gb:motorway": 70 * mph, "uk:motorway": 70 * mph, "de:motorway": 0,
	"de:living_street": 7,
}

var speedUnits = map[string]float64{
	"": 1, "km/h": 1, "kmh": 1, "kph": 1, "kmph": 1,
	"mph": mph, "mp/h": mph, "knots": knot, "knot": knot, "kn": knot,
}

// roadSpeed is the free-flow speed in one direction of a road. For a moped it is that of the cars.
func (b *rulebook) roadSpeed(t tags, direction int, class string) float32 {
	speed := cmp.Or(b.Speeds[class], b.Speeds[settings.Other])
	if t.get("bridge") == "movable" {
		speed = movableBridgeSpeed
	}
	for _, key := range limitKeys[direction] {
		if limit := limitOf(t, key, class) * b.ShareOfLimit; limit > 0 {
			if b.isMotor() || limit < speed {
				speed = limit
			}
			break
		}
	}
	return float32(min(speed, cmp.Or(b.Surfaces[t.get("surface")], speed)))
}

// topSpeed is the vehicle's own, or less under a limit for it alone, such as maxspeed:moped. It may be infinite.
func (b *rulebook) topSpeed(t tags, direction int, class string) float32 {
	top := cmp.Or(b.TopSpeed, math.Inf(1))
	if own := b.ownLimitKeys[direction]; own != nil {
		if limit, _ := parseLimit(t.first(own...), class); limit > 0 {
			top = min(top, limit*b.ShareOfLimit)
		}
	}
	return float32(top)
}

// highestSpeed is the lowest of the caps on a way, which is 0 if it is impassable.
func (b *rulebook) highestSpeed(t tags) float32 {
	if t.get("impassable") == "yes" || t.get("status") == "impassable" {
		return 0
	}
	highest := math.Inf(1)
	for _, c := range b.caps {
		if kmh, capped := c.byValue[t.get(c.key)]; capped {
			highest = min(highest, kmh)
		}
	}
	return float32(highest)
}

// limitOf is the limit that one of limitKeys gives, or 0. Two of them tell where a limit comes from, which may be
// a zone such as "DE:urban", but also a date or a remark.
func limitOf(t tags, key, highway string) float64 {
	value := t.get(key)
	isSource := key == "source:maxspeed" || key == "maxspeed:type"
	if isSource && !strings.Contains(value, ":") {
		return zoneLimits[value]
	}
	limit, _ := parseLimit(value, highway)
	return limit
}

// countryCode matches a country or a part of one, such as "de" and "be-vlg".
var countryCode = regexp.MustCompile(`^[a-z]{2}(-[a-z0-9]{1,3})?$`)

// parseLimit reads a maxspeed value; of a list, it takes the lowest. The limit
// is 0 if the value sets none, which it may do and still be understood.
func parseLimit(value, highway string) (limit float64, understood bool) {
	for entry := range strings.FieldsFuncSeq(value, func(r rune) bool { return r == ';' || r == '|' }) {
		kmh, ok := parseOneLimit(strings.TrimSpace(entry), highway)
		understood = understood || ok
		if kmh > 0 && (limit == 0 || kmh < limit) {
			limit = kmh
		}
	}
	return limit, understood
}

func parseOneLimit(value, highway string) (limit float64, understood bool) {
	switch value {
	case "signals", "variable":
		return 0, true
	case "none", "unlimited":
		// On a small road this says that there is no sign.
		if class := strings.TrimSuffix(highway, "_link"); class == "motorway" || class == "trunk" || class == "primary" {
			return absentLimit, true
		}
		return 0, true
	}
	if limit, ok := zoneLimits[value]; ok {
		return limit, true
	}
	unit := 1.0
	country, zone, isZone := strings.Cut(value, ":")
	if isZone {
		if !countryCode.MatchString(country) {
			return 0, false
		}
		if limit, ok := zoneLimits[zone]; ok {
			return limit, true
		}
		// What remains is a numbered zone: DE:zone30, DE:zone:30 or DE:30.
		value = strings.TrimPrefix(strings.TrimPrefix(zone, "zone"), ":")
		if slices.Contains([]string{"gb", "uk", "us"}, country[:2]) {
			unit = mph
		}
	}

	number, suffix := cutNumber(value)
	if suffix != "" {
		unit = speedUnits[suffix]
	}
	if number*unit < lowestLimit || isZone && number*unit > highestLimit {
		return 0, false
	}
	return min(number*unit, highestLimit), true
}

// longestCrossing keeps a ferry's time within raw.MaxMillis.
const longestCrossing = 10 * 24 * time.Hour

// durationForms are the spellings of a duration, with the unit of each group.
var durationForms = []struct {
	pattern *regexp.Regexp
	units   []time.Duration
}{
	{
		regexp.MustCompile(`^(?:([\d.]+) ?(?:h|hrs?|hours?) ?)?(?:([\d.]+) ?(?:m|mins?|minutes?)?)?$`),
		[]time.Duration{time.Hour, time.Minute},
	},
	{regexp.MustCompile(`^(\d+):(\d\d?)(?::(\d\d?))?(?: ?h)?$`), []time.Duration{time.Hour, time.Minute, time.Second}},
	{
		regexp.MustCompile(`^p(?:([\d.]+)d)?(?:t(?:([\d.]+)h)?(?:([\d.]+)m)?(?:([\d.]+)s)?)?$`),
		[]time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second},
	},
}

// parseDuration reads MM, H:MM, H:MM:SS, "1h 30min" or ISO 8601, in lower case; of a range or a list, the longest.
// It returns 0 for anything else.
func parseDuration(value string) (longest time.Duration) {
	for entry := range strings.SplitSeq(strings.Replace(value, "-", ";", 1), ";") {
		d := parseOneDuration(strings.TrimSpace(entry))
		if d == 0 {
			return 0
		}
		longest = max(longest, d)
	}
	return longest
}

func parseOneDuration(value string) time.Duration {
	for _, form := range durationForms {
		groups := form.pattern.FindStringSubmatch(value)
		if groups == nil {
			continue
		}
		var total float64
		for i, unit := range form.units {
			if groups[i+1] == "" {
				continue
			}
			n, err := strconv.ParseFloat(groups[i+1], 64)
			if err != nil {
				return 0
			}
			total += n * float64(unit)
		}
		if total <= float64(longestCrossing) {
			return time.Duration(total)
		}
	}
	return 0
}
