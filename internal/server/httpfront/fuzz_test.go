package httpfront

import (
	"math"
	"net/http"
	"net/url"
	"testing"
)

func FuzzPageParameters(f *testing.F) {
	f.Add("at=45.46,9.19", "12", "2152", "1465")
	f.Fuzz(func(t *testing.T, query, z, x, y string) {
		r := &http.Request{URL: &url.URL{RawQuery: query}}
		r.SetPathValue("z", z)
		r.SetPathValue("x", x)
		r.SetPathValue("y", y)
		if id, err := tileIn(r); err == nil && max(id.X, id.Y)>>id.Z != 0 {
			t.Errorf("got the tile %+v", id)
		}
		if p, err := pointIn(r, "at"); err == nil && !(math.Abs(p.Lat) <= 90 && math.Abs(p.Lon) <= 180) {
			t.Errorf("got the point %+v", p)
		}
	})
}
