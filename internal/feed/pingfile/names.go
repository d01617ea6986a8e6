package pingfile

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/tideway-router/tideway/internal/base/table"
)

// role is what a column holds.
type role uint8

const (
	unknown role = iota
	vehicle
	clock // a time, with or without its date
	date
	latitude
	longitude
	geometry   // both coordinates, of a point or of a line
	pointTimes // of a line's points
	shape      // the type of a geometry in GeoJSON
	speed
	heading
	accuracy
	validity
	roles
)

// String is the name that --columns has for the role.
func (r role) String() string {
	return [roles]string{
		"", "vehicle", "time", "date", "lat", "lon", "position", "times", "geometry.type", "speed", "heading",
		"accuracy_m", "valid",
	}[r]
}

// Of several columns with one role, the lowest rank counts.
const (
	chosen = -1 // by --columns
	// enveloped is added for a field in an object of an unknown name.
	enveloped = 50
	// doubtful is the first rank of names such as "id", which may as well number the rows.
	doubtful = 100
)

// meaning is what a column's name says.
type meaning struct {
	role   role
	rank   int
	factor float64 // to degrees, km/h or metres; 0 if the name has no unit
	utc    bool
}

const (
	vehicleWord = `(vehicle|veh|device|asset|unit|object|tracker|taxi|cab|car|truck|van|bus|` +
		`fahrzeug|v[eé]hicule|veh[ií]culo|ve[ií]culo|veicolo|voertuig)`
	idWord   = `(id|ident|identifier|no|nr|number|uid|ref|code)`
	timeWord = `(timestamp|datetime|dateandtime|time)`
	gps      = `(gps|gnss|pos|position|location|loc|fix)`
)

// patterns has the names of each role, best first. They match a name as [table.PlainName] leaves it,
// without its unit. An empty one starts the doubtful ranks.
var patterns = [roles][]string{
	vehicle: {
		`vehicle`, `vehicle` + idWord, vehicleWord + idWord, vehicleWord, vehicleWord + `(name|label)`,
		`(device)?imei|ident`, `uniqueid`, `vin`,
		`(licen[cs]e|number)?plate(number|no)?|registration(number)?|kennzeichen|targa|matr[ií]cula|medallion`,
		`(device)?serial(number)?`, `(trip|track|trace|trajectory|traj)(id)?`, `(driver|user|courier)(id)?`, `driver(name)`,
		``, `id`, `name`,
	},
	clock: {
		gps + timeWord, `timestamp|datetime|dateandtime`, `(recorded|located|measured|observed|captured)at(time)?`,
		`time`, `(device|event|record|ping|log)` + timeWord, `ts|tst|t|epoch|unix|utc`,
		`zeitstempel|zeitpunkt|datumzeit|datumuhrzeit|horodatage|dateheure|fechahora|dataora|datahora`,
		`uhrzeit|zeit|heure|hora|ora|tijd|timeofday`, `(msg|message|server|received)` + timeWord,
		`(created|received|updated)at`,
	},
	date:     {gps + `date`, `date`, `datum|fecha|data|day`},
	latitude: {`lat|latitude`, gps + `lat(itude)?`, `breite(ngrad)?|latitud(ine)?|breedtegraad`, `y`},
	longitude: {
		`lon|lng|long|longitude`, gps + `(lon|lng|long|longitude)`, `l(ä|ae?)?nge(ngrad)?|longitud(ine)?|lengtegraad`, `x`,
	},
	geometry: {
		`coordinates`, `geometry|geom|thegeom|wkt`, `lat(itude)?(lon|lng|long|longitude)`, `position|point`,
		`location|coords|gps`, `polyline|line`,
	},
	pointTimes: {`coordtimes|coordinatepropertiestimes|times|timestamps`},
	speed: {
		`speed`, `(` + gps + `|ground|vehicle|current|motion)speed`, `velocity|vel|spd|sog`,
		`geschwindigkeit|vitesse|velocidade?|velocit[aà]|snelheid`,
	},
	heading:  {`heading`, gps + `heading|course|bearing`, `azimuth|angle|cog|richtung|kurs|rumbo`, `direction|dir`},
	accuracy: {`accuracy`, `(` + gps + `|horizontal|h)(accuracy|acc)|genauigkeit`},
	validity: {`(is|` + gps + `)?valid`},
}

// names are the compiled patterns, with nil for an empty one.
var names = sync.OnceValue(func() (all [roles][]*regexp.Regexp) {
	for r, list := range patterns {
		all[r] = make([]*regexp.Regexp, len(list))
		for i, pattern := range list {
			if pattern != "" {
				all[r][i] = regexp.MustCompile(`^(` + pattern + `)$`)
			}
		}
	}
	return all
})

