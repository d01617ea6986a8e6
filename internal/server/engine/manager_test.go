package engine

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/server/checkpointer"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

const jam = `{"speeds": [{"from": 1, "to": 2, "factor": 0.1}]}`

// load returns a manager of the diamond, on an embedded server of its own.
func load(t *testing.T, trafficFiles ...string) *Manager {
	t.Parallel()
	readiness, data := admission.NewReadiness(), t.TempDir()
	b := bus.New(bus.Config{Embedded: broker.Options{Listen: "127.0.0.1:0", Dir: data}, Readiness: readiness})
	t.Cleanup(b.Close)
	m := testnet.Must(NewManager(Config{
		ID: "test", Router: router.Options{Potential: "none"}, Hold: time.Hour,
		Bus: b, Checkpointer: checkpointer.New(checkpointer.Config{Data: data, Bus: b, Readiness: readiness}), Readiness: readiness,
	}))
	t.Cleanup(m.Close)
	if err := b.Join(t.Context()); err != nil {
		t.Fatal(err)
	}
	if err := m.Load(t.Context(), testnet.Diamond(t), trafficFiles); err != nil {
		t.Fatal(err)
	}
	readiness.SetReady()
	return m
}

func publish(t *testing.T, m *Manager, traffic string) {
	t.Helper()
	if reply, err := m.Publish(t.Context(), "application/json", []byte(traffic)); err != nil || reply.Accepted != 1 {
		t.Fatalf("got %v, %v", reply, err)
	}
}

func TestAnOldEngineStaysOpenUntilItIsReleased(t *testing.T) {
	m := load(t)
	publish(t, m, jam)
	old, next := m.Acquire(), testnet.Diamond(t)
	swapped := make(chan error)
	go func() {
		_, err := m.Swap(t.Context(), func() (*graph.Graph, error) { return next, nil })
		swapped <- err
	}()
	for m.current.Load() == old {
		select {
		case err := <-swapped:
			t.Fatalf("Swap returned %v while a request had the old map", err)
		case <-time.After(time.Millisecond):
		}
	}

	e := m.Acquire()
	if e.Graph != next || e.Router.Snapshot().Counts().Reports != 1 {
		t.Error("a new request does not get the new map with the traffic")
	}
	e.Release()
	if old.lifetime.Err() != nil {
		t.Error("the old engine was closed under a request")
	}
	old.Release()
	if err := <-swapped; err != nil || old.lifetime.Err() == nil {
		t.Errorf("Swap returned %v, and the old engine has %v", err, old.lifetime.Err())
	}
}

func TestACheckpointHasTheLoggedReportThatAFileHides(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file.jsonl")
	const inFile = `{"speeds": [{"from": 1, "to": 2, "factor": 0.5}, {"from": 2, "to": 4, "factor": 0.5}]}`
	if err := os.WriteFile(file, []byte(inFile), 0o600); err != nil {
		t.Fatal(err)
	}
	m := load(t, file)
	earlier := time.Now().Add(-time.Minute).Format(time.RFC3339)
	publish(t, m, `{"observed_at": "`+earlier+`", `+jam[1:])
	e := m.Acquire()
	defer e.Release()

	var saved []timedep.Report
	c := testnet.Must(checkpoint.Parse(testnet.Must(e.Encode(e.Positions()))))
	testnet.Must(c.Restore(e.Graph, func(batches ...timedep.Batch) {
		for _, batch := range batches {
			saved = append(saved, batch.Reports...)
		}
	}))
	if len(saved) != 1 || saved[0].Speed != testnet.Must(timedep.Factor(0.1)) {
		t.Errorf("the checkpoint has %v", saved)
	}
}

func TestAPipeCannotBeReadForANewMap(t *testing.T) {
	if err := rereadable([]string{"absent.jsonl", "-"}); err == nil || !strings.Contains(err.Error(), "- is a pipe") {
		t.Errorf("got %v", err)
	}
}

func TestTheClockStartsInTheZoneOfTheMap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := testnet.Must(NewManager(Config{Now: "2026-03-10T09:00"}))
		time.Sleep(time.Minute) // while the map loads
		if err := m.SetClock(time.FixedZone("", 3600)); err != nil {
			t.Fatal(err)
		}
		if got := m.Now(); !got.Equal(time.Date(2026, 3, 10, 8, 1, 0, 0, time.UTC)) {
			t.Errorf("the clock shows %v", got)
		}
	})
	if _, err := NewManager(Config{Now: "noon"}); err == nil || !strings.HasPrefix(err.Error(), "--now:") {
		t.Errorf("got %v", err)
	}
}
