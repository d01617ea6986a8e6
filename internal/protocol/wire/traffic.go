package wire

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// MaxEntries limits the speeds, closures, profiles and turns of one traffic
// message, taken together.
const MaxEntries = 1_000_000

// maxIgnoredNames limits Traffic.IgnoredNames.
const maxIgnoredNames = 8

// Traffic is a decoded traffic message. Its values have the right types but are
// otherwise unchecked. A time that was not given is zero. An entry with a Fault
// could not be read, and its other fields mean nothing.
type Traffic struct {
	ObservedAt time.Time
	Speeds     []Speed
	Closures   []Closure
	Profiles   []Profile
	Turns      []Turn
	// Faults has one element for each of the four lists that is not a list.
	Faults []*Error
	// Ignored counts the unknown fields at the top. IgnoredNames has the first
	// few: names in quotes, or protobuf field numbers.
	Ignored      int
	IgnoredNames []string
}

// Segment is a directed pair of node ids or, if Road is set, what that names.
type Segment struct {
	From, To int64
	Road     *Road
}

// Road names segments by exactly one of a way, a run of nodes and a line.
type Road struct {
	Way       int64
	HasWay    bool
	Direction string
	Nodes     []int64
	Line      []float64 // longitude, latitude, longitude, latitude and so on
}

// Speed is a live report.
type Speed struct {
	Segment
	KMH, Factor       float64
	HasKMH, HasFactor bool
	Clear             bool
	ValidUntil        time.Time
	Fault             *Error
}

// Closure closes segments, or lifts the closure with its id.
type Closure struct {
	ID         string
	Segments   []Segment
	Start, End time.Time
	Lifted     bool
	Vehicles   []string
	Every      []Hours
	Fault      *Error
}

// Hours is a stretch of local time on some days of the week.
type Hours struct {
	Days     []string
	From, To string
}

// Profile predicts speeds.
type Profile struct {
	Segments     []Segment
	Factors, KMH []float64
	Period       string
	Valhalla     string
	Fault        *Error
}

// Turn sets the time of a turn.
type Turn struct {
	From, Via, To int64
	Seconds       float64
	HasSeconds    bool
	Clear         bool
	Fault         *Error
}

// The names of the fields, in the order of their protobuf numbers.
var (
	trafficFields = []string{"observed_at", "speeds", "closures", "profiles", "turns"}
	segmentFields = []string{"from", "to", "way", "direction", "nodes", "line"}
	speedFields   = []string{"from", "to", "kmh", "factor", "clear", "valid_until", "way", "direction", "nodes", "line"}
	closureFields = []string{"id", "segments", "start", "end", "lifted", "vehicles", "every"}
	hoursFields   = []string{"days", "from", "to"}
	profileFields = []string{"segments", "factors", "kmh", "period", "valhalla"}
	turnFields    = []string{"from", "via", "to", "seconds", "clear"}
	lineFields    = []string{"coordinates"}
)

// DecodeTraffic reads a traffic message. JSON times without an offset are local
// to zone. It fails, with an *Error, only where no entry can be trusted: on
// broken syntax, a bad observed_at or more than MaxEntries entries. The result
// does not refer to body.
func DecodeTraffic(e Encoding, body []byte, zone *time.Location) (*Traffic, error) {
	t := new(Traffic)
	var fault *Error
	if e == Protobuf {
		fault = t.readProtobuf(body)
	} else {
		fault = t.readJSON(body, zone)
	}
	if fault != nil {
		return nil, fault
	}
	return t, nil
}

// Entries returns the number of entries, a list that is none counting as one.
func (t *Traffic) Entries() int {
	return len(t.Speeds) + len(t.Closures) + len(t.Profiles) + len(t.Turns) + len(t.Faults)
}

func tooManyEntries() *Error {
	return faultf(TooLarge, "the message has more than %d entries", MaxEntries)
}

func (t *Traffic) ignore(name string) {
	if t.Ignored++; len(t.IgnoredNames) < maxIgnoredNames {
		t.IgnoredNames = append(t.IgnoredNames, name)
	}
}

// key collects the fields that name a segment.
type key struct {
	from, to int64
	given    [2]bool // from and to
	road     Road
}

// segment returns what the key names, with fault or else one for a key that
// names its roads in no way, or in several.
func (k *key) segment(fault *Error) (Segment, *Error) {
	s, ways := Segment{From: k.from, To: k.to}, 0
	for _, given := range [...]bool{k.road.HasWay, len(k.road.Nodes) > 0, len(k.road.Line) > 0} {
		if given {
			s.Road, ways = new(k.road), ways+1
		}
	}
	switch {
	case fault != nil:
	case k.road.Direction != "" && !k.road.HasWay:
		fault = faultf(Malformed, "only a way has one").in("direction")
	case ways == 0:
		fault = missing(k.given[:], segmentFields)
	case ways > 1 || k.given != [2]bool{}:
		fault = faultf(Malformed, "name the road by only one of from and to, way, nodes and line")
	}
	return s, fault
}

// missing is a fault for the first of the named fields that was not given, or nil.
func missing(given []bool, names []string) *Error {
	if i := slices.Index(given, false); i >= 0 {
		return faultf(Malformed, "missing").in(names[i])
	}
	return nil
}

// The Unix times that are read, in seconds: from 2001, so that a date such as
// 20260310 or a spreadsheet's count of days is not taken for one.
const firstUnixTime = 1e9

// unixTime reads seconds or milliseconds since 1970, told apart by their size.
func unixTime(number float64) (time.Time, *Error) {
	seconds := number
	if seconds >= 1000*firstUnixTime {
		seconds /= 1000
	}
	if !(seconds >= firstUnixTime && seconds < float64(endOfTime.Unix())) {
		return time.Time{}, faultf(BadTime, "%s is no Unix time from 2001 to 2200, in seconds or milliseconds", strconv.FormatFloat(number, 'f', -1, 64))
	}
	return time.UnixMicro(int64(math.Round(seconds * 1e6))).UTC(), nil
}

// ParseTrafficTime reads a time as [ParseTime] does, or as Unix seconds or milliseconds.
func ParseTrafficTime(text string, zone *time.Location) (time.Time, *Error) {
	if !strings.Contains(text, ":") {
		if number, err := strconv.ParseFloat(text, 64); err == nil {
			return unixTime(number)
		}
	}
	return parseTime(text, zone)
}
