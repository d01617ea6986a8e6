package track

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/feed/kafkatest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/timedep"
)

// site is a broker with the ways to reach it.
type site struct {
	// connect also returns what cuts that connection off without a word.
	connect func() (_ Broker, cut func())
	// send returns once a vehicle's message is acknowledged.
	send func(vehicle int, message []byte)
}

const testSession = 600 * time.Millisecond

func jetStreamSite(t *testing.T, g *graph.Graph) site {
	server := must(broker.Start(broker.Options{Listen: "127.0.0.1:0", Dir: t.TempDir()}))(t)
	t.Cleanup(server.Close)
	connect := func() (Broker, func()) {
		b := bus.New(bus.Config{URL: server.URL(), Namespace: "north", Readiness: admission.NewReadiness(), Fail: func(error) {}})
		must(0, b.Join(t.Context()))(t)
		t.Cleanup(b.Close)
		return &jetStream{bus: b, session: testSession}, b.Conn.Close
	}
	connection, _ := connect()
	door := newProcess(connection)
	return site{connect, func(_ int, message []byte) {
		must(0, door.Store(t.Context(), must(door.Check(g, wire.JSON, message))(t)))(t)
	}}
}

func kafkaSite(t *testing.T, _ *graph.Graph) site {
	cluster, namespace := kafkatest.Start(t), api.Namespace("test-pings-"+strings.ToLower(rand.Text()))
	const partitions = 3
	inbox := namespace.Subject(api.Pings.Subject)
	cluster.Create(inbox, partitions)
	producer := cluster.Client(kgo.ProducerLinger(0))
	connect := func() (Broker, func()) {
		k := NewKafka(ingest.KafkaConfig{Brokers: cluster.Addrs}, namespace, zerolog.Nop())
		k.config.Refresh = 500 * time.Millisecond
		if cluster.IsFake() {
			k.session = testSession
		}
		t.Cleanup(k.close)
		return k, k.close
	}
	return site{connect, func(vehicle int, message []byte) {
		record := &kgo.Record{Topic: inbox, Partition: int32(vehicle % partitions), Value: message}
		must(0, producer.ProduceSync(t.Context(), record).FirstErr())(t)
	}}
}

// process is a tracker that runs. It keeps its reports to itself.
type process struct {
	*Tracker
	kill func()

	mu     sync.Mutex
	speeds map[road]float64
}

func newProcess(b Broker) *process {
	p := &process{speeds: map[road]float64{}}
	p.Tracker = New(Config{Broker: b, Now: func() time.Time { return noon }, Publish: p.publish})
	return p
}

func (p *process) publish(_ context.Context, message []byte) error {
	traffic, err := wire.DecodeTraffic(wire.Protobuf, message, nil)
	if err != nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, speed := range traffic.Speeds {
		p.speeds[road{speed.From, speed.To}] = speed.Factor
	}
	return nil
}

func (p *process) start(t *testing.T, cut func(), work func(context.Context)) *process {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { work(ctx) })
	p.kill = func() {
		cut()
		cancel()
		running.Wait()
	}
	t.Cleanup(p.kill)
	return p
}

// stalling stores so many records of observations, and then nothing of any kind.
type stalling struct {
	Broker
	left atomic.Int64
}

func (s *stalling) append(ctx context.Context, log int, data []byte) error {
	if s.left.Load() <= 0 || log == observationLog && s.left.Add(-1) < 0 {
		<-ctx.Done()
		return ctx.Err()
	}
	return s.Broker.append(ctx, log, data)
}

// copier keeps a copy of all logs.
type copier struct {
	mu   sync.Mutex
	logs [Partitions + 1][]record
}

func copyLogs(t *testing.T, s site) *copier {
	c := new(copier)
	b, cut := s.connect()
	p := newProcess(b)
	for log := range c.logs {
		read := b.newReader(log)
		new(process).start(t, cut, func(ctx context.Context) {
			p.persist(ctx, "copy", func(func()) error {
				return read(ctx, func(r record) error {
					c.mu.Lock()
					defer c.mu.Unlock()
					if r.data != nil {
						c.logs[log] = append(c.logs[log], r)
					}
					return nil
				})
			})
		})
	}
	return c
}

// compare holds the observations that averaging takes against those of one process that never died.
func (c *copier) compare(g *graph.Graph, pings int) (repeated int, _ error) {
	c.mu.Lock()
	logs := c.logs
	c.mu.Unlock()
	var seen repeats
	var got [Partitions][][]byte
	for _, r := range logs[observationLog] {
		if from, _ := readOrigin(r.data); seen.isNew(r.data) {
			got[from.partition] = append(got[from.partition], r.data)
		} else {
			repeated++
		}
	}
	for p := range Partitions {
		f := newFleet(g, 1000, 0)
		if want := fold(f, p, logs[p]); !reflect.DeepEqual(got[p], want) {
			return 0, fmt.Errorf("partition %d has %d records of observations, which are not the %d wanted", p, len(got[p]), len(want))
		}
		pings -= f.counts.matched
	}
	if pings != 0 {
		return 0, fmt.Errorf("%d pings are not matched", pings)
	}
	return repeated, nil
}

