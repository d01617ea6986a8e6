package osrm

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// BenchmarkNarration answers random trips across Milan in traffic, from the URL to the JSON: with their lines
// alone, with steps, and with banners and a voice too. It reports the median of each.
func BenchmarkNarration(b *testing.B) {
	now, random := time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC), testnet.Random(1)
	g := testnet.Must(graph.Import(b.Context(), []string{realdata.Path(b, "osm", "milan.osm.pbf")}, graph.ImportOptions{}))
	r := testnet.Must(router.New(g, router.Options{}))
	b.Cleanup(r.Close)
	r.Apply(synth.Survey(g, random).Scenario(random, testnet.Must(synth.Curves()), now))
	r.Advance(now)
	testnet.Must(0, r.Tighten(b.Context()))
	p := planner.New(g, r, func() time.Time { return now }, time.Hour)
	service := Service{
		Route: func(ctx context.Context, m *tidewayv1.RouteRequest) (*tidewayv1.RouteReply, error) {
			return p.Route(ctx, m, now)
		},
		Authorize: func(*http.Request, string) error { return nil },
		Region:    func() Region { return Region{Zone: g.Zone(), By: g.By()} },
	}
	forms := []struct {
		name, options string
		micros        []int64
	}{{name: "line"}, {name: "steps", options: "steps=true"}, {name: "navigation", options: navigation}}
	for b.Loop() {
		// Each form gets a trip of its own, so that none finds its roads or its reply in a cache.
		for i := range forms {
			target := fmt.Sprintf("%s?overview=full&language=de&%s", randomTrip(random, g, 2), forms[i].options)
			request, start := httptest.NewRequest(http.MethodGet, target, nil), time.Now()
			service.Answer(http.Header{}, request)
			forms[i].micros = append(forms[i].micros, time.Since(start).Microseconds())
		}
	}
	for _, form := range forms {
		slices.Sort(form.micros)
		b.ReportMetric(float64(form.micros[len(form.micros)/2]), form.name+"-µs")
	}
}
