package service

import (
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const foreign = `{"speeds": [{"from": 70, "to": 80, "kmh": 5}]}`

func TestRejectionsAreAnnounced(t *testing.T) {
	t.Parallel()
	r := start(t)
	conn := r.plainNATS()
	samples := must(conn.SubscribeSync(api.RejectedSubject))(t)
	must(0, conn.Publish("tideway.traffic", []byte(foreign)))(t)
	var sample tidewayv1.RejectedTraffic
	must(0, wire.Unmarshal(wire.JSON, must(samples.NextMsg(patience))(t).Data, &sample))(t)
	if sample.Router != r.statusOf().Id || sample.Source != "jetstream" || sample.Rejected != 1 ||
		sample.Rejections[0].Reason != "unknown_node" ||
		!strings.Contains(sample.Rejections[0].Message, "message 1 of stream") {
		t.Errorf("got %v", &sample)
	}
}

func TestFeedThatMatchesNothingBesideASoundOne(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	log, produce := record(&config), kafkaFor(t, &config)
	produce(foreign)
	r := listen(t, config).load(testnet.Diamond(t))
	r.post(jam)
	eventually(t, "it warns", func() bool { return log.has("none of the feed's latest traffic was usable") })
	r.wantMetrics(`tideway_source_unmatched{source="kafka"} 1`, `tideway_source_unmatched{source="jetstream"} 0`)
	produce(jam)
	eventually(t, "the warning ends", func() bool { return !r.statusOf().Sources[1].Unmatched })
}

func TestAfter(t *testing.T) {
	t.Parallel()
	config, g := testConfig(t), testnet.Diamond(t)
	config.NATS, config.Data = outsideNATS(t, 0).URL(), ""
	first := listen(t, config).load(g)
	produce := kafkaFor(t, &config)
	second := listen(t, config).load(g)

	// The request comes before its write, and so must wait.
	for _, step := range []struct {
		after   string
		write   func()
		seconds float64
	}{
		{`{"position": 1}`, func() { first.post(jam) }, 180},
		{`{"position": 1, "kafka": [{"partition": 1, "offset": 0}]}`, func() { produce(slowProfile) }, 270},
	} {
		reply, answered := new(tidewayv1.RouteReply), make(chan error)
		go func() { answered <- ask(second.http, api.Route, acrossWith(`"after": %s`, step.after), reply) }()
		second.awaitPlaces(admission.Awaiting, 1)
		step.write()
		if err := <-answered; err != nil || reply.Routes[0].DurationS != step.seconds {
			t.Errorf("after %s: got %v, %v", step.after, reply, err)
		}
	}
	refusal := func(r *rig, after string) error {
		return ask(r.http, api.Route, acrossWith(`"timeout_ms": 20, "after": %s`, after), new(tidewayv1.RouteReply))
	}
	wantRefusal(t, refusal(second, `{"position": 9}`), api.Deadline, "did not reach 9 in time; it is at 1")
	wantRefusal(t, refusal(second, `{"kafka": [{"partition": 7}]}`), api.Deadline, "partition 7")
	wantRefusal(t, refusal(second, `{"kafka": [{"partition": 4294967295}]}`), api.InvalidRequest, "after.kafka[0]")
	wantRefusal(t, refusal(first, `{"kafka": [{}]}`), api.InvalidRequest, "does not read Kafka")
}
