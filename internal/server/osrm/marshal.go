package osrm

import (
	"bytes"
	"encoding/json"
	"strconv"
	"unicode/utf8"

	"github.com/paulmach/orb"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// marshal gives the JSON of a reply. Steps are its bulk, and reflection would take as long for them as finding the
// route. So the library leaves an empty list in each leg, which a [stepWriter] fills.
func marshal(reply any) ([]byte, error) {
	const gap = `"steps":[` // no text can hold this, since its quotes would be escaped
	rest, err := json.Marshal(reply)
	legs, room := legsOf(reply), 0
	for i := range legs {
		for k := range legs[i].Steps {
			room += legs[i].Steps[k].usualBytes()
		}
	}
	if err != nil || room == 0 {
		return rest, err
	}
	w := stepWriter{out: make([]byte, 0, len(rest)+room)}
	for i := range legs {
		at := bytes.Index(rest, []byte(gap)) + len(gap)
		w.out, rest = append(w.out, rest[:at]...), rest[at:]
		for k := range legs[i].Steps {
			w.comma(k)
			w.step(&legs[i].Steps[k])
		}
	}
	return append(w.out, rest...), w.err
}

// legsOf lists those of a reply in the order of its JSON.
func legsOf(reply any) (legs []leg) {
	switch r := reply.(type) {
	case routeReply:
		for i := range r.Routes {
			legs = append(legs, r.Routes[i].Legs...)
		}
	case tripReply:
		for i := range r.Trips {
			legs = append(legs, r.Trips[i].Legs...)
		}
	case matchReply:
		for i := range r.Matchings {
			legs = append(legs, r.Matchings[i].Legs...)
		}
	}
	return legs
}

func (s *step) usualBytes() int {
	point := 6
	if _, isLong := s.Geometry.(lineString); isLong {
		point = 24
	}
	return 400 + point*len(s.line) + 120*len(s.Intersections) + 300*(len(s.Banners)+len(s.Announcements))
}

// stepWriter writes steps as [json.Marshal] would. Its methods take the JSON that leads up to their value.
type stepWriter struct {
	out []byte
	err error
}

func (w *stepWriter) step(s *step) {
	w.number(`{"distance":`, s.Distance)
	w.number(`,"duration":`, s.Duration)
	w.number(`,"weight":`, s.Weight)
	w.geometry(`,"geometry":`, s.Geometry)
	w.text(`,"name":`, s.Name)
	w.textIfAny(`,"ref":`, s.Ref)
	w.textIfAny(`,"pronunciation":`, s.Pronunciation)
	w.textIfAny(`,"destinations":`, s.Destinations)
	w.textIfAny(`,"exits":`, s.Exits)
	w.textIfAny(`,"rotary_name":`, s.RotaryName)
	w.textIfAny(`,"rotary_pronunciation":`, s.RotaryPronunciation)
	w.text(`,"mode":`, s.Mode)
	w.text(`,"driving_side":`, s.DrivingSide)

	m := &s.Maneuver
	w.text(`,"maneuver":{"type":`, m.Type)
	w.textIfAny(`,"modifier":`, m.Modifier)
	if m.Exit != 0 {
		w.count(`,"exit":`, m.Exit)
	}
	w.point(`,"location":`, m.Location)
	w.count(`,"bearing_before":`, m.Before)
	w.count(`,"bearing_after":`, m.After)
	w.text(`,"instruction":`, m.Instruction)

	w.raw(`},"intersections":[`)
	for i := range s.Intersections {
		w.comma(i)
		w.intersection(&s.Intersections[i])
	}
	w.raw("]")
	if s.Banners != nil {
		w.value(`,"bannerInstructions":`, s.Banners)
	}
	if s.Announcements != nil {
		w.value(`,"voiceInstructions":`, s.Announcements)
	}
	w.raw("}")
}

func (w *stepWriter) intersection(at *intersection) {
	w.point(`{"location":`, at.Location)
	w.raw(`,"bearings":[`)
	for i, bearing := range at.Bearings {
		w.comma(i)
		w.count("", bearing)
	}
	w.raw(`],"entry":[`)
	for i, open := range at.Entry {
		w.comma(i)
		w.out = strconv.AppendBool(w.out, open)
	}
	w.raw("]")
	if at.In != nil {
		w.count(`,"in":`, *at.In)
	}
	if at.Out != nil {
		w.count(`,"out":`, *at.Out)
	}
	if len(at.Classes) > 0 {
		w.value(`,"classes":`, at.Classes)
	}
	if len(at.Lanes) > 0 {
		w.value(`,"lanes":`, at.Lanes)
	}
	w.raw("}")
}

func (w *stepWriter) geometry(before string, geometry any) {
	switch line := geometry.(type) {
	case string:
		w.text(before, line)
	case lineString:
		w.raw(before)
		w.raw(`{"coordinates":[`)
		for i, p := range line.Coordinates {
			w.comma(i)
			w.point("", p)
		}
		w.text(`],"type":`, line.Type)
		w.raw("}")
	default:
		w.value(before, geometry)
	}
}

func (w *stepWriter) raw(text string) { w.out = append(w.out, text...) }

// comma goes before the i-th item of a list.
func (w *stepWriter) comma(i int) {
	if i > 0 {
		w.raw(",")
	}
}

func (w *stepWriter) count(before string, n uint32) {
	w.out = strconv.AppendUint(append(w.out, before...), uint64(n), 10)
}

func (w *stepWriter) number(before string, f float64) {
	w.out = wire.AppendNumber(append(w.out, before...), f)
}

func (w *stepWriter) point(before string, p orb.Point) {
	w.raw(before)
	w.number("[", p[0])
	w.number(",", p[1])
	w.raw("]")
}

// text leaves any that needs an escape to the library.
func (w *stepWriter) text(before, text string) {
	for _, c := range text {
		if c < ' ' || c == '"' || c == '\\' || c == '<' || c == '>' || c == '&' ||
			c == '\u2028' || c == '\u2029' || c == utf8.RuneError {
			w.value(before, text)
			return
		}
	}
	w.out = append(append(append(append(w.out, before...), '"'), text...), '"')
}

func (w *stepWriter) textIfAny(before, text string) {
	if text != "" {
		w.text(before, text)
	}
}

func (w *stepWriter) value(before string, v any) {
	text, err := json.Marshal(v)
	if err != nil {
		w.err = err
	}
	w.out = append(append(w.out, before...), text...)
}
