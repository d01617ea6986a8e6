package service

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestStaticMethodAnswersAndFollowsTheTraffic(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.Static = engine.StaticConfig{
		Method: "edge-flags", File: filepath.Join(t.TempDir(), "d.edge-flags"), Refresh: 20 * time.Millisecond,
	}
	r := listen(t, config).load(testnet.Diamond(t))
	if status := r.statusOf(); status.Static != "edge-flags" {
		t.Errorf("the status names %q", status.Static)
	}
	const when = `"depart_at": "2030-01-01T00:00:00Z"`
	none, frozen := acrossWith(`"traffic": "none"`), acrossWith(`"traffic": "frozen", `+when)
	first := r.routeOf(frozen)
	if first.Search.Potential != "edge-flags" || first.Traffic.FrozenAt == nil || first.Routes[0].DurationS != 120 {
		t.Fatalf("frozen: %v", first)
	}
	eventually(t, "the instant moves on", func() bool {
		return r.routeOf(frozen).Traffic.FrozenAt.AsTime().After(first.Traffic.FrozenAt.AsTime())
	})
	r.post(jam)
	eventually(t, "the jam is frozen", func() bool { return r.routeOf(frozen).Routes[0].DurationS == 180 })
	reply := r.routeOf(none)
	if reply.Search.Potential != "edge-flags" || reply.Traffic.FrozenAt != nil || reply.Routes[0].DurationS != 120 {
		t.Errorf("none: %v", reply)
	}
	avoiding := r.routeOf(acrossWith(`"traffic": "frozen", "avoid": ["toll"], ` + when))
	if avoiding.Search.Potential != "cch" || avoiding.Traffic.FrozenAt == nil || avoiding.Routes[0].DurationS != 180 {
		t.Errorf("with an avoid: %v", avoiding)
	}
}

func TestFrozenTrafficNeedsNoMethod(t *testing.T) {
	t.Parallel()
	r := start(t)
	r.post(jam)
	reply := r.routeOf(acrossWith(`"traffic": "frozen", "depart_at": "2030-01-01T00:00:00Z"`))
	if reply.Search.Potential != "cch" || reply.Routes[0].DurationS != 180 ||
		reply.Traffic.FrozenAt.AsTime().After(r.engines.Now()) {
		t.Errorf("%v", reply)
	}
}
