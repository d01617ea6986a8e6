package ingest

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/rs/zerolog"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/feed/kafkalog"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

const oneSpeed = `"speeds":[{"from":1,"to":2,"kmh":5}]`

func TestTheFieldsOfAFeedReachTheBatch(t *testing.T) {
	b, result := newReplica(t, morning).checked(`{"feed":"città/works-1","priority":-2147483648,
		"retract_since":"2026-03-10T07:50:00Z",
		"closures":[{"id":"a","segments":[{"from":1,"to":2}],"description":"<b>gas</b>"}],
		"limits":[{"id":"a","segments":[{"from":3,"to":4},{"from":8,"to":9}],"kmh":30,"description":"works",
			"end":"2026-03-11T00:00:00Z","every":[{"days":["mon"]}]},{"id":"b","lifted":true}],
		"profiles":[{"segments":[{"from":1,"to":2}],"clear":true}]}`)
	if result.Accepted != 4 || result.Retractions != 1 || result.RejectedByFeed["città/works-1"] != 1 ||
		result.unmatched != limitList {
		t.Fatalf("got %+v", result)
	}
	if b.Feed != "città/works-1" || b.Priority != math.MinInt32 || !b.RetractSince.Equal(morning.Add(-10*time.Minute)) ||
		b.Closures[0].Description != "<b>gas</b>" || !b.Predictions[0].Profile.IsZero() || !b.Limits[1].Lifted {
		t.Errorf("got %+v", b)
	}
	if l := b.Limits[0]; l.KMH != 30 || len(l.Segments) != 2 || l.Key == nil || l.Description != "works" ||
		!l.Start.Equal(morning) || l.End.IsZero() || len(l.Schedule.Spans()) != 1 {
		t.Errorf("got %+v", l)
	}
}

// The first release ignored these fields, and its messages are still in logs.
func TestABadFieldAtTheTopCostsNoEntryAndRetractsNothing(t *testing.T) {
	r := newReplica(t, morning)
	for _, c := range []struct {
		top, feed string
		reason    Reason
		place     string
	}{
		{`"feed":{"x":1}`, "", Malformed, "feed"},
		{`"feed":"My Feed","replace":true`, "", BadFeed, "feed"},
		{`"feed":"a\u001b[2J"`, "", BadFeed, "feed"},
		{`"feed":"` + strings.Repeat("a", 65) + `"`, "", BadFeed, "feed"},
		{"\"feed\":\"\xff\"", "", Malformed, "feed"},
		{`"feed":"a","feed":"b","feed":"c","replace":true`, "", Malformed, "feed"},
		{`"feed":"a","priority":"high","replace":true`, "a", Malformed, "priority"},
		{`"priority":1.5`, "", Malformed, "priority"},
		{`"priority":2147483648`, "", BadFeed, "priority"},
		{`"feed":"a","replace":"yes"`, "a", Malformed, "replace"},
		{`"feed":"a","replace":true,"replace":true`, "a", Malformed, "replace"},
		{`"replace":true`, "", BadFeed, "replace"},
		{`"feed":"","retract_since":"2026-03-10T07:00:00Z"`, "", BadFeed, "retract_since"},
		{`"feed":"a","retract_since":"yesterday","replace":true`, "a", BadTime, "retract_since"},
		{`"feed":"a","retract_since":[1]`, "a", BadTime, "retract_since"},
		{`"feed":"a","retract_since":"2026-03-10T08:00:01Z"`, "a", BadTime, "retract_since"},
		{`"feed":"a","limits":{"max":3},"replace":true`, "a", Malformed, "limits"},
		{`"limits":[],"limits":[]`, "", Malformed, "limits"},
		{`"limits":[30]`, "", Malformed, "limits[0]"},
		{`"feed":"a","closures":"none","replace":true`, "a", Malformed, "closures"},
	} {
		b, got := r.checked("{" + c.top + "," + oneSpeed + "}")
		if got.Accepted != 1 || len(b.Reports) != 1 || b.Feed != c.feed || b.Priority != 0 || retracts(&b) ||
			got.Retractions != 0 || got.Rejected == 0 || got.Rejected > 2 || got.Rejections[0].Reason != c.reason ||
			!strings.HasPrefix(got.Rejections[0].Message, c.place+": ") {
			t.Errorf("%.80s: got %+v, %+v", c.top, b, got)
		}
	}
	const speed = "\x12\x06\x08\x01\x10\x02\x28\x01"
	for _, top := range []string{"\x30\x01", "\x32\x01\xff", "\x3a\x01x", "\x42\x02\xff\xff", "\x4a\x01x", "\x50\x07"} {
		if b, got := r.checked(top + speed); got.Accepted != 1 || got.Rejected != 1 || b.Feed != "" || retracts(&b) {
			t.Errorf("%q: got %+v, %+v", top, b, got)
		}
	}
}

