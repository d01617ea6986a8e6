package service

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/ingest/live"
	"github.com/tideway-router/tideway/internal/feed/kafkatest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/roads/mapsample"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

const (
	aside       = `{"speeds": [{"from": 5, "to": 1, "factor": 0.5}]}` // changes no trip across the diamond
	liftClosure = `{"closures": [{"id": "works", "lifted": true}]}`
)

func (r *rig) awaitAgreement(other *rig) {
	r.tb.Helper()
	eventually(r.tb, "the routers agree", func() bool {
		a, b := r.statusOf(), other.statusOf()
		return a.Traffic.Digest == b.Traffic.Digest && len(a.Replicas.Differing)+len(b.Replicas.Differing) == 0
	})
}

func TestAStreamRestoredFromACopyIsReadAgain(t *testing.T) {
	t.Parallel()
	for _, published := range []uint64{3, 4} { // up to B's position, and beyond it
		s, g := newSite(t), testnet.Diamond(t)
		unsaving := func(config *Config) { config.CheckpointEvery = 0 } // so that only the log can tell B
		a, b := s.join(g, unsaving), s.join(g, unsaving)
		a.post(aside)
		backup := s.backUp()
		for range 3 {
			must(s.js.Publish(t.Context(), ingest.Subject, []byte(aside)))(t)
		}
		b.awaitPosition(4)
		b.cutOff()
		s.restore(backup)
		must(s.js.Publish(t.Context(), ingest.Subject, []byte(openClosure)))(t)
		for range published - 1 {
			must(s.js.Publish(t.Context(), ingest.Subject, []byte(aside)))(t)
		}
		b.link.set(linkOpen)
		b.awaitDuration(180)
		b.awaitPosition(1 + published)
	}
}

func TestANewMapDoesNotWaitForAWriteThatARestoreTook(t *testing.T) {
	t.Parallel()
	s, g := newSite(t), testnet.Diamond(t)
	a := s.join(g, nil)
	backup := s.backUp()
	a.cutOff()
	a.link.set(linkOpen)
	a.awaitPosition(0)
	a.post(openClosure)
	a.awaitPosition(1)
	s.restore(backup)
	a.awaitPosition(0)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	must(a.Swap(ctx, func() (*graph.Graph, error) { return g, nil }))(t)
	a.expect(across, 3, 180)
}

func TestTrafficOutlivesANATSThatRestartsEmpty(t *testing.T) {
	t.Parallel()
	for _, aReturnsFirst := range []bool{true, false} {
		s, g := newSite(t), testnet.Diamond(t)
		a := s.join(g, nil)
		a.postAndSave(openClosure)
		a.cutOff()
		s.empty()
		if aReturnsFirst {
			a.link.set(linkOpen)
			a.awaitPosition(0)
		}
		b := s.join(g, nil)
		b.post(slowProfile)
		a.link.set(linkOpen)
		b.awaitDuration(270)
		b.awaitAgreement(a.rig)
		a.stop()
		b.stop()
		s.join(g, nil).expect(across, 3, 270)
	}
}

func TestALoneRouterSavesAtOnceWhenNATSHasLostItsData(t *testing.T) {
	t.Parallel()
	s, g := newSite(t), testnet.Diamond(t)
	a := s.join(g, nil)
	a.post(openClosure)
	a.awaitPosition(1)
	s.empty()
	eventually(t, "a checkpoint is shared", func() bool { return a.statusOf().Checkpoint.SavedAt != nil })
	a.kill()
	s.join(g, nil).expect(across, 3, 180)
}

func TestAForgottenLiftStaysInForce(t *testing.T) {
	t.Parallel()
	for _, savedLast := range []string{"a", "b"} {
		s, g, data := newSite(t), testnet.Diamond(t), t.TempDir()
		withData := func(config *Config) { config.Data = data }
		later := func(config *Config) { config.Now = time.Now().AddDate(0, 0, 8).Format(time.RFC3339) }
		a, b := s.join(g, nil), s.join(g, withData)
		a.post(openClosure)
		b.awaitPosition(1)
		b.cutOff()
		if savedLast == "a" {
			b.stop()
		}
		a.postAndSave(liftClosure)
		a.stop()
		a = s.join(g, later)
		a.forget()
		a.postAndSave(slowProfile)
		s.purge()
		b.stop()

		b = s.join(g, func(config *Config) { withData(config); later(config) })
		b.expect(across, 2, 120)
		b.postAndSave(aside)
		b.awaitAgreement(a.rig)
		a.expect(across, 2, 120)
		s.join(g, later).expect(across, 2, 120)
	}
}

