package wire

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// MaxEntries limits the entries in all lists of one traffic message, taken together.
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
	Limits     []Limit
	ETAErrors  []ETAErrors

	Feed         string
	Priority     int64
	RetractSince time.Time
	Replace      bool

	// Faults has one element for each list of entries that is not a list, and for each of
	// the four fields above that cannot be read. Such a field is then not set.
	Faults []*Error
	// Ignored counts the unknown fields at the top. IgnoredNames has the first
	// few: names in quotes, or protobuf field numbers.
	Ignored      int
	IgnoredNames []string

	faultsIn map[string]int // by the name of a list
	faulty   uint64         // a bit for each tolerated field with a fault
}

// placedFaults is how many faults of a list have a place and a cause of their own.
const placedFaults = 1000

// laterFaults stand for the others, which can only be counted, and would take more memory than their entries.
var laterFaults = func() (faults [TooLarge + 1]*Error) {
	for kind := range faults {
		faults[kind] = faultf(Kind(kind), "one of over %d entries of a list that cannot be read", placedFaults)
	}
	return faults
}()

// entryFault gives the Fault of an entry.
func (t *Traffic) entryFault(fault *Error, list string, index int) *Error {
	if t.faultsIn[list] == placedFaults {
		return laterFaults[fault.Kind]
	}
	if t.faultsIn == nil {
		t.faultsIn = map[string]int{}
	}
	t.faultsIn[list]++
	return fault.at(index).in(list)
}

// Segment is a directed pair of node ids or, if Road is set, what that names.
type Segment struct {
	From, To int64
	Road     *Road
}

// Road names segments by exactly one of a way, a run of nodes, a line, an OpenLR reference and an area.
type Road struct {
	Way       int64
	HasWay    bool
	IsPart    bool // of the way, between the segment's From and To
	Direction string
	Nodes     []int64
	Line      []float64   // longitude, latitude, longitude, latitude and so on
	OpenLR    string      // in base64
	Area      [][]float64 // the outline and then the holes, each like a Line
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
	ID          string
	Segments    []Segment
	Start, End  time.Time
	Lifted      bool
	Vehicles    []string
	Every       []Hours
	Description string
	Fault       *Error
}

// Limit is a top speed, or lifts the limit with its id. It has no Vehicles.
type Limit struct {
	Closure
	KMH    float64
	HasKMH bool
}

// Hours is a stretch of local time on some days of the week.
type Hours struct {
	Days     []string
	From, To string
}

// Profile predicts speeds. A gap among them is NaN.
type Profile struct {
	Segments     []Segment
	Factors, KMH []float64
	Period       string
	Valhalla     string
	Clear        bool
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

// ETAErrors is a table of how far predicted durations were off, by columns.
type ETAErrors struct {
	Predicted []float64 // in seconds, rising
	Low, High []float64 // the 10th and the 90th percentile of the true duration divided by the predicted one
	Clear     bool
	Fault     *Error
}

// DecodeTraffic reads a traffic message. JSON times without an offset are local
// to zone. It fails, with an *Error, only where no entry can be trusted: on
// broken syntax, a bad observed_at or more than MaxEntries entries. The result
// does not refer to body.
func DecodeTraffic(e Encoding, body []byte, zone *time.Location) (*Traffic, error) {
	t, fault := decodeTraffic(e, body, zone, 0)
	if fault != nil && fault.Kind == TooLarge {
		// The first release did not count the elements of the lists that it lacked.
		var skipped uint64
		for _, list := range [...]string{"eta_errors", "limits"} {
			skipped |= 1 << slices.Index(trafficSchema.names, list)
			if rest, again := decodeTraffic(e, body, zone, skipped); again == nil && rest.Entries() > 0 {
				rest.Faults = append(rest.Faults, fault.in(list))
				return rest, nil
			}
		}
	}
	if fault != nil {
		return nil, fault
	}
	return t, nil
}

// Floating is a zone for reading traffic without its map. A time that had no
// offset is then written without one by [EncodeTraffic], for the router to place.
var Floating = time.FixedZone("the map's zone", 0)

// EncodeTraffic writes t as a JSON message, leaving out what is not set. Its
// numbers must be finite or gaps, and it must have no faults.
func EncodeTraffic(t *Traffic) []byte {
	w := jsonWriter{out: make([]byte, 0, 128)}
	trafficSchema.write(&w, t)
	return w.out
}

// Entries returns the number of entries, each of Faults counting as one.
func (t *Traffic) Entries() int {
	count := len(t.Faults)
	for i := range trafficSchema.fields {
		if length := trafficSchema.fields[i].length; length != nil {
			count += length(t)
		}
	}
	return count
}

// entryLists returns the names of a traffic message's lists of entries.
func entryLists() (names []string) {
	for _, f := range trafficSchema.fields {
		if f.length != nil {
			names = append(names, f.name)
		}
	}
	return names
}

// TrafficFields returns the names of all fields at the top of a traffic message.
func TrafficFields() []string { return slices.Clone(trafficSchema.names) }

func tooManyEntries() *Error {
	return faultf(TooLarge, "the message has more than %d entries", MaxEntries)
}

func (t *Traffic) ignore(name string) {
	t.Ignored++
	if len(t.IgnoredNames) < maxIgnoredNames {
		t.IgnoredNames = append(t.IgnoredNames, name)
	}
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
		return time.Time{}, faultf(BadTime, "%s is no Unix time from 2001 to 2200, in seconds or milliseconds",
			strconv.FormatFloat(number, 'f', -1, 64))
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
