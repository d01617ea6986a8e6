package wire

import (
	"cmp"
	"strconv"

	"google.golang.org/protobuf/encoding/protowire"
)

func (t *Traffic) readProtobuf(body []byte) *Error {
	// A first pass finds broken framing before any work, and sizes the lists.
	var count [6]int
	if fault := eachField(body, func(f field) *Error {
		if int(f.number) < len(count) {
			count[f.number]++
		}
		return nil
	}); fault != nil {
		return notProtobuf(fault)
	}
	if count[2]+count[3]+count[4]+count[5] > MaxEntries {
		return tooManyEntries()
	}
	if count[2] > 0 {
		t.Speeds = make([]Speed, 0, count[2])
	}
	return eachField(body, func(f field) (fault *Error) {
		switch f.number {
		case 1:
			t.ObservedAt, fault = f.time()
			return fault.in("observed_at")
		case 2:
			s := f.speed()
			s.Fault = s.Fault.at(len(t.Speeds)).in("speeds")
			t.Speeds = append(t.Speeds, s)
		case 3:
			c := f.closure()
			c.Fault = c.Fault.at(len(t.Closures)).in("closures")
			t.Closures = append(t.Closures, c)
		case 4:
			p := f.profile()
			p.Fault = p.Fault.at(len(t.Profiles)).in("profiles")
			t.Profiles = append(t.Profiles, p)
		case 5:
			turn := f.turn()
			turn.Fault = turn.Fault.at(len(t.Turns)).in("turns")
			t.Turns = append(t.Turns, turn)
		default:
			t.ignore(strconv.Itoa(int(f.number)))
		}
		return nil
	})
}

func (f field) speed() (s Speed) {
	var k key
	fault := f.message(speedFields, func(f field) (fault *Error) {
		switch f.number {
		case 3:
			s.KMH, fault = f.float()
			s.HasKMH = true
		case 4:
			s.Factor, fault = f.float()
			s.HasFactor = true
		case 5:
			s.Clear, fault = f.bool()
		case 6:
			s.ValidUntil, fault = f.time()
		default:
			fault = f.key(&k, speedFields[f.number-1])
		}
		return fault
	})
	s.Segment, s.Fault = k.segment(fault)
	return s
}

func (f field) closure() (c Closure) {
	c.Fault = f.message(closureFields, func(f field) (fault *Error) {
		switch f.number {
		case 1:
			c.ID, fault = f.string()
		case 2:
			c.Segments, fault = f.segment(c.Segments)
		case 3:
			c.Start, fault = f.time()
		case 4:
			c.End, fault = f.time()
		case 5:
			c.Lifted, fault = f.bool()
		case 6:
			c.Vehicles, fault = f.strings(c.Vehicles)
		case 7:
			c.Every, fault = f.hours(c.Every)
		}
		return fault
	})
	return c
}

func (f field) profile() (p Profile) {
	p.Fault = f.message(profileFields, func(f field) (fault *Error) {
		switch f.number {
		case 1:
			p.Segments, fault = f.segment(p.Segments)
		case 2:
			p.Factors, fault = f.floats(p.Factors)
		case 3:
			p.KMH, fault = f.floats(p.KMH)
		case 4:
			p.Period, fault = f.string()
		case 5:
			p.Valhalla, fault = f.string()
		}
		return fault
	})
	return p
}

func (f field) turn() (t Turn) {
	var given [3]bool
	nodes := [...]*int64{&t.From, &t.Via, &t.To}
	t.Fault = f.message(turnFields, func(f field) (fault *Error) {
		switch f.number {
		case 4:
			t.Seconds, fault = f.float()
			t.HasSeconds = true
		case 5:
			t.Clear, fault = f.bool()
		default:
			*nodes[f.number-1], fault = f.int()
			given[f.number-1] = true
		}
		return fault
	})
	t.Fault = cmp.Or(t.Fault, missing(given[:], turnFields))
	return t
}

// hours appends one element of a repeated Hours.
func (f field) hours(dst []Hours) ([]Hours, *Error) {
	var h Hours
	fault := f.message(hoursFields, func(f field) (fault *Error) {
		switch f.number {
		case 1:
			h.Days, fault = f.strings(h.Days)
		case 2:
			h.From, fault = f.string()
		case 3:
			h.To, fault = f.string()
		}
		return fault
	})
	return append(dst, h), fault.at(len(dst))
}

// segment appends one element of a repeated Segment.
func (f field) segment(dst []Segment) ([]Segment, *Error) {
	var k key
	s, fault := k.segment(f.message(segmentFields, func(f field) *Error { return f.key(&k, segmentFields[f.number-1]) }))
	return append(dst, s), fault.at(len(dst))
}

// key reads one of the fields that name a segment.
func (f field) key(k *key, name string) (fault *Error) {
	switch name {
	case "from":
		k.from, fault = f.int()
		k.given[0] = true
	case "to":
		k.to, fault = f.int()
		k.given[1] = true
	case "way":
		k.road.Way, fault = f.int()
		k.road.HasWay = true
	case "direction":
		k.road.Direction, fault = f.string()
	case "nodes":
		k.road.Nodes, fault = f.ints(k.road.Nodes)
	case "line":
		fault = f.message(lineFields, func(f field) (fault *Error) {
			k.road.Line, fault = f.floats(k.road.Line)
			return fault
		})
	}
	return fault
}

// strings appends one element of a repeated string.
func (f field) strings(dst []string) ([]string, *Error) {
	text, fault := f.string()
	return append(dst, text), fault.at(len(dst))
}

// ints appends a repeated int64, packed or not.
func (f field) ints(dst []int64) ([]int64, *Error) {
	if f.typ != protowire.BytesType {
		n, fault := f.int()
		return append(dst, n), fault
	}
	for rest := f.bytes; len(rest) > 0; {
		n, size := protowire.ConsumeVarint(rest)
		if size <= 0 {
			return dst, faultf(Malformed, "a number is cut off or invalid").at(len(dst))
		}
		dst, rest = append(dst, int64(n)), rest[size:]
	}
	return dst, nil
}