func TestAfterGetsAPurgedWriteOrAnError(t *testing.T) {
	t.Parallel()
	for _, fate := range []string{"saved", "in memory", "lost"} {
		s, g := newSite(t), testnet.Diamond(t)
		a, b := s.join(g, neverComparing), s.join(g, neverComparing)
		b.cutOff()
		a.post(openClosure)
		a.awaitPosition(1)
		s.purge()
		switch fate {
		case "saved":
			a.stop()
		case "lost":
			a.kill()
		}
		b.link.set(linkOpen)
		request := acrossWith(`"after": {"position": 1}`)
		if fate != "lost" {
			b.expect(request, 3, 180)
			b.wantMetrics(`tideway_source_lost_total{source="jetstream"} 0`)
			continue
		}
		wantRefusal(t, ask(b.http, api.Route, request, new(tidewayv1.RouteReply)), api.NotReady, "message 1 left the log")
		b.wantMetrics(`tideway_source_lost_total{source="jetstream"} 1`)
		b.postAndSave(aside)
		b.expect(acrossWith(`"after": {"position": 2}`), 2, 120)
		s.join(g, nil).wantMetrics(`tideway_source_missing{source="jetstream"} 1`) // the checkpoint names its gap
	}
}

func TestAfterGetsADeletedKafkaRecordOrAnError(t *testing.T) {
	for _, lost := range []bool{false, true} {
		s, g, k := newSite(t), testnet.Diamond(t), newTopic(t)
		k.produce(aside)
		a := s.join(g, k.configure)
		a.engines.Checkpoint(t.Context(), 0)
		offset := k.produce(openClosure)
		a.awaitDuration(180)
		k.Trim(ingest.Subject, 0, offset+1)
		request := acrossWith(`"after": {"kafka": [{"partition": 0, "offset": %d}]}`, offset)
		if !lost {
			s.join(g, k.configure).expect(request, 3, 180)
			continue
		}
		a.kill()
		b := s.join(g, k.configure)
		wantRefusal(t, ask(b.http, api.Route, request, new(tidewayv1.RouteReply)), api.NotReady, "left the log")
		b.wantMetrics(`tideway_source_lost_total{source="kafka"} 1`, `tideway_source_missing{source="kafka"} 1`)
	}
}

func TestTrafficOutlivesAKafkaThatIsRestoredFromACopy(t *testing.T) {
	s, g, k := newSite(t), testnet.Diamond(t), newTopic(t)
	k.produce(aside)
	restore := k.Backup(ingest.Subject)
	k.produce(openClosure)
	a := s.join(g, k.configure)
	k.Crash(restore)
	eventually(t, "it has gone back", func() bool { return a.statusOf().Sources[1].Position == 1 })
	k.produce(slowProfile)
	a.awaitDuration(270)
	s.join(g, k.configure).expect(across, 3, 270) // at the same offset, and with no checkpoint so far
}

// topic is a Kafka with the traffic in one partition.
type topic struct {
	*kafkatest.Broker
	t *testing.T
}

func newTopic(t *testing.T) topic {
	k := topic{kafkatest.Start(t), t}
	k.Create(ingest.Subject, 1)
	return k
}

func (k topic) configure(config *Config) { config.Kafka.Brokers = k.Addrs }

func (k topic) produce(body string) (offset int64) {
	record := &kgo.Record{Topic: ingest.Subject, Value: []byte(body)}
	return must(k.Client().ProduceSync(k.t.Context(), record).First())(k.t).Offset
}

func TestADifferenceShowsUntilItIsMended(t *testing.T) {
	t.Parallel()
	for _, checkpointEvery := range []time.Duration{0, time.Hour} {
		s, g := newSite(t), testnet.Diamond(t)
		a, b := s.join(g, func(config *Config) { config.CheckpointEvery = checkpointEvery }), s.join(g, nil)
		a.post(aside)
		e := a.engines.Acquire()
		closure := timedep.Closure{ID: "in no log", Segments: must(g.Segments(nil, 2, 4))(t)}
		e.Router.Apply(timedep.Batch{Observed: time.Now(), Closures: []timedep.Closure{closure}})
		e.Release()
		if checkpointEvery > 0 {
			b.awaitDuration(180)
			b.awaitAgreement(a.rig)
			b.wantMetrics("tideway_replicas_peers 1")
			continue
		}
		eventually(t, "the difference shows, with what keeps it", func() bool {
			status := b.statusOf().Replicas
			return len(status.Differing) == 1 && status.Differing[0] == a.statusOf().Id &&
				strings.Contains(status.Error, "--checkpoint-every 0") && status.ComparedAt != nil
		})
		b.wantMetrics("tideway_replicas_differing 1")
	}
}

