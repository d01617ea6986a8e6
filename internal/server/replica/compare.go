package replica

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// absentRounds is how many rounds a router may miss before it is taken to be gone.
	absentRounds = 4
	// longestWait is the most rounds between two attempts at a difference that does not go away.
	longestWait = 64
	// digestRest is how many times as long as a digest took the next one is put off.
	digestRest = 50
)

// Comparer holds a router's traffic against that of the others, and mends what differs.
//
// In each round it asks all of them what they hold. Coverage shows at any positions whether
// one has a message that this router has missed. Digests show any other difference, but only
// between routers on one map that happen to be at equal positions.
type Comparer struct {
	Recovery *Recovery
	Every    time.Duration // between rounds
	// Positions and Traffic are taken in that order. Traffic leaves out traffic files.
	Positions func() checkpoint.Header
	Traffic   func() *timedep.Snapshot
	Now       func() time.Time
	// Share saves a shared checkpoint.
	Share func(context.Context) error

	digests digests

	mu       sync.Mutex
	peers    map[string]*peer
	compared time.Time
	mends    uint64
	fault    string // of the last attempt to mend
}

// peer is what the rounds have shown of another router. Times are counted in rounds.
type peer struct {
	heard int
	// offset is its digest less ours. A snapshot may be a message ahead of its position, so one
	// unequal digest means little. Digests are sums, so a true difference gives the same offset again.
	offset  uint64
	unequal bool // the digests differed twice in the same way, and have not been equal since
	missed  int  // rounds in a row in which it had a message that this router has passed over
	due     int  // no attempt to mend before this round
	wait    int  // from the next attempt to the one after
}

func (p *peer) differs() bool { return p.unequal || p.missed > 1 }

// Listen subscribes, and returns what asks and answers until ctx ends.
func (c *Comparer) Listen() (run func(context.Context), err error) {
	peers := c.Recovery.Peers
	compare, err := peers.listen(compareSubject, c.answer)
	if err != nil {
		return nil, err
	}
	share, err := peers.listen(shareSubjects+peers.ID, c.share)
	if err != nil {
		return nil, err // the connection is closed, and with it the first subscription
	}
	return func(ctx context.Context) {
		var answering sync.WaitGroup
		defer answering.Wait()
		answering.Go(func() { compare(ctx) })
		answering.Go(func() { share(ctx) })
		for round := 0; ctx.Err() == nil; round++ {
			ends := time.Now().Add(c.Every + rand.N(c.Every/4+1)) // replicas drift apart
			c.compare(ctx, round)
			clock.Sleep(ctx, time.Until(ends))
		}
	}, nil
}

func (c *Comparer) share(ctx context.Context, _ Report) (report Report) {
	if err := c.Share(ctx); err != nil {
		report.Error = err.Error()
	}
	return report
}

func (c *Comparer) answer(_ context.Context, question Report) Report {
	report := Report{Header: c.Positions()}
	if question.At.IsZero() || !level(report.Header, question.Header) {
		return report
	}
	traffic, at := c.Traffic(), c.nextMinute()
	if question.At.After(at) {
		at = question.At
	}
	if digest, ok := c.digests.of(traffic, at, false); ok {
		report.At, report.Digest = at, digest
	}
	return report
}

// nextMinute is a time by which this router has forgotten nothing that a digest for it counts.
func (c *Comparer) nextMinute() time.Time { return c.Now().Truncate(time.Minute).Add(time.Minute) }

// level reports whether two routers should have equal digests.
func level(a, b checkpoint.Header) bool {
	return a.Map == b.Map && a.Stream.Created.Equal(b.Stream.Created) && a.Stream.Sequence == b.Stream.Sequence &&
		a.Kafka.TopicID == b.Kafka.TopicID && slices.Equal(a.Kafka.Next, b.Kafka.Next)
}

