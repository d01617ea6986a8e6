package ingest

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/timedep"
)

func fill(tb testing.TB, js jetstream.JetStream, messages int) {
	for kmh := range messages {
		must(js.Publish(tb.Context(), Subject, []byte(report(1, float64(kmh%250)))))
	}
}

func purge(tb testing.TB, js jetstream.JetStream, options ...jetstream.StreamPurgeOpt) {
	must(0, must(js.Stream(tb.Context(), streamName)).Purge(tb.Context(), options...))
}

func TestResume(t *testing.T) {
	js := newJetStream(t)
	created := newReplica(t, morning).open(t, js).Position().Created
	fill(t, js, 10)
	purge(t, js, jetstream.WithPurgeSequence(5))
	for name, c := range map[string]struct {
		from       StreamPosition
		reread     bool
		read, lost int
	}{
		"within the log":       {StreamPosition{Created: created, Sequence: 7}, false, 3, 0},
		"at its start":         {StreamPosition{Created: created, Sequence: 4}, false, 6, 0},
		"at its end":           {StreamPosition{Created: created, Sequence: 10}, false, 0, 0},
		"overtaken":            {StreamPosition{Created: created, Sequence: 1}, false, 6, 3},
		"for a new map":        {StreamPosition{Created: created, Sequence: 7}, true, 6, 0},
		"overtaken, a new map": {StreamPosition{Created: created, Sequence: 1}, true, 6, 3},
		"in another stream":    {StreamPosition{Created: morning, Sequence: 7}, false, 6, 4},
		"before a restore":     {StreamPosition{created, 7, morning}, false, 6, 4},
		"beyond its end":       {StreamPosition{Created: created, Sequence: 11}, false, 6, 4},
	} {
		r := newReplica(t, morning)
		r.config.Recover = func(_ context.Context, gap Gap) uint64 { return gap.Last - gap.First + 1 }
		s := r.open(t, js)
		s.Resume(c.from, c.reread)
		if run(t, s); r.Totals().Accepted != c.read || s.Lost() != uint64(c.lost) || s.Position().Sequence != 10 {
			t.Errorf("%s: read %d and lost %d, up to %v", name, r.Totals().Accepted, s.Lost(), s.Position())
		}
	}
}

func TestATrimmedStreamIsNotCaughtUpWithoutACheckpoint(t *testing.T) {
	js, r := newJetStream(t), newReplica(t, morning)
	s := r.open(t, js)
	fill(t, js, 10)
	purge(t, js, jetstream.WithPurgeSequence(5))
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { s.Run(ctx) })
	reach(t, s, 10)
	cancel()
	running.Wait()
	if status := s.Status(); status.CaughtUp || !errors.Is(status.Err, ErrIncomplete) {
		t.Errorf("got %+v", status)
	}
}

func TestAGapThatIsRecoveredIsNoLoss(t *testing.T) {
	js, r := newJetStream(t), newReplica(t, morning)
	var gaps []Gap
	r.config.Recover = func(_ context.Context, gap Gap) uint64 {
		gaps = append(gaps, gap)
		return 0
	}
	s := r.open(t, js)
	fill(t, js, 2)
	must(s.Publish(t.Context(), "", []byte(report(2, 5)))) // applied, though never read
	fill(t, js, 7)
	purge(t, js, jetstream.WithPurgeSequence(5))
	must(0, must(js.Stream(t.Context(), streamName)).DeleteMsg(t.Context(), 6))
	run(t, s)
	if want := []Gap{{"jetstream", 0, 1, 2}, {"jetstream", 0, 4, 4}, {"jetstream", 0, 6, 6}}; !slices.Equal(gaps, want) || s.Lost() != 0 {
		t.Errorf("lost %d in %v", s.Lost(), gaps)
	}
}

func TestRetentionOvertakesASlowReader(t *testing.T) {
	const messages = 2 * (prefetchMessages + queuedMessages)
	for _, kept := range []int{0, 10} {
		js, r := newJetStream(t), newReplica(t, morning)
		var stuck sync.Mutex
		r.config.Sink = func(...timedep.Batch) {
			stuck.Lock()
			defer stuck.Unlock()
		}
		s := r.open(t, js)
		run(t, s)
		stuck.Lock()
		fill(t, js, messages)
		eventually(t, "the lag to show", func() bool { return s.Status().Lag == messages })
		purge(t, js, jetstream.WithPurgeSequence(uint64(messages+1-kept)))
		stuck.Unlock()
		reach(t, s, messages)
		if read := r.Totals().Accepted; s.Lost() == 0 || uint64(read)+s.Lost() != messages {
			t.Errorf("with %d kept: read %d and lost %d of %d", kept, read, s.Lost(), messages)
		}
	}
}

func TestStreamThatKeepsTheLastOfEachSubject(t *testing.T) {
	js := newJetStream(t)
	must(js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "LAST", Subjects: streamSubjects(Subject), MaxMsgsPerSubject: 1}))
	for _, m := range []struct{ subject, at, kmh string }{{"a", "07:00", "1"}, {"a", "07:59", "5"}, {"b", "07:01", "2"}, {"b", "07:30", "9"}} {
		body := `{"observed_at": "2026-03-10T` + m.at + `:00Z", "speeds": [{"from": 1, "to": 2, "kmh": ` + m.kmh + `}]}`
		must(js.Publish(t.Context(), Subject+"."+m.subject, []byte(body)))
	}
	r := newReplica(t, morning)
	s := r.open(t, js)
	run(t, s)
	if r.wantSpeed(t, 1, 5); s.Lost() != 0 { // the newest observation, not the last arrival
		t.Errorf("%d count as lost", s.Lost())
	}
}

func TestReadingGoesOnWhenTheConsumerIsRemoved(t *testing.T) {
	js, r := newJetStream(t), newReplica(t, morning)
	s := r.open(t, js)
	fill(t, js, 3)
	run(t, s)
	stream := must(js.Stream(t.Context(), streamName))
	for name := range stream.ConsumerNames(t.Context()).Name() {
		must(0, stream.DeleteConsumer(t.Context(), name))
	}
	fill(t, js, 3)
	if reach(t, s, 6); r.Totals().Accepted != 6 {
		t.Errorf("got %+v", r.Totals())
	}
}

func TestStreamsThatWouldLoseTrafficAreRefused(t *testing.T) {
	js := newJetStream(t)
	for _, config := range []jetstream.StreamConfig{
		{Storage: jetstream.MemoryStorage}, {PersistMode: jetstream.AsyncPersistMode}, {NoAck: true}, {Retention: jetstream.WorkQueuePolicy},
	} {
		config.Name, config.Subjects = "MINE", streamSubjects(Subject)
		must(js.CreateStream(t.Context(), config))
		if _, err := newReplica(t, morning).OpenStream(t.Context(), js); err == nil || !strings.Contains(err.Error(), "stream MINE") {
			t.Errorf("%+v: got %v", config, err)
		}
		must(0, js.DeleteStream(t.Context(), config.Name))
	}
}
