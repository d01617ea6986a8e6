package preview

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/openlr"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// entry is what a feature shows of an entry of any kind.
type entry struct {
	wire.Closure
	kmh    float64
	hasKMH bool
}

func kindOf(list string) string { return strings.TrimSuffix(list, "s") }

func listOf(kind string) string { return kind + "s" }

func entryOf(t *wire.Traffic, list string, index int) entry {
	switch list {
	case "speeds":
		s := &t.Speeds[index]
		return entry{wire.Closure{Segments: []wire.Segment{s.Segment}, End: s.ValidUntil, Fault: s.Fault}, s.KMH, s.HasKMH}
	case "closures":
		return entry{Closure: t.Closures[index]}
	case "limits":
		l := &t.Limits[index]
		return entry{l.Closure, l.KMH, l.HasKMH}
	case "profiles":
		return entry{Closure: wire.Closure{Segments: t.Profiles[index].Segments, Fault: t.Profiles[index].Fault}}
	case "eta_errors":
		return entry{Closure: wire.Closure{Fault: t.ETAErrors[index].Fault}}
	}
	return entry{Closure: wire.Closure{Fault: t.Turns[index].Fault}}
}

func (e entry) describe(zone *time.Location) *properties {
	p := &properties{
		Id: api.ValidText(e.ID), Description: api.ValidText(e.Description),
		Start: formatTime(e.Start, zone), End: formatTime(e.End, zone),
	}
	if e.hasKMH && !math.IsNaN(e.kmh) && !math.IsInf(e.kmh, 0) {
		p.Kmh = new(e.kmh)
	}
	return p
}

// formatTime writes no offset for a time that is local to a map which is not known.
func formatTime(t time.Time, zone *time.Location) string {
	switch {
	case t.IsZero():
		return ""
	case t.Location() == wire.Floating:
		return t.Format("2006-01-02T15:04:05")
	case zone == wire.Floating:
		return t.Format(time.RFC3339)
	}
	return t.In(zone).Format(time.RFC3339)
}

// lines gives the keys that have coordinates. Of an OpenLR reference, those are its points, and of an area its rings.
func (e entry) lines() (lines []*tidewayv1.LineString) {
	for _, key := range e.Segments {
		switch {
		case key.Road == nil:
		case len(key.Road.Line) > 2:
			lines = append(lines, drawable(key.Road.Line)...)
		case key.Road.OpenLR != "":
			lines = append(lines, drawable(pointsOf(key.Road.OpenLR))...)
		default:
			for _, ring := range key.Road.Area {
				lines = append(lines, drawable(ring)...)
			}
		}
	}
	return lines
}

func pointsOf(text string) (coordinates []float64) {
	reference, err := openlr.Parse(text)
	if err != nil {
		return nil // the rejection says why
	}
	for _, p := range reference.Points {
		coordinates = append(coordinates, p.Lon, p.Lat)
	}
	return coordinates
}

// drawable gives one line, or none if GeoJSON cannot hold the coordinates.
func drawable(coordinates []float64) []*tidewayv1.LineString {
	if len(coordinates) == 0 || len(coordinates)%2 != 0 {
		return nil
	}
	for pair := range slices.Chunk(coordinates, 2) {
		if !(math.Abs(pair[0]) <= 180 && math.Abs(pair[1]) <= 90) {
			return nil
		}
	}
	return []*tidewayv1.LineString{{Coordinates: coordinates}}
}

// read stands for [ingest.Ingester.Preview] where there is no map. It rejects only what cannot be decoded.
func read(t *wire.Traffic, each func(ingest.Entry) error) (result ingest.Result, err error) {
	reject := func(fault *wire.Error, place *tidewayv1.RejectedEntry) []ingest.Rejection {
		r := ingest.Rejection{Reason: ingest.Reason(wire.Reason(fault)), Message: fault.Error(), Entry: place}
		result.Rejected++
		result.Rejections = append(result.Rejections, r)
		return []ingest.Rejection{r}
	}
	for _, fault := range t.Faults {
		reject(fault, nil)
	}
	if len(t.Faults) == 0 && (t.Replace || !t.RetractSince.IsZero()) {
		result.Retractions++
	}
	for _, list := range []struct {
		name   string
		length int
	}{
		{"speeds", len(t.Speeds)}, {"closures", len(t.Closures)}, {"profiles", len(t.Profiles)},
		{"turns", len(t.Turns)}, {"limits", len(t.Limits)}, {"eta_errors", len(t.ETAErrors)},
	} {
		for i := range list.length {
			fault := entryOf(t, list.name, i).Fault
			checked := ingest.Entry{List: list.name, Index: i, Accepted: fault == nil}
			if checked.Accepted {
				result.Accepted++
			} else {
				_, field, _ := strings.Cut(fault.Place, "].")
				place := &tidewayv1.RejectedEntry{List: list.name, Index: uint32(i), Field: field, Cause: fault.Cause}
				checked.Rejections = reject(fault, place)
			}
			if err := each(checked); err != nil {
				return result, err
			}
		}
	}
	return result, nil
}
