package track

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// A ping counts from maxAge before the router's clock until maxLead after it.
const (
	maxAge  = 30 * time.Minute
	maxLead = 5 * time.Minute
)

const (
	maxVehicleBytes = 128
	// A ping is off the map if no road passes within about this many degrees of latitude, which is a kilometre.
	offMapDegrees = 0.009
	// A speed above this is a receiver's way to say that it has none.
	maxKmh = 400
	// maxRejections is how many a reply lists.
	maxRejections = 100

	// The reply to a message of bulkPings or more waits while more than maxBacklog pings wait to be matched, which
	// is about a second's work. So a file's jams are known soon after its last reply.
	bulkPings  = 200
	maxBacklog = 20_000
	maxPause   = 3 * time.Second
)

// Batch is pings that have been checked, by partition.
type Batch struct {
	// Reply says what became of them, once they are stored.
	Reply *tidewayv1.PingsReply

	pings [Partitions][]byte
}

func newBatch() *Batch {
	return &Batch{Reply: &tidewayv1.PingsReply{RejectedByReason: map[string]uint32{}}}
}

// Check reads a message of pings for a map. The error is an [api.Error].
func (t *Tracker) Check(g *graph.Graph, encoding wire.Encoding, body []byte) (*Batch, error) {
	if !g.HasCoordinates() {
		return nil, api.Errorf(api.InvalidRequest, "the map has no coordinates, so pings cannot be matched to it")
	}
	m, err := wire.DecodePings(encoding, body, g.Zone())
	if err != nil {
		t.reject(map[string]uint32{wire.Reason(err): 1})
		if fault, ok := errors.AsType[*wire.Error](err); ok && fault.Kind == wire.TooLarge {
			return nil, api.Errorf(api.TooLarge, "%v", err)
		}
		return nil, api.Errorf(api.InvalidRequest, "%v", err)
	}
	b := newBatch()
	b.add(g, m, t.config.Now())
	b.Reply.IgnoredFields = uint32(m.Ignored)
	if len(m.List) == 0 {
		text := "the message changed nothing: it has no pings"
		if m.Ignored > 0 {
			text += ", only unknown fields such as " + m.FirstIgnored
		}
		b.Reply.Warnings = []*tidewayv1.PublishWarning{{Code: "no_entries", Message: api.ValidText(text)}}
	}
	return b, nil
}

func (b *Batch) add(g *graph.Graph, m *wire.Pings, now time.Time) {
	for i := range m.List {
		p := &m.List[i]
		if why := check(Site{Graph: g, Zone: g.Zone()}, p, now); why.reason != "" {
			b.reject(i, why)
			continue
		}
		digest := sha256.Sum256([]byte(p.Vehicle))
		key := vehicleKey(order.Uint64(digest[:]))
		b.pings[key.partition()] = appendPing(b.pings[key.partition()], key, fixOf(p))
		b.Reply.Accepted++
	}
}

// refusal says why a ping is rejected. The cause may quote it, and so is only for its sender.
type refusal struct {
	reason, field string
	cause         func() string
}

func check(site Site, p *wire.Ping, now time.Time) refusal {
	refuse := func(reason, field, cause string) refusal {
		return refusal{reason, field, func() string { return cause }}
	}
	away := func(by time.Duration, side string, limit time.Duration) func() string {
		return func() string {
			return fmt.Sprintf("it is %v %s the router's clock, %s; the limit is %.0f minutes",
				by.Round(time.Second), side, now.In(site.Zone).Format(time.RFC3339), limit.Minutes())
		}
	}
	switch age := now.Sub(p.Time); {
	case p.Fault != nil:
		return refuse(wire.Reason(p.Fault), p.Fault.Place, p.Fault.Cause)
	case p.Vehicle == "":
		return refuse("bad_vehicle", "vehicle", "missing")
	case len(p.Vehicle) > maxVehicleBytes:
		return refuse("bad_vehicle", "vehicle", fmt.Sprintf("it has more than %d bytes", maxVehicleBytes))
	case p.Time.IsZero():
		return refuse("bad_time", "time", "missing")
	case !(math.Abs(p.Lat) <= 90):
		return refuse("bad_position", "lat", "it is not from -90 to 90")
	case !(math.Abs(p.Lon) <= 180):
		return refuse("bad_position", "lon", "it is not from -180 to 180")
	case p.Lat == 0 && p.Lon == 0:
		return refuse("null_island", "", "it is at 0,0, as a receiver says that has no position")
	case age > maxAge:
		return refusal{"too_old", "time", away(age, "before", maxAge)}
	case age < -maxLead:
		return refusal{"in_future", "time", away(p.Time.Sub(now), "after", maxLead)}
	case !site.isNear(p.Lat, p.Lon):
		return refusal{"off_map", "", func() string {
			if math.Abs(p.Lon) <= 90 && site.isNear(p.Lon, p.Lat) {
				return "no road of the map is within 1 km; lat and lon seem to be swapped"
			}
			return "no road of the map is within 1 km"
		}}
	}
	return refusal{}
}

