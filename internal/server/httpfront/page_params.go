package httpfront

import (
	"cmp"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/page/tile"
)

func tileIn(r *http.Request) (tile.ID, error) {
	id, err := tile.Parse(r.PathValue("z"), r.PathValue("x"), r.PathValue("y"))
	if err != nil {
		return id, api.Errorf(api.InvalidRequest, "%v", err)
	}
	return id, nil
}

// pointIn reads a parameter of the form lat,lon.
func pointIn(r *http.Request, name string) (graph.Point, error) {
	text := r.URL.Query().Get(name)
	first, second, _ := strings.Cut(text, ",")
	lat, badLat := strconv.ParseFloat(first, 64)
	lon, badLon := strconv.ParseFloat(second, 64)
	if badLat == nil && badLon == nil && math.Abs(lat) <= 90 && math.Abs(lon) <= 180 {
		return graph.Point{Lat: lat, Lon: lon}, nil
	}
	return graph.Point{}, api.Errorf(api.InvalidRequest,
		"%s: %s is not a position like 45.46,9.19", name, wire.Quote(text))
}

// metresIn reads a parameter that defaults to 0.
func metresIn(r *http.Request, name string) (float64, error) {
	text := r.URL.Query().Get(name)
	metres, err := strconv.ParseFloat(cmp.Or(text, "0"), 64)
	if err != nil || !(metres >= 0) {
		return 0, api.Errorf(api.InvalidRequest, "%s: %s is not a number of metres", name, wire.Quote(text))
	}
	return metres, nil
}

// timeIn reads a parameter that defaults to now.
func (p *mapPage) timeIn(r *http.Request, name string) (time.Time, error) {
	text := r.URL.Query().Get(name)
	if text == "" {
		return p.Engines.Now(), nil
	}
	t, err := wire.ParseTime(text, p.Engines.Zone())
	if err != nil {
		return t, api.Errorf(api.InvalidRequest, "%s: %v", name, err)
	}
	return t, nil
}