// The speeds of one unit, in km/h.
const (
	mph  = 1.609344
	knot = 1.852
	mps  = 3.6
)

// speedUnits has the units as [table.PlainName] leaves them.
var speedUnits = map[string]float64{
	"kmh": 1, "kph": 1, "kmph": 1, "kmhr": 1, "kilometersperhour": 1, "kilometresperhour": 1,
	"mph": mph, "mih": mph, "milesperhour": mph,
	"knots": knot, "knot": knot, "kn": knot, "kt": knot, "kts": knot,
	"ms": mps, "mps": mps, "meterspersecond": mps, "metrespersecond": mps,
}

var degreeUnits = map[string]float64{
	"deg": 0, "degrees": 0, "dd": 0, "decimal": 0, "wgs84": 0, "ns": 0, "ew": 0, "mdeg": 1e-6, "e6": 1e-6, "e7": 1e-7,
}

var timeUnits = map[string]float64{
	"utc": 0, "gmt": 0, "local": 0, "iso": 0, "unix": 0, "epoch": 0, "s": 0, "sec": 0, "seconds": 0,
	"ms": 0, "millis": 0, "us": 0, "ns": 0,
}

// units has what may follow the name of a role.
var units = [roles]map[string]float64{
	clock: timeUnits, date: timeUnits, latitude: degreeUnits, longitude: degreeUnits, speed: speedUnits,
	heading:  {"deg": 0, "degrees": 0},
	accuracy: {"m": 1, "meters": 1, "metres": 1, "ft": 0.3048, "feet": 0.3048},
}

// wrappers are objects that only group a ping's fields, as in "position.latitude".
var wrappers = []string{
	"properties", "geometry", "position", "pos", "location", "loc", "gps", "coords", "coordinate", "coordinates",
	"point", "data", "payload", "message", "ping", "fix", "value", "latlon", "latlng",
}

// maxNameBytes is more than any known name has.
const maxNameBytes = 100

// meaningOf reads a column's name, or the path of a field with dots between its parts.
func meaningOf(name string) meaning {
	if len(name) > maxNameBytes {
		return meaning{}
	}
	if strings.EqualFold(name, "geometry.type") {
		return meaning{role: shape}
	}
	parts := strings.Split(name, ".")
	if m := meaningOfPath(parts); m.role != unknown {
		return m
	}
	// An envelope of another name may hold the ping, as in "event.pos.lat". But "engine.speed" and
	// "address.id" belong to their objects.
	for outer := 1; outer < len(parts); outer++ {
		m := meaningOfPath(parts[outer:])
		needed := m.role == vehicle || m.role == clock || m.role == latitude || m.role == longitude
		if m.role != unknown && m.rank < doubtful && len(parts[len(parts)-1]) > 1 && (needed || isWrapper(parts[len(parts)-2])) {
			m.rank += enveloped
			return m
		}
	}
	return meaning{}
}

func isWrapper(part string) bool { return slices.Contains(wrappers, strings.ToLower(part)) }

func meaningOfPath(parts []string) meaning {
	last := len(parts) - 1
	path := slices.DeleteFunc(slices.Clone(parts[:last]), isWrapper)
	name := strings.Join(path, "") + parts[last]
	if m := meaningOfPlain(table.PlainName(name)); m.role != unknown {
		return m
	}
	if bracket := strings.IndexAny(name, "(["); bracket > 0 { // with a remark that is no unit
		return meaningOfPlain(table.PlainName(name[:bracket]))
	}
	return meaning{}
}

func meaningOfPlain(name string) meaning {
	if factor, isUnit := speedUnits[name]; isUnit && len(name) > 2 {
		return meaning{role: speed, factor: factor}
	}
	for r := vehicle; r < roles; r++ {
		if rank, ok := rankOf(r, name); ok {
			return meaning{role: r, rank: 2*rank + 1, utc: name == "utc"}
		}
	}
	// A name with a unit ranks just above the same name without.
	for r := vehicle; r < roles; r++ {
		for unit, factor := range units[r] {
			stem, found := strings.CutSuffix(name, unit)
			if !found && (r == clock || r == date) {
				stem, found = strings.CutPrefix(name, unit)
			}
			if !found {
				continue
			}
			if rank, ok := rankOf(r, strings.TrimSuffix(stem, "in")); ok {
				m := meaning{role: r, rank: 2 * rank, factor: factor, utc: unit == "utc" || unit == "gmt"}
				if unit == "local" {
					m.rank += 2
				}
				return m
			}
		}
	}
	return meaning{}
}

func rankOf(r role, name string) (rank int, ok bool) {
	for _, pattern := range names()[r] {
		if pattern == nil {
			rank = doubtful
		} else if pattern.MatchString(name) {
			return rank, true
		}
		rank++
	}
	return 0, false
}
