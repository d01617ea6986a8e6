package service

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"github.com/tideway-router/tideway/internal/server/page"
)

// live tells the page, about once a second, what may have changed.
func (p *mapPage) live(_ context.Context, e *engine, r *http.Request) (*page.Content, error) {
	southWest, badFirst := pointIn(r, "south_west")
	northEast, badSecond := pointIn(r, "north_east")
	if err := cmp.Or(badFirst, badSecond); err != nil {
		return nil, err
	}
	fleet := p.vehicles.Append(nil, time.Now())
	return asJSON(page.Live{
		Map: e.fingerprint, Clock: p.now().UnixMilli(), Version: e.planner.Version(e.router.Snapshot()),
		Fleet: len(fleet), Vehicles: page.InView(fleet, southWest, northEast),
	})
}
