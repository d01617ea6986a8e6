package planner

import (
	"testing"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestOptionsAreCheckedWithoutASearch(t *testing.T) {
	f := newFixture(t)
	for fields, want := range map[string]api.Code{
		`"prefer": {"per_km_s": 30}, "vehicle": {"type": "truck"}`: api.NoRoad,
		`"prefer": {"per_km_s": -1}`:                               api.InvalidRequest,
		`"vehicle": {"height_m": 3}`:                               api.InvalidRequest,
	} {
		options := parse(t, new(tidewayv1.RouteRequest), fields)
		if err := f.tryOptions(options); err == nil || api.AsError(err).Code != want {
			t.Errorf("%s: got %v, want %s", fields, err, want)
		}
		if err := f.CheckOptions(options); (err == nil) != (want == api.NoRoad) {
			t.Errorf("%s: the check gives %v", fields, err)
		}
	}
}
