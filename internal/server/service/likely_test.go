package service

import (
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// halfToDouble says that a drive takes from half to twice its predicted time.
const halfToDouble = `{"feed": "learnt", "eta_errors": [{"predicted_s": [600], "low": [0.5], "high": [2]}]}`

func (r *rig) wantLikely(when, request string, want ...float64) {
	r.tb.Helper()
	if got := r.routeOf(request).Routes[0].LikelyS; !slices.Equal(got, want) {
		r.tb.Errorf("%s: likely_s is %v, want %v", when, got, want)
	}
}

func TestLikelyDurationsOfARoute(t *testing.T) {
	t.Parallel()
	r := start(t)
	later := acrossWith(`"depart_at": "2100-01-01T00:00:00Z"`) // whose reply is cached
	if _, text := r.raw("POST", "/v1/route", later); strings.Contains(text, "likely_s") {
		t.Errorf("without evidence: %s", text)
	}
	r.post(halfToDouble)
	r.wantLikely("with evidence", later, 60, 240)
	r.wantLikely("frozen", acrossWith(`"traffic": "frozen"`), 60, 240)
	r.wantLikely("without traffic", acrossWith(`"traffic": "none"`))
	r.wantLikely("with a stay", acrossWith(`"via": [{"node": 2, "service_s": 1000}]`), 1060, 1240)
	r.post(`{"closures": [{"id": "x", "segments": [{"from": 1, "to": 2}], "end": "2100-01-01T00:00:40Z"}]}`)
	r.wantLikely("with a wait", later, 100, 280)

	if reply := r.reply(`{"feed": "learnt", "replace": true}`); reply.Retracted != 1 {
		t.Errorf("got %v, want the table retracted", reply)
	}
	r.wantLikely("after a retraction", later)
}

func TestLikelyDurationsOfAWatch(t *testing.T) {
	t.Parallel()
	r := start(t)
	r.post(halfToDouble)
	next := r.pushes("a")
	want := func(update *tidewayv1.WatchUpdate, seconds float64) {
		t.Helper()
		if update.GetDurationS() != seconds || !slices.Equal(update.LikelyS, []float64{seconds / 2, 2 * seconds}) {
			t.Errorf("got %v, want half to twice %v s", update, seconds)
		}
	}
	want(r.watchOf(watchAcross("a")), 120)
	want(next(), 120)
	r.post(speed(2, 4, 0.4))
	want(wantUpdate(t, next(), "eta"), 210)
}

func TestETAErrorsOutliveTheLogAndTheMap(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	r := listen(t, config).load(testnet.Diamond(t))
	r.post(halfToDouble)
	r.trimLog()
	digest := r.statusOf().Traffic.Digest
	r.swapTo(testnet.Diamond(t))
	r.wantLikely("after a reload", across, 60, 240)
	r.stop()
	r = listen(t, config).load(testnet.Diamond(t))
	r.wantLikely("after a restart", across, 60, 240)
	if got := r.statusOf().Traffic.Digest; got != digest {
		t.Errorf("the digest was %s, and is %s", digest, got)
	}
}

func TestBadETAErrorsAreRejectedAlone(t *testing.T) {
	t.Parallel()
	r := start(t)
	for entry, want := range map[string]string{
		`{}`: "either", `{"predicted_s": [60], "low": [1]}`: "1, 1 and 0 values",
		`{"predicted_s": [60], "low": [1], "high": [1], "clear": true}`: "either",
		`{"predicted_s": [1e300], "low": [1], "high": [1]}`:             "30 days",
		`{"predicted_s": [60, 30], "low": [1, 1], "high": [1, 1]}`:      "must rise",
		`{"predicted_s": [60], "low": [null], "high": [1]}`:             "low is NaN",
	} {
		var reply tidewayv1.PublishReply
		r.ask(r.nats, api.Publish, strings.TrimSuffix(jam, "}")+`, "eta_errors": [`+entry+`]}`, &reply)
		if reply.Accepted != 1 || len(reply.Rejections) != 1 || reply.Rejections[0].Reason != "bad_eta_errors" ||
			!strings.Contains(reply.Rejections[0].Message, want) {
			t.Errorf("%s: got %v, want a rejection with %q", entry, &reply, want)
		}
	}
	r.wantLikely("after them", across)
}
