package wire

import (
	"errors"
	"strconv"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
)

// MaxPings limits the pings of one message.
const MaxPings = 100_000

// Pings is a decoded message of pings. Its values have the right types but are otherwise unchecked.
type Pings struct {
	List []Ping
	// Ignored counts the unknown fields at the top. FirstIgnored is a name in quotes, or a protobuf field number.
	Ignored      int
	FirstIgnored string
}

// Ping is one position. If it has a Fault, its other fields mean nothing.
type Ping struct {
	Vehicle                string
	Time                   time.Time // zero if it was not given
	Lat, Lon               float64
	KMH, Heading, Accuracy float64
	HasKMH, HasHeading     bool
	Fault                  *Error // its place is within the ping
}

// pingSchema is that of pings.proto. Protobuf leaves out a coordinate of 0, so only JSON can lack one.
var pingSchema = newSchema(func(*Ping, presence) *Error { return nil }, pingFields...)

var jsonPingSchema = newSchema(nil, pingFields...)

var pingFields = []schemaField[Ping]{
	plain("vehicle", vehicleCodec, func(p *Ping) *string { return &p.Vehicle }),
	plain("time", timeCodec, func(p *Ping) *time.Time { return &p.Time }),
	required("lat", floatCodec, func(p *Ping) *float64 { return &p.Lat }),
	required("lon", floatCodec, func(p *Ping) *float64 { return &p.Lon }),
	optional("kmh", floatCodec, func(p *Ping) (*float64, *bool) { return &p.KMH, &p.HasKMH }),
	optional("heading", floatCodec, func(p *Ping) (*float64, *bool) { return &p.Heading, &p.HasHeading }),
	plain("accuracy_m", floatCodec, func(p *Ping) *float64 { return &p.Accuracy }),
}

// vehicleCodec also reads a JSON number, as its digits.
var vehicleCodec = codec[string]{
	readJSON: func(r *jsonReader) (string, *Error) {
		if r.peek() == '0' {
			return string(r.raw()), nil
		}
		return r.string()
	},
	readProtobuf: stringCodec.readProtobuf,
}

// DecodePings reads a message of pings. In JSON that may also be a bare list, or one bare ping, and
// times without an offset are local to zone. It fails, with an *Error, only on broken syntax, a field
// pings that is no list, or more than MaxPings pings. The result does not refer to body.
func DecodePings(e Encoding, body []byte, zone *time.Location) (*Pings, error) {
	m := new(Pings)
	var fault *Error
	switch {
	case len(body) == 0:
	case e == Protobuf:
		fault = m.readProtobuf(body)
	default:
		fault = m.readJSON(body, zone)
		if fault != nil && fault.Line > 0 {
			if mended := new(Pings); mended.readJSON(quoteNonFinite(body), zone) == nil {
				return mended, nil
			}
		}
	}
	if fault != nil {
		return nil, fault
	}
	return m, nil
}

func (m *Pings) readJSON(body []byte, zone *time.Location) *Error {
	listed, bare := false, false
	fault := readJSON(body, zone, func(r *jsonReader) *Error {
		if r.peek() == '[' {
			return m.readList(r)
		}
		return r.members(func(name []byte) *Error {
			if string(name) == "pings" {
				listed = true
				return m.readList(r).in("pings")
			}
			bare = bare || string(name) == "vehicle" || string(name) == "lat"
			m.ignore(func() string { return Quote(string(name)) })
			r.raw()
			return nil
		})
	})
	if fault != nil || listed || !bare {
		return fault
	}
	*m = Pings{List: make([]Ping, 1)}
	m.List[0].Fault = readJSON(body, zone, func(r *jsonReader) *Error { return jsonPingSchema.readJSON(r, &m.List[0]) })
	return nil
}

func (m *Pings) readList(r *jsonReader) *Error {
	if r.peek() == 'n' {
		r.raw()
		return nil
	}
	fault := r.list(func(int) *Error {
		if len(m.List) == MaxPings {
			r.err = tooManyPings()
			return nil
		}
		p := extend(&m.List)
		p.Fault = jsonPingSchema.readJSON(r, p)
		return nil
	})
	if overLimit, ok := errors.AsType[*Error](r.err); ok {
		return overLimit
	}
	return fault
}

func (m *Pings) readProtobuf(body []byte) *Error {
	const pingsField protowire.Number = 1
	count := 0
	fault := eachField(body, func(f field) *Error {
		if f.number == pingsField {
			count++
		}
		return nil
	})
	if fault != nil {
		return notProtobuf(fault)
	}
	if count > MaxPings {
		return tooManyPings()
	}
	m.List = make([]Ping, 0, count)
	return eachField(body, func(f field) *Error {
		if f.number == pingsField {
			p := extend(&m.List)
			p.Fault = pingSchema.readProtobuf(f, p)
		} else {
			m.ignore(func() string { return strconv.Itoa(int(f.number)) })
		}
		return nil
	})
}

func (m *Pings) ignore(name func() string) {
	if m.Ignored == 0 {
		m.FirstIgnored = name()
	}
	m.Ignored++
}

func tooManyPings() *Error { return faultf(TooLarge, "the message has more than %d pings", MaxPings) }
