package wire

import "time"

// The schema of traffic, as in traffic.proto. Decoding both encodings, encoding,
// cutting and joining all go by these tables, so a new field is one line here.
// Fields stand in the order of their protobuf numbers, which a test checks.

var trafficSchema = newSchema(nil,
	plain("observed_at", timeCodec, func(t *Traffic) *time.Time { return &t.ObservedAt }),
	entries("speeds", speedSchema, func(t *Traffic) *[]Speed { return &t.Speeds }),
	entries("closures", closureSchema, func(t *Traffic) *[]Closure { return &t.Closures }),
	entries("profiles", profileSchema, func(t *Traffic) *[]Profile { return &t.Profiles }),
	entries("turns", turnSchema, func(t *Traffic) *[]Turn { return &t.Turns }),
	tolerant("feed", stringCodec, func(t *Traffic) *string { return &t.Feed }),
	tolerant("priority", intCodec, func(t *Traffic) *int64 { return &t.Priority }),
	tolerant("retract_since", timeCodec, func(t *Traffic) *time.Time { return &t.RetractSince }),
	tolerant("replace", boolCodec, func(t *Traffic) *bool { return &t.Replace }),
	entries("limits", limitSchema, func(t *Traffic) *[]Limit { return &t.Limits }).tolerating(nil),
	entries("eta_errors", etaErrorsSchema, func(t *Traffic) *[]ETAErrors { return &t.ETAErrors }).tolerating(nil),
)

var segmentSchema = newSchema((*Segment).check,
	required("from", intCodec, func(s *Segment) *int64 { return &s.From }).writtenIf((*Segment).hasEnds),
	required("to", intCodec, func(s *Segment) *int64 { return &s.To }).writtenIf((*Segment).hasEnds),
	way("way", (*Segment).road),
	ofRoad("direction", stringCodec, (*Segment).road, func(r *Road) *string { return &r.Direction }),
	ofRoad("nodes", intsCodec, (*Segment).road, func(r *Road) *[]int64 { return &r.Nodes }),
	ofRoad("line", lineCodec, (*Segment).road, func(r *Road) *[]float64 { return &r.Line }),
	ofRoad("openlr", stringCodec, (*Segment).road, func(r *Road) *string { return &r.OpenLR }),
	ofRoad("area", areaCodec, (*Segment).road, func(r *Road) *[][]float64 { return &r.Area }),
)

var speedSchema = newSchema((*Speed).check,
	required("from", intCodec, func(s *Speed) *int64 { return &s.From }).writtenIf((*Speed).hasEnds),
	required("to", intCodec, func(s *Speed) *int64 { return &s.To }).writtenIf((*Speed).hasEnds),
	optional("kmh", floatCodec, func(s *Speed) (*float64, *bool) { return &s.KMH, &s.HasKMH }),
	optional("factor", floatCodec, func(s *Speed) (*float64, *bool) { return &s.Factor, &s.HasFactor }),
	plain("clear", boolCodec, func(s *Speed) *bool { return &s.Clear }),
	plain("valid_until", timeCodec, func(s *Speed) *time.Time { return &s.ValidUntil }),
	way("way", (*Speed).road),
	ofRoad("direction", stringCodec, (*Speed).road, func(r *Road) *string { return &r.Direction }),
	ofRoad("nodes", intsCodec, (*Speed).road, func(r *Road) *[]int64 { return &r.Nodes }),
	ofRoad("line", lineCodec, (*Speed).road, func(r *Road) *[]float64 { return &r.Line }),
	ofRoad("openlr", stringCodec, (*Speed).road, func(r *Road) *string { return &r.OpenLR }),
	ofRoad("area", areaCodec, (*Speed).road, func(r *Road) *[][]float64 { return &r.Area }),
)

var closureSchema = newSchema(nil,
	plain("id", stringCodec, func(c *Closure) *string { return &c.ID }),
	plain("segments", messagesCodec(segmentSchema), func(c *Closure) *[]Segment { return &c.Segments }),
	plain("start", timeCodec, func(c *Closure) *time.Time { return &c.Start }),
	plain("end", timeCodec, func(c *Closure) *time.Time { return &c.End }),
	plain("lifted", boolCodec, func(c *Closure) *bool { return &c.Lifted }),
	plain("vehicles", stringsCodec, func(c *Closure) *[]string { return &c.Vehicles }),
	plain("every", messagesCodec(hoursSchema), func(c *Closure) *[]Hours { return &c.Every }),
	plain("description", stringCodec, func(c *Closure) *string { return &c.Description }),
)

