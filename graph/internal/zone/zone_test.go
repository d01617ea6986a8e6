package zone

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"
)

func newFinder(t *testing.T) *Finder {
	t.Helper()
	f, err := NewFinder()
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestAt(t *testing.T) {
	f := newFinder(t)
	for _, c := range []struct {
		lat, lon float64
		want     Region
	}{
		{45.46, 9.19, Region{"Europe/Rome", "IT", false}},
		{40.75, -73.99, Region{"America/New_York", "US", false}},
		{33, 117, Region{"Asia/Shanghai", "CN", false}},
		{-33.87, 151.2, Region{"Australia/Sydney", "AU", true}},
		{47.14, 9.52, Region{"Europe/Vaduz", "LI", false}},
		{43.737, 7.422, Region{"Europe/Monaco", "MC", false}},
		{-29.5, 28.2, Region{"Africa/Maseru", "LS", true}}, // in a hole of Africa/Johannesburg
		{43.94, 12.455, Region{"Europe/San_Marino", "SM", false}},
		{21.03, 105.85, Region{"Asia/Bangkok", "VN", false}},
		{17.4, 104.75, Region{"Asia/Bangkok", "TH", true}},
		{0, -30, Region{"Etc/GMT+2", "", false}},
		{91, 0, Region{}}, {0, -181, Region{}}, {math.NaN(), 0, Region{}},
	} {
		if got := f.At(c.lat, c.lon); got != c.want {
			t.Errorf("At(%v, %v) = %v, want %v", c.lat, c.lon, got, c.want)
		}
	}
}

func TestEveryZoneHasAClockAndACountry(t *testing.T) {
	for _, a := range newFinder(t).areas {
		if _, err := time.LoadLocation(a.zone); err != nil {
			t.Error(err)
		}
		if countries()[a.zone] == "" && !strings.HasPrefix(a.zone, "Etc/") {
			t.Errorf("%s has no country", a.zone)
		}
	}
}

// The positions lie close to the borders of Belgium, with its enclaves.
func TestQuadtreeEqualsWholePolygons(t *testing.T) {
	f, random := newFinder(t), rand.New(rand.NewPCG(1, 2))
	box := orb.Bound{Min: orb.Point{2, 49}, Max: orb.Point{7, 52}}
	var whole []part
	var border orb.Ring
	for _, a := range f.areas {
		if a.outline.box.Intersects(box) {
			whole = append(whole, part{a.zone, a.polygonIn(box)})
			if a.zone == "Europe/Brussels" {
				border = append(border, whole[len(whole)-1].polygon[0]...)
			}
		}
	}
	for range 1000 {
		p, spread := border[random.IntN(len(border))], math.Pow(10, -1-3*random.Float64())
		p = orb.Point{p[0] + spread*random.NormFloat64(), p[1] + spread*random.NormFloat64()}
		want := ""
		for _, part := range whole {
			if want == "" && planar.PolygonContains(part.polygon, p) {
				want = part.zone
			}
		}
		if got := f.zoneAt(p); got != want || f.At(p[1], p[0]).Zone == "" {
			t.Errorf("%v is in %q and gets %v, want %q", p, got, f.At(p[1], p[0]), want)
		}
	}
}
