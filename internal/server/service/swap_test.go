package service

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// rebuilt is the diamond with a new node 6 between 1 and 2.
func rebuilt(tb testing.TB) *graph.Graph {
	return testnet.Import(tb, "Europe/Rome",
		strings.NewReplacer("p sp 5 9", "p sp 6 10", "a 1 2 60000", "a 1 6 30000\na 6 2 30000").
			Replace(testnet.DiamondArcs),
		strings.Replace(testnet.DiamondCoordinates, "co 5", "co 6", 1)+"v 6 9005000 45002500\n")
}

func (r *rig) swapTo(g *graph.Graph) {
	r.tb.Helper()
	must(r.Swap(r.tb.Context(), func() (*graph.Graph, error) { return g, nil }))(r.tb)
}

func TestNewMap(t *testing.T) {
	t.Parallel()
	for _, restart := range []bool{false, true} {
		config := testConfig(t)
		file := writeFile(t, "file.jsonl",
			`{"speeds": [{"from": 2, "to": 4, "factor": 2}, {"from": 6, "to": 2, "factor": 2}]}`)
		r := listen(t, config).load(testnet.Diamond(t), file)
		// This follows its road, where the two newer reports for the new map replace it.
		r.postAndSave(fmt.Sprintf(`{"observed_at": %d, %s`, time.Now().Add(-time.Minute).Unix(), jam[1:]))
		r.postAndSave(slowProfile)
		r.postAndSave(`{"speeds": [{"from": 4, "to": 3, "factor": 1}]}`)
		// This is for a road that is still to come, and stays in the log.
		r.ask(r.http, api.Publish, `{"speeds": [{"from": 1, "to": 6, "factor": 0.5}]}`, new(tidewayv1.PublishReply))
		before := r.routeOf(across).Traffic.Version
		if restart {
			r.stop()
			r = listen(t, config).load(rebuilt(t), file)
		} else {
			r.swapTo(rebuilt(t))
		}
		reply := r.routeOf(across)
		route := reply.Routes[0]
		if !slices.Equal(route.Nodes, []int64{1, 6, 2, 4}) || route.DurationS != 60+15+30 ||
			!restart && reply.Traffic.Version <= before {
			t.Errorf("restart %v: got %v after version %d", restart, reply, before)
		}
		status := r.statusOf()
		if status.Graph.Nodes != 6 || status.Traffic.Profiles != 1 || status.Sources[0].Lost != 0 {
			t.Errorf("restart %v: got %v", restart, status)
		}
		r.wantMetrics("tideway_map_unmatched_segments 0")
	}
}

func TestNewMapFailsNoRequestAndHidesNoWrite(t *testing.T) {
	t.Parallel()
	r := start(t)
	var done atomic.Bool
	var callers sync.WaitGroup
	defer callers.Wait()
	defer done.Store(true)
	var rounds atomic.Int64
	for from, c := range map[int]string{3: "http", 2: "nats"} {
		callers.Go(func() {
			for i := 0; !done.Load(); i++ {
				factor, reply := []float64{1, 2}[i%2], new(tidewayv1.RouteReply)
				err := errors.Join(
					ask(r.transports()[c], api.Publish, fmt.Sprintf(`{"speeds": [{"from": %d, "to": 4, "factor": %v}]}`,
						from, factor), new(tidewayv1.PublishReply)),
					ask(r.transports()[c], api.Route,
						fmt.Sprintf(`{"from": {"node": %d}, "to": {"node": 4}}`, from), reply),
					ask(r.transports()[c], api.Status, "", new(tidewayv1.StatusReply)))
				if err != nil || reply.Routes[0].DurationS != float64(30*from)/factor {
					t.Errorf("at factor %v: got %v, %v", factor, reply, err)
				}
				rounds.Add(1)
			}
		})
	}
	path := writeFile(t, "d.graph", "")
	must(0, testnet.Diamond(t).Save(path))(t)
	old := testnet.Diamond(t)
	for i := range int64(8) {
		eventually(t, "requests are under way", func() bool { return rounds.Load() > 10*i })
		next := must(graph.Open(path))(t)
		r.swapTo(next)
		must(0, old.Close())(t) // unmaps it, so that a late reader would crash
		old = next
	}
	r.swapTo(testnet.Diamond(t))
	must(0, old.Close())(t)
}

func TestBadNewMapLeavesTheOld(t *testing.T) {
	t.Parallel()
	r := listen(t, testConfig(t)).load(testnet.Diamond(t), writeFile(t, "jam.jsonl", jam))
	for want, open := range map[string]func() (*graph.Graph, error){
		"cut short":         func() (*graph.Graph, error) { return nil, errors.New("cut short") },
		"no usable traffic": func() (*graph.Graph, error) { return rebuilt(t), nil },
	} {
		if _, err := r.Swap(t.Context(), open); err == nil || !strings.Contains(r.statusOf().Graph.ReloadError, want) {
			t.Errorf("got %v, want %q", err, want)
		}
		r.expect(across, 3, 180)
		r.wantMetrics("tideway_map_reload_failed 1", "tideway_ready 1")
	}
	r.swapTo(testnet.Diamond(t))
	r.wantMetrics("tideway_map_reload_failed 0")
}
