package ingest

import (
	"context"
	"errors"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

func startNATS(tb testing.TB, dir string, port int) *server.Server {
	s := must(server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: port, JetStream: true, StoreDir: dir, NoSigs: true, NoLog: true,
	}))
	s.Start()
	tb.Cleanup(func() {
		s.Shutdown()
		s.WaitForShutdown()
	})
	if !s.ReadyForConnections(time.Minute) {
		tb.Fatal("NATS did not start")
	}
	return s
}

func connect(tb testing.TB, s *server.Server) jetstream.JetStream {
	conn := must(nats.Connect(s.ClientURL(), nats.MaxReconnects(-1), nats.ReconnectWait(10*time.Millisecond)))
	tb.Cleanup(conn.Close)
	return must(jetstream.New(conn))
}

func newJetStream(tb testing.TB) jetstream.JetStream {
	return connect(tb, startNATS(tb, tb.TempDir(), server.RANDOM_PORT))
}

func (r *replica) open(tb testing.TB, js jetstream.JetStream) *Stream {
	s := must(r.OpenStream(tb.Context(), js))
	s.poll = 20 * time.Millisecond
	return s
}

func reach(tb testing.TB, s source, position uint64) {
	tb.Helper()
	eventually(tb, "the log to be read", func() bool { return s.Status().Position == position })
}

func binaryReport(from int64, kmh float64) []byte {
	return must(proto.Marshal(&tidewayv1.Traffic{Speeds: []*tidewayv1.Speed{{From: &from, To: new(from + 1), Kmh: &kmh}}}))
}

func TestPublishIsVisibleAtOnceAndCountedOnce(t *testing.T) {
	r := newReplica(t, morning)
	s := r.open(t, newJetStream(t))
	run(t, s)
	var publishers sync.WaitGroup
	for from := range int64(3) {
		publishers.Go(func() {
			for kmh := range 50 {
				got, err := s.Publish(t.Context(), "", []byte(report(from+1, float64(kmh))))
				if err != nil || got.Accepted != 1 || got.Position == 0 {
					t.Errorf("got %+v, %v", got, err)
				}
				r.wantSpeed(t, from+1, float64(kmh))
			}
		})
	}
	publishers.Wait()
	reach(t, s, 150)
	s.mu.Lock()
	defer s.mu.Unlock()
	if got := r.Totals(); got.Accepted != 150 || len(s.publications) != 0 {
		t.Errorf("got %+v, with %d publications left", got, len(s.publications))
	}
}

// expiring is a context whose time is up once it has been asked so many times.
type expiring struct {
	context.Context
	looks int
}

func (e *expiring) Err() error {
	if e.looks--; e.looks < 0 {
		return context.DeadlineExceeded
	}
	return nil
}

func TestPublishStopsMatchingAtItsDeadline(t *testing.T) {
	r := newReplica(t, morning)
	s := r.open(t, newJetStream(t))
	const key = `{"area": {"type": "Polygon", "coordinates": [[[-1, -1], [1, -1], [0, 1]]]}}`
	body := []byte(`{"closures": [{"id": "all", "segments": [` + strings.Repeat(key+",", 99) + key + `]}]}`)
	if _, err := s.Publish(&expiring{t.Context(), 50}, "", body); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want the deadline", err)
	}
	if totals := r.Totals(); r.calls+totals.Accepted+totals.Rejected > 0 {
		t.Errorf("a part of the message has counted: %+v", totals)
	}
	if got, err := s.Publish(t.Context(), "", body); err != nil || got.Accepted != 1 || got.Position != 1 {
		t.Errorf("sent again: got %+v, %v", got, err)
	}
}

func TestReplicasReadOneEntryTime(t *testing.T) {
	js := newJetStream(t)
	first, second := newReplica(t, morning), newReplica(t, morning.Add(30*24*time.Hour))
	must(first.open(t, js).Publish(t.Context(), "application/x-protobuf", binaryReport(1, 5)))
	run(t, second.open(t, js))
	second.wantSpeed(t, 1, 5)
	if a, b := first.describe(1).ReportObserved, second.describe(1).ReportObserved; !a.Equal(b) || a.Before(morning) {
		t.Errorf("stamped %v and %v", a, b)
	}
}