func testAKill(t *testing.T, newSite func(*testing.T, *graph.Graph) site) {
	t.Parallel()
	const vehicles, round = 24, 20
	g := grid(t)
	s, traffic := newSite(t, g), timedep.Empty(g)
	run := func(b Broker, cut func()) *process {
		p := newProcess(b)
		p.Wake()
		return p.start(t, cut, func(ctx context.Context) { p.Run(ctx, func() *timedep.Snapshot { return traffic }) })
	}
	send := func(n int) {
		for v := range vehicles {
			s.send(v, messageOf(v, n*round, (n+1)*round))
		}
	}
	connection, cut := s.connect()
	doomed := &stalling{Broker: connection}
	doomed.left.Store(3)
	victim, survivor := run(doomed, cut), run(s.connect())
	eventually(t, "the two share the work", func() bool {
		return victim.owned.Load()^survivor.owned.Load() == 1<<Partitions-1 && victim.Status().Partitions == Partitions/2
	})
	logs := copyLogs(t, s)

	send(0)
	eventually(t, "the victim is amid its work", func() bool { return doomed.left.Load() <= 0 })
	send(1)
	victim.kill()
	send(2)

	var repeated int
	err := errors.New("not compared")
	defer func() {
		if t.Failed() {
			t.Log(err, survivor.Status())
		}
	}()
	eventually(t, "each ping has counted once", func() bool {
		time.Sleep(100 * time.Millisecond) // a comparison takes work
		repeated, err = logs.compare(g, 3*round*vehicles)
		return err == nil && repeated > 0 // the survivor has done the victim's last work again
	})
	eventually(t, "the survivor has all vehicles, and reports their jams", func() bool {
		status := survivor.Status()
		return status.Partitions == Partitions && status.Vehicles == vehicles && status.Reports > 0
	})
}

func TestAKillOnJetStream(t *testing.T) { testAKill(t, jetStreamSite) }

func TestAKillOnKafka(t *testing.T) { testAKill(t, kafkaSite) }

func TestTheNumberOfProcessesDoesNotChangeTheReports(t *testing.T) {
	t.Parallel()
	g := grid(t)
	s, traffic := jetStreamSite(t, g), timedep.Empty(g)
	b, _ := s.connect()
	log := liveLog(16, 40)
	for i := range log {
		for key, fix := range pingsOf(log[i].data) {
			fix.Time -= timedep.Time(15 * time.Minute / time.Millisecond)
			log[i].data = appendPing([]byte{kindPings}, key, fix)
		}
	}
	records := fold(newFleet(g, 100, 0), 0, log)
	average := func(ids ...string) (processes []*process) {
		for i, id := range ids {
			p := newProcess(b)
			a := &averaging{
				Tracker: p.Tracker, traffic: func() *timedep.Snapshot { return traffic },
				partitions: rangeOf(id, slices.Delete(slices.Clone(ids), i, i+1)),
			}
			processes = append(processes, p.start(t, func() {}, a.run))
		}
		return processes
	}
	for _, data := range records {
		must(0, b.append(t.Context(), observationLog, data))(t)
	}
	alone := average("a")[0]
	eventually(t, "one process has reported", func() bool { return len(alone.reported()) > 0 })
	for _, data := range records[len(records)/2:] { // as after a kill
		must(0, b.append(t.Context(), observationLog, data))(t)
	}
	several := average("a", "b", "c", "d", "e")
	eventually(t, "five have reported the same", func() bool {
		all, reporting := map[road]float64{}, 0
		for _, p := range several {
			own := p.reported()
			maps.Copy(all, own)
			reporting += min(1, len(own))
		}
		return reporting > 1 && maps.Equal(all, alone.reported())
	})
}

func (p *process) reported() map[road]float64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	return maps.Clone(p.speeds)
}

func TestTheWorkGoesOnWhenTheStreamIsLost(t *testing.T) {
	t.Parallel()
	g := grid(t)
	s, traffic := jetStreamSite(t, g), timedep.Empty(g)
	b, cut := s.connect()
	p := newProcess(b)
	p.start(t, cut, func(ctx context.Context) { p.Run(ctx, func() *timedep.Snapshot { return traffic }) })
	s.send(0, messageOf(0, 0, 5))
	eventually(t, "the first ping has woken the process", func() bool { return p.Status().GetMatched() == 5 })
	must(0, b.(*jetStream).bus.JetStream.DeleteStream(t.Context(), "NORTH_PINGS"))(t)
	eventually(t, "a ping is stored again", func() bool {
		return p.Store(t.Context(), must(p.Check(g, wire.JSON, messageOf(0, 5, 10)))(t)) == nil
	})
	eventually(t, "it is matched", func() bool { return p.Status().Matched == 10 })
}

// forgetful stores nothing.
type forgetful struct{ Broker }

func (forgetful) append(context.Context, int, []byte) error { return nil }

func TestWorkThatIsDoneAgainIsCountedOnce(t *testing.T) {
	t.Parallel()
	g, p := grid(t), newProcess(forgetful{})
	recent, pings := time.Now().Add(-time.Minute), []byte{kindPings}
	for _, n := range []int{0, 1, 1, 2} {
		pings = appendPing(pings, 0, fixAt(0, n, noon))
	}
	log := []record{
		{stored: recent.Add(-time.Hour), data: pings},
		{stored: recent, data: pings},
		{stored: recent.Add(time.Second), data: markOf(0)},
	}
	for range 2 { // as on one map and then the next
		m := &matching{
			Tracker: p.Tracker, graph: g, matchers: newMatchers(1), gauges: &p.gauges[0], fleet: newFleet(g, 10, 0),
		}
		for _, r := range log {
			m.take(t.Context(), r)
		}
		if got := [...]uint64{p.expired.Load(), p.matched.Load(), p.outOfOrder.Load()}; got != [...]uint64{4, 3, 1} {
			t.Errorf("expired, matched and out of order are %v, want 4, 3 and 1", got)
		}
	}
}
