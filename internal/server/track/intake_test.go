package track

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const sound = `{"vehicle": "van-7", "time": "2026-03-10T11:58:04Z", "lat": 45.01, "lon": 9.015}`

func atNoon() *Tracker { return New(Config{Now: func() time.Time { return noon }}) }

func TestABadPingCostsOnlyItself(t *testing.T) {
	g := grid(t)
	for _, c := range []struct{ old, with, reason, message string }{
		{`"van-7"`, `7`, "", ""},
		{`"2026-03-10T11:58:04Z"`, `"2026-03-10 12:58"`, "", ""}, // in Rome
		{`"2026-03-10T11:58:04Z"`, `1773143884`, "", ""},
		{`11:58:04`, `11:30:00`, "", ""},
		{`}`, `, "kmh": -1, "heading": NaN, "accuracy_m": null}`, "", ""},
		{`11:58:04`, `11:29:59`, "too_old", "pings[1].time: it is 30m1s before the router's clock, 2026-03-10T13:00:00+01:00"},
		{`11:58:04`, `12:05:01`, "in_future", "5m1s after"},
		{`45.01, "lon": 9.015`, `0, "lon": 0`, "null_island", "0,0"},
		{`45.01`, `45.09`, "off_map", "within 1 km"},
		{`45.01, "lon": 9.015`, `9.015, "lon": 45.01`, "off_map", "swapped"},
		{`45.01`, `91`, "bad_position", "pings[1].lat"},
		{`9.015`, `NaN`, "bad_position", "pings[1].lon"},
		{`"lat": 45.01, `, ``, "malformed", "pings[1].lat: missing"},
		{`"van-7"`, `""`, "bad_vehicle", "missing"},
		{`van-7`, strings.Repeat("v", 129), "bad_vehicle", "128 bytes"},
		{`"2026-03-10T11:58:04Z"`, `null`, "bad_time", "missing"},
		{`2026-03-10T`, `today `, "bad_time", "is not a time"},
		{`}`, `, "speed": 3}`, "unknown_field", `"speed"`},
		{sound, `3`, "malformed", "pings[1]: expected an object"},
	} {
		odd := strings.Replace(sound, c.old, c.with, 1)
		reply := must(atNoon().Check(g, wire.JSON, fmt.Appendf(nil, `{"pings": [%s, %s, %[1]s]}`, sound, odd)))(t).Reply
		switch {
		case c.reason == "" && reply.Accepted == 3 && reply.Rejected == 0:
		case reply.Accepted == 2 && reply.Rejected == 1 && maps.Equal(reply.RejectedByReason, map[string]uint32{c.reason: 1}) &&
			strings.Contains(reply.Rejections[0].Message, c.message) && reply.Rejections[0].Entry.Index == 1:
		default:
			t.Errorf("%s: got %v", odd, reply)
		}
	}
}

func TestTheFormsOfAMessage(t *testing.T) {
	g := grid(t)
	inProtobuf := must(proto.Marshal(&tidewayv1.Pings{Pings: []*tidewayv1.Ping{
		{Vehicle: "van-7", Time: timestamppb.New(noon), Lat: 45.01, Lon: 9.015, Kmh: new(0.0)},
		{Vehicle: "van-7", Time: timestamppb.New(noon)},
	}}))(t)
	for body, want := range map[string]string{
		sound:                                    "1 0 0 0",
		"[" + sound + "]":                        "1 0 0 0",
		`{"fleet": 1, "pings": [` + sound + `]}`: "1 0 1 0",
		`{"Pings": [` + sound + `]}`:             "0 0 1 1",
		`{"lat": 45.01, "lon": 9.015}`:           "0 1 0 0",
		"":                                       "0 0 0 1",
		string(inProtobuf):                       "1 1 0 0",
		`{"pings": [` + sound:                    "invalid_request",
		`{"pings": 3}`:                           "invalid_request",
		"[" + strings.Repeat("{},", wire.MaxPings) + "{}]": "too_large",
		strings.Repeat("\x0a\x00", wire.MaxPings+1):        "too_large",
	} {
		var got string
		if b, err := atNoon().Check(g, wire.Detect("", []byte(body)), []byte(body)); err != nil {
			got = string(api.AsError(err).Code)
		} else {
			got = fmt.Sprint(b.Reply.Accepted, b.Reply.Rejected, b.Reply.IgnoredFields, len(b.Reply.Warnings))
		}
		if got != want {
			t.Errorf("%.80q: got %s, want %s", body, got, want)
		}
	}
}

func TestPingsThatWaitShareARecord(t *testing.T) {
	const senders = 50
	var sizes []int
	a := &appender{turn: make(chan struct{}, 1), write: func(_ context.Context, data []byte) error {
		sizes = append(sizes, len(data)/pingBytes)
		return nil
	}}
	a.turn <- struct{}{} // a write is under way
	var all sync.WaitGroup
	for range senders {
		all.Go(func() {
			if err := a.append(t.Context(), appendPing(nil, 1, ping.Fix{})); err != nil {
				t.Error(err)
			}
		})
	}
	eventually(t, "all wait", func() bool {
		a.mu.Lock()
		defer a.mu.Unlock()
		return a.next != nil && len(a.next.data) > senders*pingBytes
	})
	<-a.turn
	all.Wait()
	if len(sizes) != 1 || sizes[0] != senders {
		t.Errorf("wrote records of %v pings", sizes)
	}
}

func FuzzCheck(f *testing.F) {
	g := grid(f)
	f.Add([]byte(`{"pings": [` + sound + `, {"lat": NaN}], "x": 1}`))
	f.Add([]byte(sound))
	f.Add(must(proto.Marshal(&tidewayv1.Pings{Pings: []*tidewayv1.Ping{{Vehicle: "v", Time: timestamppb.New(noon), Lat: 45, Lon: 9}}}))(f))
	f.Fuzz(func(t *testing.T, body []byte) {
		b, err := atNoon().Check(g, wire.Detect("", body), body)
		if err != nil {
			return
		}
		stored := 0
		for _, pings := range b.pings {
			stored += len(pings) / pingBytes
		}
		if _, err := proto.Marshal(b.Reply); err != nil || stored != int(b.Reply.Accepted) {
			t.Errorf("%d pings are stored for %v: %v", stored, b.Reply, err)
		}
	})
}
