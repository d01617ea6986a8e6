package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/simulate/fleet"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// crawlingVans is a table of six vans that take ten minutes from node 1 to node 4, by 2, in place
// of two. It has local times, and the newest rows first.
func crawlingVans() string {
	rows := []string{"Unit;Date;Time;Latitude;Longitude"}
	for step := 20; step >= 0; step-- {
		for van := range 6 {
			at := time.Date(2026, 3, 10, 7, 49, 30*step+van, 0, time.UTC)
			lat, lon := -34.6+0.0005*float64(min(step, 20-step)), -58.4+0.001*float64(step)
			rows = append(rows, fmt.Sprintf("van-%d;%s;%.4f;%.4f", van, at.Format("02.01.2006;15:04:05"), lat, lon))
		}
	}
	return strings.Join(rows, "\n") + "\n"
}

// localEight is 11:00 in UTC.
const localEight = " --now 2026-03-10T08:00:00"

const faultyPings = "x;10.03.2026;07:59:00;0;0\nx;09.03.2026;07:59:00;-34,6;-58,4\nx;10.03.2026;07:59:00;-35;-58\n"

func TestPublishedPingsMoveTheRoute(t *testing.T) {
	enterFixture(t)
	writeFiles(t, map[string]string{
		"vans.csv":    crawlingVans() + faultyPings,
		"swapped.csv": "time,lat,lon\n2026-03-10 07:59,-58.4,-34.6\n",
		"old.gpx":     `<gpx><trk><trkseg><trkpt lat="-34.6" lon="-58.4"><time>2020-01-01T00:00:00Z</time></trkpt></trkseg></trk></gpx>`,
	})
	s := serve(t, "d.graph"+localEight)
	to, route := " --url "+s.HTTP, "route node:1 node:4 --url "+s.HTTP
	reasons := []string{"null_island: 1 vans.csv:128", `too_old: 1 the ping of "x" at 2026-03-09T10:59:00Z`, "off_map: 1"}
	for _, where := range []string{to, " --graph d.graph" + localEight} {
		expect(t, "publish vans.csv --dry-run -o out.json"+where, exitDone,
			append(reasons, "126 pings would be accepted, 3 rejected")...)
		contains(t, "the GeoJSON", readFile(t, "out.json"), `"id":"van-5"`, `"reason":"too_old"`, `"coordinates":[-58.38,-34.6]`)
	}
	expect(t, "publish vans.csv --strict"+to, exitFailed, "nothing was sent")
	expect(t, "publish swapped.csv"+to, exitFailed, "swapped.csv:2", "--swap-coordinates")
	expect(t, "publish vans.csv --replace"+to, exitWrongCall, "has pings")
	expect(t, "publish jam.jsonl --timezone UTC"+to, exitWrongCall, "not known as a file of pings")
	contains(t, "old.gpx", expect(t, "publish old.gpx"+to, exitFailed, "nothing was taken").out, "tideway learn")
	expect(t, route, exitDone, "Route 2 min 00 s")

	expect(t, "publish vans.csv"+to, exitDone, append(reasons, "126 pings accepted, 3 rejected")...)
	eventually(t, "the route avoids the jam", func() bool { return strings.Contains(call(t, route, "").out, "3 min 00 s") })
	contains(t, "a pipe", call(t, "publish - --nats "+s.NATS, crawlingVans()).out, "standard input: 126 pings accepted")
	t.Setenv("TIDEWAY_HTTP", strings.TrimPrefix(s.HTTP, "http://"))
	expect(t, "publish swapped.csv --swap-coordinates", exitDone, "1 ping accepted")
	expect(t, "publish vans.csv jam.jsonl", exitWrongCall, "exactly one of")
	t.Setenv("TIDEWAY_HTTP", anyPort)

	expect(t, "route node:1 node:4 --graph d.graph --traffic vans.csv", exitFailed, "vans.csv has GPS pings", "tideway learn")
	expect(t, "serve d.graph --traffic vans.csv", exitFailed, "vans.csv has GPS pings", "tideway publish")
}

func TestPingsGoToKafkaByVehicleAndInOrder(t *testing.T) {
	enterFixture(t)
	writeFiles(t, map[string]string{"vans.csv": crawlingVans()})
	cluster := testnet.Must(kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(4, "north.pings")))
	t.Cleanup(cluster.Close)
	publish := "publish vans.csv --namespace north --kafka " + cluster.ListenAddrs()[0]
	expect(t, publish, exitFailed, "vans.csv:2", "--timezone")
	expect(t, publish+" --timezone America/Argentina/Buenos_Aires", exitDone, "126 pings sent to Kafka")

	consumer := testnet.Must(kgo.NewClient(kgo.SeedBrokers(cluster.ListenAddrs()...), kgo.ConsumeTopics("north.pings")))
	defer consumer.Close()
	partitioner := kgo.StickyKeyPartitioner(nil).ForTopic("north.pings") // as in Java
	for vans := 0; vans < 6; {
		for _, record := range consumer.PollFetches(t.Context()).Records() {
			var m tidewayv1.Pings
			testnet.Must(0, proto.Unmarshal(record.Value, &m))
			byTime := func(a, b *tidewayv1.Ping) int { return a.Time.AsTime().Compare(b.Time.AsTime()) }
			if len(m.Pings) != 21 || m.Pings[20].Vehicle != string(record.Key) || !slices.IsSortedFunc(m.Pings, byTime) ||
				m.Pings[0].Time.AsTime().Hour() != 10 || int(record.Partition) != partitioner.Partition(record, 4) {
				t.Errorf("partition %d has %v under the key %s", record.Partition, &m, record.Key)
			}
			vans++
		}
	}
}

func TestSimulateSendsAndRecordsPings(t *testing.T) {
	enterFixture(t)
	s := serve(t, "d.graph"+localEight)
	flags := "--pings --policy live --vehicles 9 --nats " + s.NATS
	if got := simulated[fleet.Summary](t, flags+" --ping-interval 1s --duration 2s"); got.Pings == 0 ||
		got.Reports+got.Rejected+got.Errors > 0 {
		t.Errorf("got %+v", got)
	}
	flags += " --speed 0 --start 2026-03-10T09:00:00 --duration 4m"
	expect(t, "simulate "+flags, exitWrongCall, "needs --record")
	got := simulated[fleet.Summary](t, flags+" --record a.csv")
	expect(t, "simulate --record b.csv "+flags, exitDone, fmt.Sprint("Pings ", got.Pings, " recorded, and none sent"))
	if got.Pings < 9*240/15*3/4 || readFile(t, "a.csv") != readFile(t, "b.csv") {
		t.Errorf("too few pings, or the seed does not decide them: %+v", got)
	}
	expect(t, "publish a.csv --dry-run -o out.json --graph d.graph --now 2026-03-10T09:05:00", exitDone,
		fmt.Sprint(got.Pings, " pings would be accepted, 0 rejected"))
}

func TestPollingSendsPings(t *testing.T) {
	enterFixture(t)
	c := pollCity(t, "--url", serve(t, "d.graph"+localEight).HTTP)
	c.round(gives(crawlingVans()), "126 pings accepted")
	c.round(gives(crawlingVans()), "unchanged")
	c.round(gives("time,lat,lon\n03/10/2026 07:59,-34.6,-58.4\n"), "--date-order", "retrying")
	c.round(gives(`{"time": "2026-03-10T10:59:00Z", "lat": -34.6, "lon": -58.4}`), "1 ping accepted")
}
