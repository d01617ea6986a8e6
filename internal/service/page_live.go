package service

import (
	"context"
	"net/http"

	"github.com/tideway-router/tideway/internal/page"
)

// live tells the page, about once a second, what may have changed.
func (p *mapPage) live(_ context.Context, e *engine, _ *http.Request) (*page.Content, error) {
	traffic := e.router.Snapshot()
	return asJSON(page.Live{Map: e.fingerprint, Clock: p.now().UnixMilli(), Version: e.planner.Version(traffic), Vehicles: []page.Vehicle{}})
}
