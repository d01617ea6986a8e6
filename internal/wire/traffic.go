package wire

import "time"

// MaxEntries limits the speeds, closures and profiles of one traffic message,
// taken together.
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
	// Faults has one element for each of the three lists that is not a list.
	Faults []*Error
	// Ignored counts the unknown fields at the top. IgnoredNames has the first
	// few: names in quotes, or protobuf field numbers.
	Ignored      int
	IgnoredNames []string
}

// Segment is a directed pair of node ids.
type Segment struct{ From, To int64 }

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
	Fault      *Error
}

// Profile predicts speeds.
type Profile struct {
	Segments     []Segment
	Factors, KMH []float64
	Period       string
	Fault        *Error
}

// The names of the fields, in the order of their protobuf numbers.
var (
	trafficFields = []string{"observed_at", "speeds", "closures", "profiles"}
	segmentFields = []string{"from", "to"}
	speedFields   = []string{"from", "to", "kmh", "factor", "clear", "valid_until"}
	closureFields = []string{"id", "segments", "start", "end", "lifted"}
	profileFields = []string{"segments", "factors", "kmh", "period"}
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
	return len(t.Speeds) + len(t.Closures) + len(t.Profiles) + len(t.Faults)
}

func tooManyEntries() *Error {
	return faultf(TooLarge, "the message has more than %d entries", MaxEntries)
}

func (t *Traffic) ignore(name string) {
	if t.Ignored++; len(t.IgnoredNames) < maxIgnoredNames {
		t.IgnoredNames = append(t.IgnoredNames, name)
	}
}

// ends records which of a segment's two nodes were given.
type ends [2]bool

// check returns fault, or else a fault for a missing node.
func (e ends) check(fault *Error) *Error {
	for i, given := range e {
		if fault == nil && !given {
			fault = faultf(Malformed, "missing").in(segmentFields[i])
		}
	}
	return fault
}
