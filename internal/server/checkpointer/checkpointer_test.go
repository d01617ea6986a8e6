package checkpointer

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// stubTraffic is empty traffic whose log has been read up to a sequence.
type stubTraffic struct {
	graph    *graph.Graph
	sequence uint64
	fault    error // of Encode

	encoded  int
	restored []uint64 // the sequences of the checkpoints
}

func (s *stubTraffic) Positions() checkpoint.Header {
	return checkpoint.Header{Stream: ingest.StreamPosition{Sequence: s.sequence}}
}

func (s *stubTraffic) Encode(positions checkpoint.Header) ([]byte, error) {
	s.encoded++
	positions.Saved = time.Now()
	return testnet.Must(checkpoint.Encode(positions, timedep.Empty(s.graph))), s.fault
}

func (s *stubTraffic) Restore(c *checkpoint.Checkpoint) (int, error) {
	s.restored = append(s.restored, c.Stream.Sequence)
	s.sequence = max(s.sequence, c.Stream.Sequence)
	return 0, nil
}

// outsideBus joins a server of its own that has a traffic log.
func outsideBus(t *testing.T) *bus.Bus {
	t.Parallel()
	server := testnet.Must(broker.Start(broker.Options{Listen: "127.0.0.1:0", Dir: t.TempDir()}))
	t.Cleanup(server.Close)
	b := bus.New(bus.Config{URL: server.URL(), Readiness: admission.NewReadiness()})
	if err := b.Join(t.Context()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	log := jetstream.StreamConfig{Name: "LOG", Subjects: []string{ingest.Subject}}
	testnet.Must(b.JetStream.CreateStream(t.Context(), log))
	return b
}

// open returns an archive, and the sequences of the checkpoints that it finds.
func open(t *testing.T, b *bus.Bus, data string) (*Checkpointer, []uint64) {
	a := New(Config{Data: data, Bus: b, Readiness: admission.NewReadiness()})
	var sequences []uint64
	for _, c := range testnet.Must(a.Open(t.Context())) {
		sequences = append(sequences, c.Stream.Sequence)
	}
	return a, sequences
}

func TestTrafficIsEncodedOnceAndOnlyIfTheLogHasMovedOn(t *testing.T) {
	a, _ := open(t, outsideBus(t), t.TempDir())
	traffic := &stubTraffic{graph: testnet.Diamond(t)}
	for _, sequence := range []uint64{1, 1, 2, 2} {
		traffic.sequence = sequence
		a.Save(t.Context(), traffic, 0)
	}
	if status := a.Status(); traffic.encoded != 2 || status.SavedAt == nil || status.Error != "" {
		t.Errorf("encoded %d times, with the status %v", traffic.encoded, status)
	}
}

func TestOpenFindsTheNewestOfEachStoreOldestFirst(t *testing.T) {
	b, data, g := outsideBus(t), t.TempDir(), testnet.Diamond(t)
	withFolder, _ := open(t, b, data)
	replica, _ := open(t, b, "")
	withFolder.Save(t.Context(), &stubTraffic{graph: g, sequence: 1}, 0)
	replica.Save(t.Context(), &stubTraffic{graph: g, sequence: 2}, 0)
	if _, found := open(t, b, data); !slices.Equal(found, []uint64{1, 2}) {
		t.Errorf("found %v", found)
	}
	withFolder.Save(t.Context(), &stubTraffic{graph: g, sequence: 3}, time.Hour) // the shared one is fresh, and stays
	if _, found := open(t, b, data); !slices.Equal(found, []uint64{2, 3}) {
		t.Errorf("found %v", found)
	}
}

func TestAFailureShowsUntilTheNextSuccess(t *testing.T) {
	a, _ := open(t, outsideBus(t), t.TempDir())
	traffic := &stubTraffic{graph: testnet.Diamond(t), sequence: 1, fault: errors.New("no memory")}
	a.Save(t.Context(), traffic, 0)
	if status := a.Status(); !strings.Contains(status.Error, "no memory") || status.SavedAt != nil {
		t.Errorf("got %v", status)
	}
	traffic.fault = nil
	a.Save(t.Context(), traffic, 0)
	if status := a.Status(); status.Error != "" || status.Failures != 1 || status.SavedAt == nil {
		t.Errorf("got %v", status)
	}
}

func TestASharedCheckpointIsMergedOnlyIfItHasMore(t *testing.T) {
	b, g := outsideBus(t), testnet.Diamond(t)
	a, _ := open(t, b, "")
	replica, _ := open(t, b, "")
	replica.Save(t.Context(), &stubTraffic{graph: g, sequence: 5}, 0)
	for sequence, want := range map[uint64][]uint64{5: nil, 4: {5}} {
		traffic := &stubTraffic{graph: g, sequence: sequence}
		testnet.Must(0, a.Merge(t.Context(), traffic, false))
		testnet.Must(0, a.Merge(t.Context(), traffic, false))
		if !slices.Equal(traffic.restored, want) {
			t.Errorf("at %d it restored %v", sequence, traffic.restored)
		}
	}
}

func TestNoSaveReplacesWhatTheRouterLacks(t *testing.T) {
	b, g := outsideBus(t), testnet.Diamond(t)
	a, _ := open(t, b, "")
	replica, _ := open(t, b, "")
	replica.Save(t.Context(), &stubTraffic{graph: g, sequence: 5}, 0)
	a.Save(t.Context(), &stubTraffic{graph: g, sequence: 2}, 0)
	if _, found := open(t, b, ""); !slices.Equal(found, []uint64{5}) {
		t.Errorf("found %v", found)
	}
}

func TestWorkOnTheBucketEndsWithTheConnection(t *testing.T) {
	b := outsideBus(t)
	a, _ := open(t, b, "")
	err := a.untilDisconnected(t.Context(), func(ctx context.Context) error {
		testnet.Must(0, b.Conn.ForceReconnect())
		<-ctx.Done() // as for a request that was lost
		return ctx.Err()
	})
	if !errors.Is(err, errOutOfReach) {
		t.Errorf("got %v", err)
	}
}