// compare runs one round.
func (c *Comparer) compare(ctx context.Context, round int) {
	question := Report{Header: c.Positions()}
	question.Coverage = nil
	traffic := c.Traffic()
	if at := c.nextMinute(); c.digests.affordable(traffic, at) {
		question.At = at
	}
	var source *Report
	var byDigest bool
	for report := range c.Recovery.Peers.ask(ctx, compareSubject, question, min(c.Every, c.Recovery.Peers.Patience)) {
		var offset *uint64
		if !report.At.IsZero() {
			digest, _ := c.digests.of(traffic, report.At, true)
			offset = new(report.Digest - digest)
		}
		if p := c.note(round, report, offset); source == nil && p.differs() && round >= p.due {
			source, byDigest = &report, p.unequal
		}
	}
	c.forgetAbsent(round)
	if source != nil && ctx.Err() == nil {
		c.mend(ctx, round, *source, byDigest)
	}
}

// note takes in an answer, with the offset of its digest if it has one.
func (c *Comparer) note(round int, report Report, offset *uint64) peer {
	mine := c.Positions()
	lacking := missed(mine, report.Header)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.peers == nil {
		c.peers = map[string]*peer{}
	}
	p := c.peers[report.Router]
	if p == nil {
		p = new(peer)
		c.peers[report.Router] = p
	}
	differed := p.differs()
	p.heard = round
	p.missed++
	if !lacking {
		p.missed = 0
	}
	if report.Map != mine.Map { // no later digest could show that an earlier difference is gone
		p.unequal, p.offset = false, 0
	}
	if offset != nil {
		c.compared = time.Now()
		p.unequal = *offset != 0 && (p.unequal || *offset == p.offset)
		p.offset = *offset
	}
	switch log := c.Recovery.Log; {
	case p.differs() && !differed:
		log.Warn().Str("router", report.Router).Uint64("position", report.Stream.Sequence).
			Msg("another router holds other traffic; merging it in")
	case differed && !p.differs():
		log.Info().Str("router", report.Router).Msg("the traffic agrees with another router's again")
		p.due, p.wait = 0, 0
	}
	return *p
}

func (c *Comparer) forgetAbsent(round int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.Recovery.Peers.Conn.IsConnected() { // an outage mends nothing
		maps.DeleteFunc(c.peers, func(_ string, p *peer) bool { return round-p.heard > absentRounds })
	}
}

// mend takes in another router's traffic. That router does the same, so both end with all of it.
func (c *Comparer) mend(ctx context.Context, round int, source Report, byDigest bool) {
	err := c.Recovery.fetch(ctx, source, byDigest)
	c.Recovery.warn(ctx, err)
	c.mu.Lock()
	defer c.mu.Unlock()
	p := c.peers[source.Router]
	p.wait = min(max(2, 2*p.wait), longestWait)
	p.due = round + p.wait
	if err != nil {
		c.fault = api.ValidText(err.Error())
		return
	}
	c.fault = ""
	c.mends++
}

// Status describes the comparisons.
func (c *Comparer) Status() *tidewayv1.ReplicasStatus {
	c.mu.Lock()
	defer c.mu.Unlock()
	status := &tidewayv1.ReplicasStatus{Peers: uint32(len(c.peers)), Mends: c.mends}
	for _, id := range slices.Sorted(maps.Keys(c.peers)) {
		if c.peers[id].differs() {
			status.Differing, status.Error = append(status.Differing, id), c.fault
		}
	}
	if !c.compared.IsZero() {
		status.ComparedAt = timestamppb.New(c.compared)
	}
	return status
}

// digests keeps the last digest, and holds the work on digests to a small share of one core.
type digests struct {
	mu      sync.Mutex
	version uint64
	at      time.Time
	last    uint64
	rested  time.Time
}

func (d *digests) affordable(traffic *timedep.Snapshot, at time.Time) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.has(traffic, at) || time.Now().After(d.rested)
}

func (d *digests) has(traffic *timedep.Snapshot, at time.Time) bool {
	return traffic.Version() == d.version && at.Equal(d.at)
}

// of returns false if the digest is neither at hand, nor affordable, nor needed.
func (d *digests) of(traffic *timedep.Snapshot, at time.Time, needed bool) (uint64, bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.has(traffic, at) {
		return d.last, true
	}
	began := time.Now()
	if !needed && began.Before(d.rested) {
		return 0, false
	}
	d.version, d.at, d.last = traffic.Version(), at, traffic.Digest(at)
	d.rested = time.Now().Add(digestRest * time.Since(began))
	return d.last, true
}
