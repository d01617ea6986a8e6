package watch

import (
	"fmt"
	"testing"

	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestAVehicleThatHasMovedMayBeInATunnel(t *testing.T) {
	// The street 1-3-4-2 runs 55 m north of the tunnel 1-2.
	g := testnet.Import(t, "UTC", `<osm version="0.6">
		<node id="1" lat="0" lon="1"/><node id="2" lat="0" lon="1.02"/>
		<node id="3" lat="0.0005" lon="1"/><node id="4" lat="0.0005" lon="1.02"/>
		<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/><tag k="tunnel" v="yes"/></way>
		<way id="2"><nd ref="1"/><nd ref="3"/><nd ref="4"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>`)
	withMonitor(t, func(t *testing.T, f *fixture) {
		f.useMap(g)
		for _, c := range []struct {
			lon  float64
			want string
		}{{1.015, "started [4 2]"}, {1.015, "renewed [4 2]"}, {1.016, "off_route [2]"}, {1.016, "renewed [2]"}} {
			update := f.serve(fmt.Sprintf(`"trip": {"from": {"lat": 0.00002, "lon": %v}, "to": {"node": 2}, "nodes": true}`, c.lon))
			if got := fmt.Sprint(update.Reason, " ", update.Route.GetNodes()); got != c.want {
				t.Errorf("at %v: got %s, want %s", c.lon, got, c.want)
			}
		}
	})
}