func TestPublishRefusesWholeMessages(t *testing.T) {
	js := newJetStream(t)
	r := newReplica(t, morning)
	s := r.open(t, js)
	if _, err := s.Publish(t.Context(), "", []byte(`{"speeds":`)); !errors.Is(err, ErrMalformed) {
		t.Errorf("got %v", err)
	}
	fits := report(1, 5) + strings.Repeat(" ", s.limit()-len(report(1, 5)))
	if _, err := s.Publish(t.Context(), "", []byte(fits+" ")); !errors.Is(err, ErrTooLarge) {
		t.Errorf("got %v", err)
	}
	if got, err := s.Publish(t.Context(), "", []byte(fits)); err != nil || got.Position != 1 || r.Totals().Rejected != 2 {
		t.Errorf("got %+v, %v, totals %+v", got, err, r.Totals())
	}
}

func TestBacklogWithPoisonArrivesInBursts(t *testing.T) {
	js := newJetStream(t)
	r := newReplica(t, morning)
	s := r.open(t, js)
	for _, poison := range []string{"", "{", "\xff\xff"} {
		must(js.Publish(t.Context(), Subject, []byte(poison)))
	}
	must(js.Publish(t.Context(), Subject+".feed.a", binaryReport(2, 7)))
	for kmh := range 200 {
		must(js.Publish(t.Context(), Subject, []byte(report(1, float64(kmh)))))
	}
	sink := r.config.Sink
	r.config.Sink = func(batches ...timedep.Batch) {
		time.Sleep(time.Millisecond) // a sink slower than the log
		sink(batches...)
	}
	run(t, s)
	r.wantSpeed(t, 1, 199)
	r.wantSpeed(t, 2, 7)
	if got := s.Status(); got != (Status{Name: "jetstream", Position: 204, CaughtUp: true}) || r.Totals().Reasons[Malformed] != 3 || r.calls >= 201 {
		t.Errorf("got %+v, %+v in %d calls", got, r.Totals(), r.calls)
	}
	if age := r.now().Sub(r.describe(1).ReportObserved); age < 0 || age > time.Hour {
		t.Errorf("the stamp is %v old by the shifted clock", age)
	}
}

func TestAnExistingStreamIsUsed(t *testing.T) {
	js := newJetStream(t)
	must(js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "MINE", Subjects: append(streamSubjects(Subject), "other")}))
	must(js.Publish(t.Context(), Subject, []byte(report(1, 5))))
	must(js.Publish(t.Context(), "other", []byte(report(1, 9))))
	r := newReplica(t, morning)
	run(t, r.open(t, js))
	r.wantSpeed(t, 1, 5)
}

func TestStreamOutlastsRestartAndReplacement(t *testing.T) {
	dir := t.TempDir()
	broker := startNATS(t, dir, server.RANDOM_PORT)
	r := newReplica(t, morning)
	js := must(jetstream.New(connect(t, broker).Conn(), jetstream.WithDefaultTimeout(300*time.Millisecond)))
	s := r.open(t, js)
	run(t, s)
	must(js.Publish(t.Context(), Subject, []byte(report(1, 5))))
	reach(t, s, 1)

	port := broker.Addr().(*net.TCPAddr).Port
	broker.Shutdown()
	broker.WaitForShutdown()
	eventually(t, "the outage to show", func() bool { return s.Status().Err != nil })
	other := connect(t, startNATS(t, dir, port))
	must(other.Publish(t.Context(), Subject, []byte(report(1, 6))))
	reach(t, s, 2)
	if r.wantSpeed(t, 1, 6); r.Totals().Accepted != 2 {
		t.Errorf("got %+v", r.Totals())
	}

	if err := other.DeleteStream(t.Context(), streamName); err != nil {
		t.Fatal(err)
	}
	reach(t, s, 0)
	must(other.Publish(t.Context(), Subject, []byte(report(1, 7))))
	reach(t, s, 1)
	r.wantSpeed(t, 1, 7)
}

func TestStampsAreShared(t *testing.T) {
	js := newJetStream(t)
	first := morning.Add(123)
	for _, now := range []time.Time{first, first.Add(time.Hour)} {
		if got, err := must(OpenStamps(t.Context(), js)).FirstSeen(t.Context(), "abc", now); err != nil || !got.Equal(first) {
			t.Errorf("got %v, %v", got, err)
		}
	}
}

// BenchmarkPublish is the cost of a 100-report message, without the disk's flush.
func BenchmarkPublish(b *testing.B) {
	s := must(newReplica(b, morning).OpenStream(b.Context(), newJetStream(b)))
	run(b, s)
	body := []byte(`{"speeds":[` + strings.Repeat(`{"from":1,"to":2,"factor":0.5},`, 99) + `{"from":2,"to":3,"factor":0.5}]}`)
	for b.Loop() {
		must(s.Publish(b.Context(), "", body))
	}
}
