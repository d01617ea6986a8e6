package service

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/internal/testing/testnet"
)

const (
	liftWorks = `{"closures": [{"id": "works", "lifted": true}]}`
	clearJam  = `{"speeds": [{"from": 1, "to": 2, "clear": true}]}`
)

func TestAWrongClockCannotPinARoad(t *testing.T) {
	t.Parallel()
	for _, direct := range []bool{false, true} {
		right, g := testConfig(t), testnet.Diamond(t)
		if !direct {
			right.NATS = outsideNATS(t, 0).URL() // whose log is never trimmed
		}
		wrong := right
		wrong.Now = time.Now().AddDate(0, 0, 30).Format(time.RFC3339)
		r := listen(t, wrong).load(g)
		r.post(jam)
		r.post(liftWorks)
		r.stop()

		log := record(&right)
		r = listen(t, right).load(g)
		if !log.has("ahead of the clock") {
			t.Error("there is no warning")
		}
		send := r.post
		if direct {
			js := must(jetstream.New(r.plainNATS()))(t)
			send = func(traffic string) {
				ack := must(js.Publish(t.Context(), "tideway.traffic", []byte(traffic)))(t)
				r.routeOf(acrossWith(`"after": {"position": %d}`, ack.Sequence))
			}
		}
		send(clearJam)
		r.expect(across, 2, 120)
		send(openClosure)
		r.expect(across, 3, 180)
		r.stop()
		if direct {
			continue
		}

		// The log is read again when the wrong time has come.
		wrong.Now = time.Now().AddDate(0, 0, 31).Format(time.RFC3339)
		r = listen(t, wrong).load(rebuilt(t))
		if status := r.statusOf(); status.Ingest.Accepted != 4 || status.Traffic.Closures != 1 {
			t.Errorf("a month later: got %v", status)
		}
	}
}

func TestACheckpointFromAWrongClockUndoesNoLaterWrite(t *testing.T) {
	t.Parallel()
	right, g := testConfig(t), testnet.Diamond(t)
	right.NATS = outsideNATS(t, 0).URL()
	wrong, other := right, right
	wrong.Now, other.Data = time.Now().AddDate(0, 0, 30).Format(time.RFC3339), ""
	r := listen(t, wrong).load(g)
	r.post(liftWorks)
	r.stop()
	r = listen(t, other).load(g)
	r.post(openClosure)
	r.stop()
	listen(t, right).load(g).expect(across, 3, 180)
}

func TestAWriteThatChangesNothingSaysSo(t *testing.T) {
	t.Parallel()
	r := start(t)
	at := func(age time.Duration, traffic string) string {
		return fmt.Sprintf(`{"observed_at": %d, %s`, time.Now().Add(-age).Unix(), traffic[1:])
	}
	closed := at(time.Minute, openClosure)
	for _, c := range []struct {
		traffic                       string
		accepted, superseded, unknown uint32
		warning                       string
	}{
		{closed, 1, 0, 0, ""},
		{closed, 1, 1, 0, ""},
		{strings.Replace(liftWorks, "works", "wroks", 1), 1, 0, 1, ""},
		{strings.Replace(liftWorks, "works", "wroks", 1), 1, 0, 1, ""},
		{at(time.Hour, liftWorks), 1, 1, 0, ""},
		{liftWorks, 1, 0, 0, ""},
		{jam, 1, 0, 0, ""},
		{at(time.Hour, `{"speeds": [{"nodes": [1, 2, 4], "kmh": 5}, {"from": 1, "to": 2, "clear": true}]}`), 2, 1, 0, ""},
		{slowProfile, 1, 0, 0, ""},
		{at(time.Hour, slowProfile), 1, 1, 0, ""},
		{`{"type": "FeatureCollection", "features": []}`, 0, 0, 0, `"features"`},
		{`{}`, 0, 0, 0, "no speeds"},
	} {
		got := r.reply(c.traffic)
		if got.Accepted != c.accepted || got.Superseded != c.superseded || got.UnknownId != c.unknown ||
			(len(got.Warnings) > 0) != (c.warning != "") ||
			c.warning != "" && !strings.Contains(got.Warnings[0].Message, c.warning) {
			t.Errorf("%s: got %v", c.traffic, got)
		}
	}
}