func TestARouterOnASlowLinkCatchesUpAndIsNotReadyUntilThen(t *testing.T) {
	t.Parallel() // it mostly waits
	s, g := newSite(t), testnet.Diamond(t)
	b := s.join(g, neverComparing)
	b.link.rate.Store(50_000)
	must(s.js.Publish(t.Context(), ingest.Subject, []byte(openClosure+strings.Repeat(" ", 900_000))))(t)
	var refused bool
	for deadline := time.Now().Add(patience); b.snapshot().Counts().Closures == 0; time.Sleep(100 * time.Millisecond) {
		status, text := b.raw("GET", "/readyz", "")
		refused = refused || status == 503 && strings.Contains(text, "behind") && !b.statusOf().Ready
		if time.Now().After(deadline) {
			t.Fatal("the message never arrived")
		}
	}
	eventually(t, "it is ready again", func() bool { return b.statusOf().Ready })
	if reconnects := b.bus.Conn.Stats().Reconnects; !refused || reconnects > 0 {
		t.Errorf("not ready meanwhile: %v, with %d reconnections", refused, reconnects)
	}
}

func TestAnUnreadableSharedCheckpointKeepsARouterFromBeingReady(t *testing.T) {
	t.Parallel()
	s, g := newSite(t), testnet.Diamond(t)
	a := s.join(g, nil)
	a.postAndSave(openClosure)
	s.purge()
	chunks := jetstream.WithPurgeSubject("$O." + checkpoint.BucketName + ".C.>")
	must(0, must(s.js.Stream(t.Context(), "OBJ_"+checkpoint.BucketName))(t).Purge(t.Context(), chunks))(t)

	b, loaded := s.listen(nil), make(chan error, 1)
	go func() { loaded <- b.Load(t.Context(), g, nil) }()
	eventually(t, "it says why it waits, and the way out", func() bool {
		status, text := b.raw("GET", "/readyz", "")
		return status == 503 && strings.Contains(text, "is damaged") && strings.Contains(text, "delete the object store")
	})
	a.postAndSave(slowProfile)
	must(0, <-loaded)(t)
	b.expect(across, 3, 270)
}

func TestARouterOnAnUnrelatedMapDoesNotJoin(t *testing.T) {
	t.Parallel()
	s, other := newSite(t), testnet.Import(t, "UTC", "p sp 3 2\na 2 3 1000\na 3 2 1000\n")
	s.join(testnet.Diamond(t), nil)
	err := s.listen(neverComparing).Load(t.Context(), other, nil)
	if !errors.Is(err, mapsample.ErrUnrelated) || !strings.Contains(err.Error(), "--namespace") {
		t.Errorf("got %v", err)
	}
	must(0, s.listen(func(config *Config) { config.Namespace = "other" }).Load(t.Context(), other, nil))(t)
}

// follow has a router of the library follow the traffic on a NATS.
func follow(t *testing.T, url, token string, options live.Options) (*router.Router, error) {
	r := must(router.New(testnet.Diamond(t), router.Options{}))(t)
	t.Cleanup(r.Close)
	conn := must(nats.Connect(url, nats.Token(token), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {})))(t)
	t.Cleanup(conn.Close)
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	follower, err := live.Follow(ctx, must(jetstream.New(conn))(t), r, options)
	if err == nil {
		t.Cleanup(follower.Close)
	}
	return r, err
}

func TestTheLibraryFollowsARoutersTrimmedLog(t *testing.T) {
	t.Parallel()
	both := api.Tokens{Read: "reader", Write: "writer"}
	for token, tokens := range map[string]api.Tokens{"": {}, "reader": both, "writer": both} {
		config := testConfig(t)
		config.Tokens = tokens
		a := listen(t, config).load(testnet.Diamond(t))
		for _, traffic := range []string{openClosure, slowProfile, aside} {
			a.postAndSave(traffic)
		}
		r, err := follow(t, a.NATSURL(), token, live.Options{})
		if counts := r.Snapshot().Counts(); err != nil || counts != (timedep.Counts{Reports: 1, Closures: 1, Profiles: 1}) {
			t.Fatalf("with the token %q: got %+v, %v", token, counts, err)
		}
		a.post(liftClosure)
		eventually(t, "it follows", func() bool { return r.Snapshot().Counts().Closures == 0 })
		eventually(t, "it is told the time", func() bool { return !r.NearBuiltAt().IsZero() })
	}
}

func TestTheLibraryDoesNotHideALoss(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	a := s.join(testnet.Diamond(t), nil)
	a.post(openClosure)
	a.kill()
	s.purge()
	if _, err := follow(t, s.broker.URL(), "", live.Options{}); !errors.Is(err, ingest.ErrIncomplete) {
		t.Errorf("got %v", err)
	}
	must(follow(t, s.broker.URL(), "", live.Options{AcceptLoss: true}))(t)
}
