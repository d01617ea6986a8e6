package service

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const crawlPings = 8 * 15

// crawl is eight vans that have just taken 280 s for most of the way from 1 to 2, which takes 60 s at free flow.
func (r *rig) crawl(fleet string) string {
	var pings []map[string]any
	for van := range 8 {
		for n := range 15 {
			share := 0.03 + float64(n)/15
			pings = append(pings, map[string]any{
				"vehicle": fmt.Sprint(fleet, van), "lat": 45 + 0.005*share, "lon": 9 + 0.01*share,
				"time": r.engines.Now().Add(time.Duration(20*(n-15)-5*van) * time.Second),
			})
		}
	}
	return string(must(json.Marshal(map[string]any{"pings": pings}))(r.tb))
}

func (r *rig) sendCrawl(fleet string) {
	r.tb.Helper()
	var reply tidewayv1.PingsReply
	r.ask(r.http, api.Pings, r.crawl(fleet), &reply)
	if reply.Accepted != crawlPings {
		r.tb.Fatalf("got %v", &reply)
	}
}

func (r *rig) awaitDetour() {
	r.tb.Helper()
	eventually(r.tb, "routes avoid the jam", func() bool { return r.routeOf(across).Routes[0].Nodes[1] == 3 })
}

func (r *rig) streams() (names []string) {
	for name := range r.bus.JetStream.StreamNames(r.tb.Context()).Name() {
		names = append(names, name)
	}
	return names
}

func TestPingsBecomeSpeedsThatCanBeRetracted(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.Now, config.Namespace, config.Tokens = "2026-03-10T08:00:00Z", "north", api.Tokens{Write: "secret"}
	log := record(&config)
	r := listen(t, config).load(testnet.Diamond(t))
	if status, _ := r.raw("POST", api.Pings.Path, r.crawl("van-")); status != 401 {
		t.Errorf("without the token: got %d", status)
	}
	if pings, streams := r.statusOf().Pings, r.streams(); pings != nil || len(streams) != 1 {
		t.Errorf("before the first ping: got %v and %v", pings, streams)
	}

	r.sendCrawl("van-")
	var again tidewayv1.PingsReply
	r.ask(r.nats, api.Pings, strings.Replace(r.crawl("van-"), `"lat":45`, `"lat":46`, 1), &again)
	if again.Accepted != crawlPings-1 || again.RejectedByReason["off_map"] != 1 {
		t.Errorf("got %v", &again)
	}
	r.awaitDetour()

	stream := must(r.bus.JetStream.Stream(t.Context(), "NORTH_PINGS"))(t).CachedInfo().Config
	if stream.MaxAge == 0 || stream.MaxAge > time.Hour || stream.MaxBytes <= 0 {
		t.Errorf("the pings are kept by %+v", stream)
	}
	_, metrics := r.raw("GET", "/metrics", "")
	if !strings.Contains(metrics, "tideway_pings_vehicles 8\n") || !strings.Contains(metrics, `reason="off_map"} 1`) {
		t.Errorf("got %s", metrics)
	}
	logged := must(r.stream().GetMsg(t.Context(), 1))(t).Data
	if log.has("van-") || strings.Contains(metrics, "van-") || bytes.Contains(logged, []byte("van-")) {
		t.Error("a vehicle's id has got out")
	}

	r.post(`{"feed": "pings", "replace": true}`)
	r.expect(across, 2, 120)
	r.sendCrawl("truck-")
	r.awaitDetour()
}

func TestPingsOutlastANewMapAndARestart(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.NoTrack = true
	r := listen(t, config).load(testnet.Diamond(t))
	r.sendCrawl("van-")
	if pings := r.statusOf().Pings; pings.Accepted != crawlPings || pings.Partitions > 0 {
		t.Errorf("with NoTrack: got %v", pings)
	}
	r.stop()

	config.NoTrack = false
	r = listen(t, config).load(testnet.Diamond(t))
	eventually(t, "the work has begun", func() bool { return r.statusOf().Pings.GetPartitions() > 0 })
	r.swapTo(rebuilt(t))
	r.awaitDetour()
}

func TestReplicasShareThePings(t *testing.T) {
	t.Parallel()
	s, g := newSite(t), testnet.Diamond(t)
	first, second := s.join(g, nil), s.join(g, nil)
	first.sendCrawl("van-")
	second.awaitDetour()
	eventually(t, "each has its share", func() bool {
		a, b := first.statusOf().Pings, second.statusOf().Pings
		return a.GetPartitions() == 6 && b.GetPartitions() == 6 && a.Vehicles+b.Vehicles == 8
	})
	second.awaitAgreement(first.rig)
}

func TestTheKafkaACLsInTheDocsAreEnough(t *testing.T) {
	t.Parallel()
	guide := must(os.ReadFile("../../../docs/guides/pings.md"))(t)
	var acls []kfake.ACL
	rows := regexp.MustCompile("(?m)^\\| (Topic|Group) \\| `(.*)` \\| (\\w+) \\| (.*) \\|$")
	for _, row := range rows.FindAllStringSubmatch(string(guide), -1) {
		for operation := range strings.SplitSeq(row[4], ", ") {
			acls = append(acls, kfake.ACL{
				Resource: must(kmsg.ParseACLResourceType(row[1]))(t), Name: row[2], Allow: true,
				Pattern: must(kmsg.ParseACLResourcePatternType(row[3]))(t), Operation: must(kmsg.ParseACLOperation(operation))(t),
			})
		}
	}
	onlyTraffic := kfake.ACL{
		Resource: kmsg.ACLResourceTypeTopic, Name: "tideway.traffic", Allow: true,
		Pattern: kmsg.ACLResourcePatternTypeLiteral, Operation: kmsg.ACLOperationRead,
	}
	cluster := must(kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(1, "tideway.traffic"), kfake.EnableSASL(),
		kfake.EnableACLs(), kfake.User("PLAIN", "new", "secret", acls...), kfake.User("PLAIN", "old", "secret", onlyTraffic)))(t)
	t.Cleanup(cluster.Close)
	as := func(user string) (*rig, *journal) {
		config := testConfig(t)
		config.Kafka = ingest.KafkaConfig{Brokers: cluster.ListenAddrs(), SASL: "PLAIN", User: user, Password: "secret"}
		log := record(&config)
		return listen(t, config).load(testnet.Diamond(t)), log
	}

	old, log := as("old")
	current, _ := as("new")
	current.sendCrawl("van-")
	current.awaitDetour()
	old.awaitDetour()
	if old.statusOf().Pings != nil || log.has("pings") {
		t.Errorf("a router without the rights has noticed the pings: %s", &log.text)
	}
	wantRefusal(t, ask(old.http, api.Pings, old.crawl("van-"), new(tidewayv1.PingsReply)), api.NotReady, "Authorization")
}
