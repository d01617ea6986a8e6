package service

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func slowdown(factor float64) *tidewayv1.Traffic {
	return &tidewayv1.Traffic{Speeds: []*tidewayv1.Speed{{From: new(int64(1)), To: new(int64(2)), Factor: &factor}}}
}

func (r *rig) awaitDuration(seconds float64) {
	r.tb.Helper()
	eventually(r.tb, fmt.Sprintf("the trip takes %v s", seconds),
		func() bool { return r.routeOf(across).Routes[0].DurationS == seconds })
}

func TestAcknowledgedTrafficReachesTheNextRoute(t *testing.T) {
	t.Parallel()
	r := start(t)
	var position uint64
	for name, c := range r.transports() {
		for i, message := range []any{jam, slowdown(2)} {
			var reply tidewayv1.PublishReply
			position++
			r.ask(c, api.Publish, message, &reply)
			if reply.Accepted != 1 || reply.Position != position {
				t.Errorf("%s, %T: got %v", name, message, &reply)
			}
			r.expect(across, []int64{3, 2}[i], []float64{180, 90}[i])
		}
	}
}

func TestTrafficFromTheStream(t *testing.T) {
	t.Parallel()
	r := start(t)
	conn := r.plainNATS()
	publish := func(subject string, body []byte) {
		if err := conn.Publish(subject, body); err != nil {
			t.Fatal(err)
		}
	}
	publish("tideway.traffic", []byte("{poison"))
	publish("tideway.traffic.x", []byte(jam))
	r.awaitDuration(180)

	js := must(jetstream.New(conn))(t)
	must(js.Publish(t.Context(), "tideway.traffic.x", must(proto.Marshal(slowdown(2)))(t)))(t)
	r.awaitDuration(90)

	publish(api.Publish.Subject, []byte(jam)) // with nobody to answer
	r.awaitDuration(180)
	if got := r.statusOf().Ingest.RejectedByReason["malformed"]; got != 1 {
		t.Errorf("%d malformed messages counted", got)
	}
}

func TestTrafficFromKafka(t *testing.T) {
	t.Parallel()
	cluster := must(kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(2, ingest.Subject)))(t)
	t.Cleanup(cluster.Close)
	producer := must(kgo.NewClient(kgo.SeedBrokers(cluster.ListenAddrs()...), kgo.DefaultProduceTopic(ingest.Subject)))(t)
	t.Cleanup(producer.Close)
	produce := func(body []byte, at time.Time) {
		if err := producer.ProduceSync(t.Context(), &kgo.Record{Value: body, Timestamp: at}).FirstErr(); err != nil {
			t.Fatal(err)
		}
	}
	produce([]byte(jam), time.Now().Add(-time.Minute))

	config := testConfig(t)
	config.Kafka.Brokers = cluster.ListenAddrs()
	r := listen(t, config).load(testnet.Diamond(t))
	r.expect(across, 3, 180) // ready means caught up
	produce(must(proto.Marshal(slowdown(2)))(t), time.Now())
	r.awaitDuration(90)
	if sources := r.statusOf().Sources; len(sources) != 2 || sources[1].Name != "kafka" || !sources[1].CaughtUp {
		t.Errorf("got sources %v", sources)
	}
}

func TestBadTraffic(t *testing.T) {
	t.Parallel()
	r := start(t)
	for name, c := range r.transports() {
		var reply tidewayv1.PublishReply
		r.ask(c, api.Publish,
			`{"source": "x", "speeds": [{"from": 1, "to": 4, "kmh": 5}, {"from": 1, "to": 2, "factor": 0.1}]}`, &reply)
		if reply.Accepted != 1 || reply.Rejected != 1 || reply.IgnoredFields != 1 ||
			reply.Rejections[0].Reason != "not_adjacent" {
			t.Errorf("%s: got %v", name, &reply)
		}
		wantRefusal(t, ask(c, api.Publish, `{"speeds": [`, &reply), api.InvalidRequest, "line 1")
		wantRefusal(t, ask(c, api.Publish, ``, &reply), api.InvalidRequest, "empty")
	}
	r.expect(across, 3, 180)
	for _, size := range []int{
		endpoint.MaxTrafficBytes, endpoint.MaxTrafficBytes + 1,
	} { // the log's headers need room too
		wantRefusal(t, ask(r.http, api.Publish, jam+strings.Repeat(" ", size-len(jam)), new(tidewayv1.PublishReply)),
			api.TooLarge, "limit")
	}
}

func TestPagesOfOtherOriginsCannotPostTraffic(t *testing.T) {
	t.Parallel()
	r := start(t)
	for _, headers := range [][]string{
		{"Origin", "https://other.example"},
		{"Origin", "null"},
		{"Origin", "http://127.0.0.1:1", "Sec-Fetch-Site", "same-site"},
		{"Origin", "http://other.example", "Host", "other.example", "Sec-Fetch-Site", "same-origin"},
	} {
		status, text := r.raw("POST", "/v1/traffic", jam, headers...)
		if status != 401 || !strings.Contains(text, "unauthorized") {
			t.Errorf("%v: got %d %s", headers, status, text)
		}
	}
	r.expect(across, 2, 120)
	for _, headers := range [][]string{
		{"Origin", r.HTTPURL(), "Sec-Fetch-Site", "same-origin"},
		{"Origin", "http://localhost:8", "Host", "localhost:8"},
		{"Host", "router.example"},
	} {
		if status, text := r.raw("POST", "/v1/traffic", jam, headers...); status != 200 {
			t.Errorf("%v: got %d %s", headers, status, text)
		}
	}
}

func TestRestartKeepsTrafficAndFileStamps(t *testing.T) {
	t.Parallel()
	config, g := testConfig(t), testnet.Diamond(t)
	config.Now, config.Throwaway = "2026-03-10T08:00:00Z", false
	untimed := writeFile(t, "jam.jsonl", jam)
	first := listen(t, config).load(g, untimed)
	first.expect(across, 3, 180)
	first.post(`{"speeds": [{"from": 3, "to": 4, "factor": 0.5, "valid_until": "2026-03-10T20:00:00Z"}]}`)
	first.stop()

	config.Now = "2026-03-10T08:30:00Z"
	second := listen(t, config).load(g, untimed)
	second.expect(across, 3, 270)
	second.stop()

	config.Now = "2026-03-10T12:00:00Z"
	listen(t, config).load(g, untimed).expect(across, 2, 120) // the file's jam is four hours old, not new
}

func TestReplicasOnAnOutsideNATS(t *testing.T) {
	t.Parallel()
	config, g := testConfig(t), testnet.Diamond(t)
	config.NATS, config.Data = outsideNATS(t, 0).URL(), ""
	first := listen(t, config).load(g)
	first.post(jam)
	second := listen(t, config).load(g)
	second.expect(across, 3, 180)
	second.post(`{"speeds": [{"from": 1, "to": 2, "clear": true}]}`)
	first.awaitDuration(120)

	// One replica stops under load, and no request fails.
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		first.stop()
	}()
	for remaining := 20; remaining > 0; {
		if err := ask(second.nats, api.Route, across, new(tidewayv1.RouteReply)); err != nil {
			t.Error(err)
		}
		select {
		case <-stopped:
			remaining--
		default:
		}
	}
}
