package main

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nats.go/micro"
	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/internal/simulate/fleet"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestTwoMapsOnOneNATSNeverMeet(t *testing.T) {
	enterFixture(t)
	check(t, os.WriteFile("line.gr", []byte("p sp 4 3\na 1 2 1000\na 2 3 2000\na 3 4 4000\n"), 0o600))
	bus := testnet.Must(broker.Start(broker.Options{Listen: anyPort, Dir: t.TempDir()}))
	t.Cleanup(bus.Close)
	conn := testnet.Must(nats.Connect(bus.URL()))
	defer conn.Close()
	all := testnet.Must(conn.SubscribeSync(">"))
	check(t, conn.Flush())

	north, south := " --namespace north --nats "+bus.URL(), " --namespace south-2 --nats "+bus.URL()
	routers := []*server{serve(t, "d.graph --traffic day.jsonl"+north), serve(t, "line.gr"+south)}
	expect(t, "publish mixed.jsonl"+north, exitDone)
	if got := simulated[fleet.Summary](t, "--vehicles 4 --duration 2s --speed 0"+north); got.Errors > 0 {
		t.Errorf("got %+v", got)
	}
	expect(t, "publish jam.jsonl"+north, exitDone)
	ask := func() {
		for range 10 {
			expect(t, "route node:1 node:2"+north, exitDone, "Route 4 min 00 s")
			expect(t, "route node:1 node:4"+south, exitDone, "Route 7")
		}
	}
	ask()

	var info micro.Info
	check(t, json.Unmarshal(testnet.Must(conn.Request("$SRV.INFO.north", nil, patience)).Data, &info))
	if e := info.Endpoints[0]; e.Subject != "north.route" || e.QueueGroup != "north" {
		t.Errorf("discovery tells of %+v", e)
	}

	// A router does not write a reply into its neighbour's log.
	check(t, conn.PublishRequest("north.status", "south-2.traffic", nil))
	testnet.Must(conn.Request("north.status", nil, patience))
	for _, router := range routers {
		router.stop()
	}
	js := testnet.Must(jetstream.New(conn))
	if n := testnet.Must(js.Stream(t.Context(), "SOUTH-2_TRAFFIC")).CachedInfo().State.LastSeq; n != 0 {
		t.Errorf("the log of south-2 has had %d messages", n)
	}

	// Each starts again from its own checkpoint.
	check(t, testnet.Must(js.Stream(t.Context(), "NORTH_TRAFFIC")).Purge(t.Context()))
	serve(t, "d.graph"+north)
	serve(t, "line.gr"+south)
	ask()

	var streams []string
	for name := range js.StreamNames(t.Context()).Name() {
		streams = append(streams, name)
	}
	if all := strings.Join(streams, " "); strings.Contains(all, "TIDEWAY") ||
		!slices.Contains(streams, "KV_NORTH_FILES") || !slices.Contains(streams, "OBJ_NORTH_CHECKPOINTS") {
		t.Errorf("got the streams %s", all)
	}
	for pending, _, _ := all.Pending(); pending > 0; pending-- {
		m := testnet.Must(all.NextMsg(patience))
		if strings.Contains(strings.ToLower(m.Subject+m.Reply), "tideway") {
			t.Fatalf("a message went to %s, with its reply to %s", m.Subject, m.Reply)
		}
	}
}

func TestTheReadTokenFollowsTheNamespace(t *testing.T) {
	enterFixture(t)
	t.Setenv("TIDEWAY_NAMESPACE", "north")
	s := serve(t, "d.graph --read-token r --write-token w")
	expect(t, "route node:1 node:4 --token r --nats "+s.NATS, exitDone, "Route 2 min 00 s")
	expect(t, "publish jam.jsonl --token r --nats "+s.NATS, exitFailed, "unauthorized", "north.publish")

	conn := testnet.Must(nats.Connect(s.NATS, nats.Token("r")))
	defer conn.Close()
	updates := testnet.Must(conn.SubscribeSync("north.trip.a"))
	testnet.Must(conn.Request("north.watch", []byte(`{"id": "a", "trip": {"from": {"node": 1}, "to": {"node": 4}}}`), patience))
	expect(t, "publish jam.jsonl --token w --nats "+s.NATS, exitDone)
	testnet.Must(updates.NextMsg(patience))
	if got := listing(t, "tideway-data"); !slices.Equal(got, []string{"d@north"}) {
		t.Errorf("the data is in %v", got)
	}
}

func TestKafkaTopicFollowsTheNamespaceUnlessNamed(t *testing.T) {
	enterFixture(t)
	cluster := testnet.Must(kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(1, "north.traffic", "Speeds.v1")))
	t.Cleanup(cluster.Close)
	kafka := " --kafka " + cluster.ListenAddrs()[0]
	expect(t, "publish jam.jsonl --namespace north"+kafka, exitDone)
	expect(t, "publish day.jsonl --kafka-topic Speeds.v1"+kafka, exitDone)
	for flags, want := range map[string]string{
		"--namespace north":                         "Route 4 min 00 s",
		"--namespace north --kafka-topic Speeds.v1": "Route 2 min 00 s",
	} {
		s := serve(t, "d.graph --data "+t.TempDir()+" "+flags+kafka)
		expect(t, "route node:1 node:2 --url "+s.HTTP, exitDone, want)
	}
}

func TestADataFolderStaysInItsNamespace(t *testing.T) {
	enterFixture(t)
	s := serve(t, "d.graph --data data")
	expect(t, "publish jam.jsonl --url "+s.HTTP, exitDone)
	s.stop()
	const moved = "d.graph --data data --namespace north"
	expect(t, "serve "+moved, exitFailed, "the traffic of the namespace tideway", "--data")
	check(t, os.Remove("data/namespace")) // as the first release left it
	expect(t, "serve "+moved, exitFailed, "the traffic of the namespace tideway")
	check(t, os.WriteFile("data/namespace", []byte("north\n"), 0o600))
	expect(t, "route node:1 node:4 --url "+serve(t, moved).HTTP, exitDone, "Route 3 min 00 s")
}

func TestNamesThatCouldMeetAreRefused(t *testing.T) {
	for _, name := range []string{"a.b", "North", "*", ">", "$JS", "_inbox", "", strings.Repeat("a", 65)} {
		expect(t, "serve --demo --namespace="+name, exitWrongCall, "--namespace")
	}
	expect(t, "serve --demo --kafka 127.0.0.1:1 --kafka-topic a/b", exitWrongCall, "--kafka-topic")
	expect(t, "serve --demo --kafka-topic a", exitWrongCall, "need --kafka")
}
