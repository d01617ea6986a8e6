package watch

import (
	"strings"
	"testing"
	"time"
)

func TestATripWithPreferencesChangesItsRouteByCost(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		// The way by node 2 saves a minute, and has about three of penalty.
		const north = `{"coordinates": [[[8, 45.001], [10, 45.001], [10, 46], [8, 46]]]}`
		later := time.Now().Add(15 * time.Minute).Format(time.RFC3339)
		f.serve(`"lease_s": 3600, "min_saving_s": 30, "min_eta_change_s": 9999, ` + strings.TrimSuffix(across, "}") +
			`, "depart_at": "` + later + `", "prefer": {"zones": [{"area": ` + north + `, "per_km_s": 120}]}}`)
		f.expect(time.Second, "started [1 3 4]")
		f.setSpeed(3, 4, 0.5)
		f.expect(searchEvery + time.Second)
		f.setSpeed(3, 4, 0.1)
		f.expect(time.Second, "faster [1 2 4]")
		f.setSpeed(3, 4, 1)
		f.expect(damperMemory+2*searchEvery, "faster [1 3 4]")
	})
}
