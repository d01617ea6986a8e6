package track

import (
	"context"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/estimate"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// New observations are reported once a whole step has brought no more, or after reportEvery.
	quietFor    = stepLength + 100*time.Millisecond
	reportEvery = 4 * time.Second
	// behindEvery takes its place while matching is far behind. Reports would then soon be outdated, and slow it down.
	behindEvery = 15 * time.Second
	// renewEvery is how often reports are renewed and cleared while no observation comes.
	renewEvery = 30 * time.Second

	// speedsPerMessage keeps a traffic message within recordBytes.
	speedsPerMessage = 1200
)

// averaging is the work on some partitions of the roads: from the log of observations to the traffic log.
type averaging struct {
	*Tracker
	traffic    func() *timedep.Snapshot
	partitions partitionSet

	estimator *estimate.Estimator
	repeats   repeats
	retracted time.Time // the end of the feed's last retraction
}

// repeats has the last record of observations from each partition of the vehicles.
type repeats [Partitions]origin

// isNew reports whether a record is one of observations that has not come before. Every owner of a partition
// writes its records in order and from no later than the first that is missing, so the new ones come in order.
func (r *repeats) isNew(data []byte) bool {
	from, ok := readOrigin(data)
	if !ok || !from.follows(r[from.partition]) {
		return false
	}
	r[from.partition] = from
	return true
}

// run works until ctx ends. It reports nothing before it has read all that the log has,
// since it would clear the roads of which it knows too little.
func (a *averaging) run(ctx context.Context) {
	a.estimator = estimate.New(a.traffic().Graph())
	records, wait := a.follow(ctx, observationLog)
	defer wait()
	due := time.NewTimer(renewEvery)
	defer due.Stop()
	var unreported time.Time // since when there are new observations
	for caughtUp := false; ; {
		select {
		case <-ctx.Done():
			return
		case r := <-records:
			caughtUp = caughtUp || r.last
			added := a.take(ctx, r)
			if added && unreported.IsZero() {
				unreported = time.Now()
			}
			if !caughtUp || unreported.IsZero() {
				continue
			}
			if left := a.patience() - time.Since(unreported); left > 0 {
				due.Reset(min(quietFor, left))
				continue
			}
		case <-due.C:
		}
		if caughtUp {
			a.report(ctx)
			unreported = time.Time{}
		}
		due.Reset(renewEvery)
	}
}

func (a *averaging) patience() time.Duration {
	if a.backlog() > maxBacklog/2 {
		return behindEvery
	}
	return reportEvery
}

// take leaves out what comes of pings from before a retraction, which would bring the retracted speeds back.
func (a *averaging) take(ctx context.Context, r record) (added bool) {
	if !a.repeats.isNew(r.data) {
		return false
	}
	traffic := a.traffic()
	if retracted := traffic.Retracted(estimate.Feed); retracted.After(a.retracted) {
		a.retracted = retracted
		a.report(ctx) // the estimator forgets now, and not once it has newer observations
	}
	g, notBefore := traffic.Graph(), timedep.TimeOf(time.Now().Add(a.retracted.Sub(a.config.Now())))
	for s := range sightingsOf(g, r.data) {
		if s.stored >= notBefore && a.partitions.has(int(estimate.Key(g, s.Arc)%Partitions)) {
			a.estimator.Add(s.Observation)
			added = true
		}
	}
	return added
}

func (a *averaging) report(ctx context.Context) {
	traffic := a.traffic()
	for _, batch := range a.estimator.Due(a.config.Now(), traffic) {
		for reports := range slices.Chunk(batch.Reports, speedsPerMessage) {
			message := trafficMessage(traffic.Graph(), batch, reports)
			a.persist(ctx, "publish speeds", func(func()) error { return a.config.Publish(ctx, message) })
			if ctx.Err() != nil {
				return
			}
			a.reports.Add(uint64(len(reports)))
		}
	}
}

// trafficMessage encodes some of a batch's reports.
func trafficMessage(g *graph.Graph, batch timedep.Batch, reports []timedep.Report) []byte {
	m := &tidewayv1.Traffic{ObservedAt: timestamppb.New(batch.Observed), Feed: batch.Feed, Priority: int64(batch.Priority)}
	for _, r := range reports {
		from, to := g.Ends(r.Segment)
		speed := &tidewayv1.Speed{From: new(g.ID(from)), To: new(g.ID(to)), Clear: r.Clear}
		if !r.Clear {
			value, unit := r.Speed.Value()
			if unit == timedep.UnitFactor {
				speed.Factor = &value
			} else {
				speed.Kmh = &value
			}
			speed.ValidUntil = timestamppb.New(r.Until)
		}
		m.Speeds = append(m.Speeds, speed)
	}
	data, _ := proto.Marshal(m) // its only string is the feed's name, which is valid
	return data
}
