package track

import (
	"maps"
	"math/bits"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// tally is what a Tracker has counted.
type tally struct {
	accepted, matched, reports           atomic.Uint64
	outOfOrder, tooManyVehicles, expired atomic.Uint64

	mu       sync.Mutex
	rejected map[string]uint64

	// counted is the last step of each partition that is in the counts. Only its matching uses it.
	counted [Partitions]step

	gauges  [Partitions]gauges
	running atomic.Bool
	foreign atomic.Uint32 // a partitionSet: those that are known to be another process's
	faults  sync.Map      // the text of each outage
}

// gauges describe the work on one partition.
type gauges struct {
	vehicles     atomic.Int64
	backlog      atomic.Int64 // about how many of the pings that this process stored are not matched yet
	waitingSince atomic.Int64 // when the record at work was stored, in Unix milliseconds; 0 without one
}

func (g *gauges) reset() {
	g.vehicles.Store(0)
	g.backlog.Store(0)
	g.waitingSince.Store(0)
}

func (s partitionSet) count() int { return bits.OnesCount32(uint32(s)) }

func (t *tally) reject(reasons map[string]uint32) {
	if len(reasons) == 0 {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.rejected == nil {
		t.rejected = map[string]uint64{}
	}
	for reason, n := range reasons {
		t.rejected[reason] += uint64(n)
	}
}

func (t *Tracker) count(c counts) {
	t.matched.Add(uint64(c.matched))
	t.outOfOrder.Add(uint64(c.outOfOrder))
	t.tooManyVehicles.Add(uint64(c.tooManyVehicles))
	if c.tooManyVehicles > 0 && t.warnings.Sample(0) {
		t.config.Log.Warn().Int("limit", t.config.MaxVehicles).
			Msg("the pings of new vehicles are dropped; raise --max-vehicles")
	}
}

func (t *tally) backlog() (pings int64) {
	if !t.running.Load() {
		return 0
	}
	for p := range t.gauges {
		if !partitionSet(t.foreign.Load()).has(p) {
			pings += max(0, t.gauges[p].backlog.Load())
		}
	}
	return pings
}

// Status describes this process's share of the work. It is nil until there has been a ping.
func (t *Tracker) Status() *tidewayv1.PingsStatus {
	t.mu.Lock()
	rejected := maps.Clone(t.rejected)
	t.mu.Unlock()
	if t.awake.Err() == nil && rejected == nil {
		return nil
	}
	status := &tidewayv1.PingsStatus{
		Accepted: t.accepted.Load(), RejectedByReason: rejected, Matched: t.matched.Load(), Reports: t.reports.Load(),
		DroppedByReason: map[string]uint64{
			"out_of_order": t.outOfOrder.Load(), "too_many_vehicles": t.tooManyVehicles.Load(), "expired": t.expired.Load(),
		},
		Partitions: uint32(partitionSet(t.owned.Load()).count()), AllPartitions: Partitions,
	}
	for p := range t.gauges {
		status.Vehicles += uint64(t.gauges[p].vehicles.Load())
		if since := t.gauges[p].waitingSince.Load(); since != 0 {
			status.LagS = max(status.LagS, float64(time.Now().UnixMilli()-since)/1000)
		}
	}
	for _, text := range t.faults.Range {
		status.Error = max(status.Error, api.ValidText(text.(string)))
	}
	return status
}
