// Package eventtest has what the tests of the outside formats share.
package eventtest

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"
	_ "time/tzdata" // a machine may have no zone data of its own

	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/openlr"
)

// Reader is a format's Read.
type Reader func(io.Reader, event.Options, func(*event.Event) error) (event.File, error)

// Options are those of a publisher, who does not know the map's zone.
var Options = event.Options{Zone: wire.Floating, Now: time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)}

// Events reads a whole file.
func (read Reader) Events(text string, o event.Options) (events []*event.Event, _ event.File, _ error) {
	file, err := read(strings.NewReader(text), o, func(e *event.Event) error {
		events = append(events, e)
		return nil
	})
	return events, file, err
}

// Expect fails the test unless the file's events are as wanted, one to a line, in the words of [Describe].
func (read Reader) Expect(t *testing.T, name, text string, o event.Options, want string) {
	t.Helper()
	events, _, err := read.Events(text, o)
	var lines []string
	for _, e := range events {
		lines = append(lines, Describe(e))
	}
	if err != nil {
		lines = append(lines, "error: "+err.Error())
	}
	if got := strings.Join(lines, "\n"); got != want {
		t.Errorf("%s:\n got %s\nwant %s", name, got, want)
	}
}

// Describe gives an event's fault, its reason or its entries in a line.
func Describe(e *event.Event) string {
	if e.Fault != nil {
		return fmt.Sprintf("line %d: %v", e.Line, e.Fault)
	}
	var parts []string
	for _, s := range e.Speeds {
		parts = append(parts, fmt.Sprintf("%v km/h %s", s.KMH, place(s.Segment)))
	}
	for _, c := range e.Closures {
		parts = append(parts, "close "+closure(c))
	}
	for _, l := range e.Limits {
		parts = append(parts, fmt.Sprintf("limit %v %s", l.KMH, closure(l.Closure)))
	}
	return string(e.Skipped) + strings.Join(parts, "; ")
}

func closure(c wire.Closure) string {
	words := append([]string{c.ID}, c.Vehicles...)
	if c.Lifted {
		words = append(words, "lifted")
	}
	for _, segment := range c.Segments {
		words = append(words, place(segment))
	}
	if !c.Start.IsZero() || !c.End.IsZero() {
		words = append(words, instant(c.Start)+".."+instant(c.End))
	}
	for _, hours := range c.Every {
		words = append(words, fmt.Sprintf("%s@%s-%s", strings.Join(hours.Days, ","), hours.From, hours.To))
	}
	return strings.Join(words, " ")
}

// instant leaves out the year, and marks a time that is local to the map.
func instant(t time.Time) string {
	switch {
	case t.IsZero():
		return ""
	case t.Location() == wire.Floating:
		return t.Format("01-02T15:04L")
	}
	return t.UTC().Format("01-02T15:04")
}

func place(s wire.Segment) string {
	if s.Road.OpenLR == "" {
		return fmt.Sprint(s.Road.Line) + s.Road.Direction
	}
	r, err := openlr.Parse(s.Road.OpenLR)
	if err != nil {
		return err.Error()
	}
	first, last := r.Points[0], r.Points[len(r.Points)-1]
	ends := fmt.Sprintf("%.3f %.3f %.3f %.3f", first.Lon, first.Lat, last.Lon, last.Lat)
	if r.PointAlongLine {
		return fmt.Sprintf("point(%s +%.0f)", ends, r.PositiveOffset)
	}
	return fmt.Sprintf("openlr(%s +%.0f -%.0f)", ends, r.PositiveOffset, r.NegativeOffset)
}

// Fuzz requires that every event keeps the promises of [event.Event], and that its entries can be sent.
// Each seed must be a whole file, and must fail wherever it is cut off.
func (read Reader) Fuzz(f *testing.F, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed, true)
		if _, _, err := read.Events(seed, Options); err != nil {
			f.Errorf("a seed fails: %v", err)
		}
		for end := len(strings.TrimSpace(seed)) - 1; end >= 0; end -= 1 + len(seed)/200 {
			if _, _, err := read.Events(seed[:end], Options); err == nil {
				f.Errorf("%q passes for a whole file", seed[:end])
			}
		}
	}
	zone, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, text string, floating bool) {
		o := Options
		if !floating {
			o.Zone = zone
		}
		events, _, _ := read.Events(text, o) // most texts are broken somewhere
		for _, e := range events {
			check(t, e)
		}
	})
}

func check(t *testing.T, e *event.Event) {
	message := &wire.Traffic{Speeds: e.Speeds, Closures: e.Closures, Limits: e.Limits}
	outcomes := 0
	for _, has := range []bool{message.Entries() > 0, e.Skipped != "", e.Fault != nil} {
		if has {
			outcomes++
		}
	}
	if outcomes != 1 || e.Line < 1 || len(e.Shape)%2 != 0 {
		t.Fatalf("the event is %+v", e)
	}
	text := wire.EncodeTraffic(message)
	again, err := wire.DecodeTraffic(wire.JSON, text, wire.Floating)
	if err != nil || !bytes.Equal(wire.EncodeTraffic(again), text) {
		t.Fatalf("%s does not read back: %v", text, err)
	}
	for _, c := range e.Closures {
		if c.ID == "" || len(c.ID) > 256 || !c.Lifted && len(c.Segments) == 0 {
			t.Fatalf("the closure is %+v", c)
		}
	}
}