var limitSchema = newSchema(nil,
	plain("id", stringCodec, func(l *Limit) *string { return &l.ID }),
	plain("segments", messagesCodec(segmentSchema), func(l *Limit) *[]Segment { return &l.Segments }),
	plain("start", timeCodec, func(l *Limit) *time.Time { return &l.Start }),
	plain("end", timeCodec, func(l *Limit) *time.Time { return &l.End }),
	plain("lifted", boolCodec, func(l *Limit) *bool { return &l.Lifted }),
	optional("kmh", floatCodec, func(l *Limit) (*float64, *bool) { return &l.KMH, &l.HasKMH }),
	plain("every", messagesCodec(hoursSchema), func(l *Limit) *[]Hours { return &l.Every }),
	plain("description", stringCodec, func(l *Limit) *string { return &l.Description }),
)

var hoursSchema = newSchema(nil,
	plain("days", stringsCodec, func(h *Hours) *[]string { return &h.Days }),
	plain("from", stringCodec, func(h *Hours) *string { return &h.From }),
	plain("to", stringCodec, func(h *Hours) *string { return &h.To }),
)

var profileSchema = newSchema(nil,
	plain("segments", messagesCodec(segmentSchema), func(p *Profile) *[]Segment { return &p.Segments }),
	plain("factors", seriesCodec, func(p *Profile) *[]float64 { return &p.Factors }),
	plain("kmh", seriesCodec, func(p *Profile) *[]float64 { return &p.KMH }),
	plain("period", stringCodec, func(p *Profile) *string { return &p.Period }),
	plain("valhalla", stringCodec, func(p *Profile) *string { return &p.Valhalla }),
	plain("clear", boolCodec, func(p *Profile) *bool { return &p.Clear }),
)

var turnSchema = newSchema(nil,
	required("from", intCodec, func(t *Turn) *int64 { return &t.From }),
	required("via", intCodec, func(t *Turn) *int64 { return &t.Via }),
	required("to", intCodec, func(t *Turn) *int64 { return &t.To }),
	optional("seconds", floatCodec, func(t *Turn) (*float64, *bool) { return &t.Seconds, &t.HasSeconds }),
	plain("clear", boolCodec, func(t *Turn) *bool { return &t.Clear }),
)

var etaErrorsSchema = newSchema(nil,
	plain("predicted_s", seriesCodec, func(e *ETAErrors) *[]float64 { return &e.Predicted }),
	plain("low", seriesCodec, func(e *ETAErrors) *[]float64 { return &e.Low }),
	plain("high", seriesCodec, func(e *ETAErrors) *[]float64 { return &e.High }),
	plain("clear", boolCodec, func(e *ETAErrors) *bool { return &e.Clear }),
)

func (e *ETAErrors) setFault(fault *Error) { e.Fault = fault }
func (s *Speed) setFault(fault *Error)     { s.Fault = fault }
func (c *Closure) setFault(fault *Error)   { c.Fault = fault }
func (p *Profile) setFault(fault *Error)   { p.Fault = fault }
func (t *Turn) setFault(fault *Error)      { t.Fault = fault }

func (s *Segment) road() **Road { return &s.Road }

func (s *Segment) hasEnds() bool { return s.Road == nil || s.Road.IsPart }

// check requires that a segment names its roads in exactly one way. From and to,
// its required fields, are only one of those ways, or the ends of a part of an OSM way.
func (s *Segment) check(pair presence) *Error {
	road := s.Road
	if road == nil {
		return pair.missing()
	}
	forms := 0
	for _, given := range [...]bool{
		road.HasWay, len(road.Nodes) > 0, len(road.Line) > 0, road.OpenLR != "", len(road.Area) > 0,
	} {
		if given {
			forms++
		}
	}
	switch {
	case road.Direction != "" && !road.HasWay && len(road.Line) == 0:
		return faultf(Malformed, "only a way or a line has one").in("direction")
	case forms == 0:
		s.Road = nil
		return pair.missing()
	case forms == 1 && road.HasWay && pair.anyGiven():
		road.IsPart = true
		return pair.missing()
	case forms > 1 || pair.anyGiven():
		return faultf(Malformed, "name the road by only one of from and to, way, nodes, line, openlr and area")
	}
	return nil
}
