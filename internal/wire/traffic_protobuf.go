package wire

import "strconv"

func (t *Traffic) readProtobuf(body []byte) *Error {
	// A first pass finds broken framing before any work, and sizes the lists.
	var count [5]int
	if fault := eachField(body, func(f field) *Error {
		if int(f.number) < len(count) {
			count[f.number]++
		}
		return nil
	}); fault != nil {
		return notProtobuf(fault)
	}
	if count[2]+count[3]+count[4] > MaxEntries {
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
		default:
			t.ignore(strconv.Itoa(int(f.number)))
		}
		return nil
	})
}

func (f field) speed() (s Speed) {
	var given ends
	fault := f.message(speedFields, func(f field) (fault *Error) {
		switch f.number {
		case 1:
			s.From, fault = f.int()
			given[0] = true
		case 2:
			s.To, fault = f.int()
			given[1] = true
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
		}
		return fault
	})
	s.Fault = given.check(fault)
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
		}
		return fault
	})
	return p
}

// segment appends one element of a repeated Segment.
func (f field) segment(dst []Segment) ([]Segment, *Error) {
	var nodes [2]int64
	var given ends
	fault := f.message(segmentFields, func(f field) (fault *Error) {
		nodes[f.number-1], fault = f.int()
		given[f.number-1] = true
		return fault
	})
	return append(dst, Segment{nodes[0], nodes[1]}), given.check(fault).at(len(dst))
}
