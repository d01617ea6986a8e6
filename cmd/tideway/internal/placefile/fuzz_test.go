package placefile

import (
	"math"
	"strings"
	"testing"
)

func FuzzRead(f *testing.F) {
	f.Add("Stops\nname;lat;lon;heading\n\"a;b\";45,1;9,2;90\n")
	f.Add("node,depart_at,not_before,Service (min)\n7,8:05,2026-03-10 09:00,5\n8,,,0:05:00")
	f.Add("depot,node:7\n45.1,9.2,shop")
	f.Fuzz(func(t *testing.T, text string) {
		list, err := Read(strings.NewReader(text), Options{Limit: 5, Departures: true, Stops: true, Day: "2026-03-10T08:00"})
		if err != nil {
			return
		}
		if n := len(list.Places); n == 0 || n > 5 || len(list.Names) != n || len(list.Lines) != n {
			t.Fatalf("got %+v", list)
		}
		for _, p := range list.Places {
			if !(math.Abs(p.GetLat()) <= 90 && math.Abs(p.GetLon()) <= 180) || p.Node == nil && p.Lat == nil {
				t.Errorf("got %v", p)
			}
		}
	})
}

func FuzzReadAreas(f *testing.F) {
	const ring = `[[9,45],[9.1,45],[9,45.1,7],[9,45]]`
	f.Add(`{"type":"FeatureCollection","features":[{"type":"Feature","geometry":{"type":"Polygon","coordinates":[` + ring + `]}}]}`)
	f.Add(`{"type":"GeometryCollection","geometries":[{"type":"MultiPolygon","coordinates":[[` + ring + `]]},null]}`)
	f.Fuzz(func(t *testing.T, text string) {
		if areas, err := ReadAreas(strings.NewReader(text)); err == nil && len(areas) == 0 {
			t.Error("got neither an area nor an error")
		}
	})
}