// fixOf leaves out the optional values that make no sense, which is how many receivers mark unknown ones.
func fixOf(p *wire.Ping) ping.Fix {
	fix := ping.Fix{Point: graph.Point{Lat: p.Lat, Lon: p.Lon}, Time: timedep.TimeOf(p.Time)}
	if p.HasKMH && p.KMH >= 0 && p.KMH <= maxKmh {
		fix.Kmh, fix.HasKmh = float32(p.KMH), true
	}
	if p.HasHeading && p.Heading >= 0 && p.Heading <= 360 {
		fix.Heading, fix.HasHeading = float32(math.Mod(p.Heading, 360)), true
	}
	if p.Accuracy > 0 {
		fix.Accuracy = float32(min(p.Accuracy, mostTenths/perUnit))
	}
	return fix
}

func (b *Batch) reject(index int, why refusal) {
	b.Reply.Rejected++
	b.Reply.RejectedByReason[why.reason]++
	// The first of each reason is always listed.
	if len(b.Reply.Rejections) >= maxRejections && b.Reply.RejectedByReason[why.reason] > 1 {
		return
	}
	place, cause := fmt.Sprintf("pings[%d]", index), api.ValidText(why.cause())
	if why.field != "" {
		place += "." + why.field
	}
	b.Reply.Rejections = append(b.Reply.Rejections, &tidewayv1.Rejection{
		Reason: why.reason, Message: place + ": " + cause,
		Entry: &tidewayv1.RejectedEntry{List: "pings", Index: uint32(index), Field: why.field, Cause: cause},
	})
}

// Store returns once the broker has the batch's pings. After an error it may
// have some of them, and storing those again does no harm.
func (t *Tracker) Store(ctx context.Context, b *Batch) error {
	var all errgroup.Group
	for partition, pings := range b.pings {
		if len(pings) == 0 {
			continue
		}
		t.Wake()
		all.Go(func() error {
			for part := range slices.Chunk(pings, recordBytes/pingBytes*pingBytes) {
				if err := t.appenders[partition].append(ctx, part); err != nil {
					return err
				}
				t.gauges[partition].backlog.Add(int64(len(part) / pingBytes))
			}
			return nil
		})
	}
	if err := all.Wait(); err != nil {
		return err
	}
	t.accepted.Add(uint64(b.Reply.Accepted))
	t.reject(b.Reply.RejectedByReason)
	return nil
}

// Pace holds back the sender of a large batch while this process is far behind with its matching.
// It leaves at least half of the time until ctx's deadline.
func (t *Tracker) Pace(ctx context.Context, b *Batch) {
	pause := maxPause
	if deadline, ok := ctx.Deadline(); ok {
		pause = min(pause, time.Until(deadline)/2)
	}
	ctx, cancel := context.WithTimeout(ctx, pause)
	defer cancel()
	for b.Reply.Accepted >= bulkPings && t.backlog() > maxBacklog && clock.Sleep(ctx, 10*time.Millisecond) {
	}
}

// forward is [member.forward] on one map.
func (t *Tracker) forward(ctx context.Context, g *graph.Graph, messages []message) error {
	b, now := newBatch(), t.config.Now()
	for _, raw := range messages {
		var m *wire.Pings
		err := raw.err
		if err == nil {
			m, err = wire.DecodePings(wire.Detect(raw.contentType, raw.body), raw.body, g.Zone())
		}
		switch {
		case err != nil:
			b.Reply.RejectedByReason[wire.Reason(err)]++
		case len(m.List) == 0 && m.Ignored > 0:
			b.Reply.RejectedByReason["unknown_field"]++
		default:
			b.add(g, m, now)
		}
	}
	if err := t.Store(ctx, b); err != nil {
		return err
	}
	if len(b.Reply.RejectedByReason) > 0 && t.warnings.Sample(0) {
		t.config.Log.Warn().Interface("reasons", b.Reply.RejectedByReason).
			Msg("some pings from Kafka were rejected; POST /v1/pings would say more about each")
	}
	return nil
}

// appender joins the pings that come while one of a partition's records is being written into the next record.
// A broker may flush each record to disk, and a fleet may send each ping by itself.
type appender struct {
	write func(context.Context, []byte) error
	turn  chan struct{} // is full during a write

	mu   sync.Mutex
	next *joinedRecord // nil if none takes more pings
}

type joinedRecord struct {
	data    []byte
	written chan struct{}
	err     error
}

func (a *appender) append(ctx context.Context, pings []byte) error {
	a.mu.Lock()
	first := a.next == nil || len(a.next.data)+len(pings) > recordBytes
	if first {
		a.next = &joinedRecord{data: []byte{kindPings}, written: make(chan struct{})}
	}
	r := a.next
	r.data = append(r.data, pings...)
	a.mu.Unlock()

	if first {
		a.flush(ctx, r)
	}
	select {
	case <-r.written:
		return r.err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// flush goes on until the deadline if its own caller leaves, since the record has others' pings too.
func (a *appender) flush(ctx context.Context, r *joinedRecord) {
	if deadline, ok := ctx.Deadline(); ok {
		var cancel func()
		ctx, cancel = context.WithDeadline(context.WithoutCancel(ctx), deadline)
		defer cancel()
	}
	defer close(r.written)
	select {
	case a.turn <- struct{}{}:
		defer func() { <-a.turn }()
	case <-ctx.Done():
		r.err = ctx.Err()
	}
	a.mu.Lock()
	if a.next == r {
		a.next = nil
	}
	a.mu.Unlock()
	if r.err == nil {
		r.err = a.write(ctx, r.data)
	}
}