func TestARetractionNeedsNoEntriesButASaneTime(t *testing.T) {
	r := newReplica(t, morning)
	for ahead, sound := range map[time.Duration]bool{0: true, maxAhead: true, -10 * maxAge: true, maxAhead + 1: false} {
		b, got := r.checked(fmt.Sprintf(`{"feed":"default","replace":true,"observed_at":%q}`,
			morning.Add(ahead).Format(time.RFC3339Nano)))
		if b.Replace != sound || (got.Retractions == 1) != sound || (got.Reasons[InFuture] == 1) == sound || got.Accepted != 0 {
			t.Errorf("%v ahead: got %+v, %+v", ahead, b, got)
		}
	}
}

func TestALongDescriptionIsCutBetweenLetters(t *testing.T) {
	b, _ := newReplica(t, morning).checked(
		`{"closures":[{"id":"a","segments":[{"from":1,"to":2}],"description":"` + strings.Repeat("é", 5000) + `"}]}`)
	got := b.Closures[0].Description
	if len(got) != maxDescriptionBytes-1 || !utf8.ValidString(got) || !strings.HasSuffix(got, "é…") {
		t.Errorf("got %d bytes, ending in %q", len(got), got[len(got)-8:])
	}
}

func TestGapsInAProfileAreFilledInTravelTime(t *testing.T) {
	r := newReplica(t, morning)
	profile := func(values string) string {
		return `{"profiles":[{"segments":[{"from":1,"to":2}],"kmh":[` + values + `]}]}`
	}
	binary := must(proto.Marshal(&tidewayv1.Traffic{Profiles: []*tidewayv1.Profile{{
		Segments: []*tidewayv1.Segment{{From: new(int64(1)), To: new(int64(2))}}, Kmh: []float64{60, math.NaN(), 20},
	}}}))
	for body, want := range map[string][]float64{
		profile("60,null,20"): {60, 30, 20}, profile("60,NaN,20"): {60, 30, 20}, string(binary): {60, 30, 20},
		profile("null,15,60,null"):    {20, 15, 60, 30},
		profile("null,null,250,null"): {250, 250, 250, 250},
		profile("1e-320,null,1e-320"): {0.1, 0.1, 0.1},
	} {
		if b, got := r.checked(body); got.Accepted != 1 || !slices.Equal(b.Predictions[0].Profile.Values(), want) {
			t.Errorf("%q: got %+v, %+v", body, b, got)
		}
	}
	if _, got := r.checked(profile("50,null,-50")); got.Rejected != 1 || !strings.Contains(got.Rejections[0].Message, "index 2") {
		t.Errorf("got %+v", got)
	}
}

func TestRejectionsAreCountedForABoundedNumberOfFeeds(t *testing.T) {
	r := newReplica(t, morning)
	publish := func(body string) {
		var b burst
		_ = r.take(&b, "", []byte(body), origin{entered: morning})
		r.commit(&b)
	}
	publish(`{"speeds":[1,2]}`)
	publish(`{"feed":"sound",` + oneSpeed + `}`)
	publish(`{"feed":"a","speeds":[1`)
	if got := r.Totals().RejectedByFeed; !maps.Equal(got, map[string]int{"default": 2}) {
		t.Errorf("got %v", got)
	}
	for i := range 2 * maxCountedFeeds {
		publish(fmt.Sprintf(`{"feed":"f%d","speeds":[1]}`, i))
	}
	publish(`{"feed":"f0","speeds":[1]}`)
	if got := r.Totals().RejectedByFeed; len(got) != maxCountedFeeds || got["f0"] != 2 {
		t.Errorf("got %d feeds, and %d for the first", len(got), got["f0"])
	}
}

func TestAPanicCostsOneMessageOfALog(t *testing.T) {
	var log bytes.Buffer
	var lifted []string
	in := must(New(Config{Graph: newReplica(t, morning).config.Graph, Log: zerolog.New(&log), Sink: func(batches ...timedep.Batch) {
		for _, b := range batches {
			lifted = append(lifted, b.Closures[0].ID)
		}
	}}))
	k := must(in.OpenKafka(KafkaConfig{Brokers: []string{"127.0.0.1:0"}})) // it does not connect
	in.config.Graph = new(graph.Graph)                                     // on which the look-up of a node panics
	k.apply(0, []kafkalog.Record{
		{Offset: 1, Value: []byte(`{"closures":[{"id":"before","lifted":true}]}`)},
		{Offset: 2, Value: []byte(`{"closures":[{"id":"with","lifted":true},{"id":"a","segments":[{"from":1,"to":2}]}]}`)},
		{Offset: 3, Value: []byte(`{"closures":[{"id":"after","lifted":true}]}`)},
	})
	if got := in.Totals(); !slices.Equal(lifted, []string{"before", "after"}) || got.Accepted != 2 || got.Reasons[Internal] != 1 {
		t.Errorf("got %v and %+v", lifted, got)
	}
	if text := log.String(); !strings.Contains(text, `"level":"error","place":"offset 2 of partition 0"`) {
		t.Errorf("the log has %s", text)
	}
}
