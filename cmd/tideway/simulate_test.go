package main

import (
	"encoding/json"
	"os"
	"reflect"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/tideway-router/tideway/internal/simulate/fleet"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func simulated[T any](t *testing.T, flags string) (result T) {
	t.Helper()
	if err := json.Unmarshal([]byte(expect(t, "simulate --json "+flags, exitDone).out), &result); err != nil {
		t.Fatal(err)
	}
	return result
}

func TestSimulateComparesThePoliciesAndRepeats(t *testing.T) {
	enterFixture(t)
	testnet.Must(0, os.WriteFile("slow.jsonl",
		[]byte(`{"profiles": [{"segments": [{"from": 1, "to": 2}], "factors": [0.1], "period": "day"}]}`), 0o600))
	testnet.Must(0, os.WriteFile("trips.csv", []byte("from_node,to_node\n1,4\n1,5\n1,x\n4,1\n"), 0o600))
	s := serve(t, "d.graph --traffic slow.jsonl --now 2026-03-10T02:00:00 --write-token w")
	at := "--token w --speed 0 --start 2026-03-10T03:00:00 --nats " + s.NATS
	got := simulated[fleet.Summary](t, at+" --vehicles 4 --trips trips.csv")
	if got.Routes != 8 || got.Arrivals != 8 || got.Unroutable != 1 || got.Errors != 0 ||
		got.Reports == 0 || got.Renewals == 0 || got.Freshness.Count == 0 {
		t.Errorf("got %+v", got)
	}
	// Only free flow takes the slow road: 660 s in place of 180 s. The way back takes 120 s.
	for i, want := range []float64{780, 300, 300, 300} {
		if p := got.Policies[i]; p.ETA.Trips != 2 || p.Hours*3600 < want-2 || p.Hours*3600 > want+5 {
			t.Errorf("got %+v, want %v s", p, want)
		}
	}
	expect(t, "simulate --vehicles 1 --duration 1s --trips trips.csv "+at, exitDone,
		"Skipped 1 row as malformed, first trips.csv:4", "No trip has ended")

	random := " --policy live --vehicles 9 --duration 4m "
	first, again := simulated[fleet.Summary](t, at+random+"--record a.jsonl"), simulated[fleet.Summary](t,
		at+random+"--record b.jsonl")
	simulated[fleet.Summary](t, at+random+"--record c.jsonl --seed 2")
	a, b, c := testnet.Must(os.ReadFile("a.jsonl")), testnet.Must(
		os.ReadFile("b.jsonl")), testnet.Must(os.ReadFile("c.jsonl"))
	if first.Arrivals == 0 || !reflect.DeepEqual(first.Policies, again.Policies) ||
		string(a) != string(b) || string(a) == string(c) {
		t.Errorf("the seed does not decide the run: %+v, then %+v", first, again)
	}
	replayed := simulated[fleet.Summary](t, "--token w --speed 0 --replay a.jsonl --url "+s.HTTP)
	if replayed.Reports != first.Reports || replayed.Rejected > 0 {
		t.Errorf("replayed %+v of %+v", replayed, first)
	}
	expect(t, "route node:4 node:1 --url "+s.HTTP, exitDone, "Route 2 min 00 s") // no report is left behind
	expect(t, "simulate --token w --replay jam.jsonl --url "+s.HTTP, exitFailed, "jam.jsonl:1: observed_at is missing")
	expect(t, "simulate --speed 0 --nats "+s.NATS, exitFailed, "unauthorized")
	expect(t, "simulate --start 2026-03-09T02:00:00 --url "+s.HTTP, exitFailed, "--start must lie within")
}

func TestSimulateReportsThroughKafka(t *testing.T) {
	enterFixture(t)
	cluster := testnet.Must(kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(1, "tideway.traffic")))
	t.Cleanup(cluster.Close)
	kafka := " --kafka " + cluster.ListenAddrs()[0]
	s := serve(t, "d.graph"+kafka)
	got := simulated[fleet.Summary](t, "--vehicles 20 --duration 2s --speed 0 --nats "+s.NATS+kafka)
	if got.Reports == 0 || got.Errors > 0 ||
		got.Freshness.Count == 0 { // only a route that rests on a report counts there
		t.Errorf("got %+v", got)
	}
}

func TestSimulateChecksETAs(t *testing.T) {
	enterFixture(t)
	const trips = `pickup_time,from_lat,from_lon,to_lat,to_lon,duration_s
2016-01-01T08:00:00,-34.6,-58.4,-34.6,-58.38,150
2016-01-01T09:00:00,-34.6,-58.38,-34.6,-58.4,110
2016-01-01T09:00:00,-34.7,-58.38,-34.6,-58.4,900
`
	testnet.Must(0, os.WriteFile("trips.csv", []byte(trips), 0o600))
	got := simulated[fleet.Score](t, "--check-etas --trips trips.csv --url "+serve(t, "d.graph").HTTP)
	want := fleet.Score{
		Routes: 2, OffMap: 1, MeanS: 130, ETA: fleet.ETAError{
			Trips: 2, MeanS: 20, BiasS: -10, MedianPercent: 9.091, P90Percent: 20,
		},
	}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestSimulateRefusesWrongCalls(t *testing.T) {
	for flags, want := range map[string]string{
		"":                                    "--nats or --url",
		"--url x --vehicles 0":                "--vehicles",
		"--url x --speed 0.5":                 "--speed",
		"--url x --check-etas":                "need --trips",
		"--url x --replay a --record b":       "--replay",
		"--url x --closures 1":                "needs --nats",
		"--nats x --closures 2 --duration 9s": "--duration",
	} {
		expect(t, "simulate "+flags, exitWrongCall, want)
	}
}
