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
	liftWorks  = `{"closures": [{"id": "works", "lifted": true}]}`
	limitWorks = `{"limits": [{"id": "works", "segments": [{"from": 1, "to": 2}], "kmh": 10}]}`
	clearJam   = `{"speeds": [{"from": 1, "to": 2, "clear": true}]}`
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
		{`{"feed": "city", ` + liftWorks[1:], 1, 0, 1, ""},
		{at(time.Minute, limitWorks), 1, 0, 0, ""},
		{at(time.Hour, limitWorks), 1, 1, 0, ""},
		{at(time.Hour, `{"feed": "city", `+limitWorks[1:]), 1, 0, 0, ""},
		{`{"limits": [{"id": "wroks", "lifted": true}, {"id": "works", "lifted": true}]}`, 2, 0, 1, ""},
		{`{"feed": "nobody", "replace": true}`, 0, 0, 0, "took nothing back"},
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

func TestARetractionSaysWhatItTookBack(t *testing.T) {
	t.Parallel()
	r := start(t)
	city := func(fields, traffic string) string { return `{"feed": "city", ` + fields + traffic[1:] }
	for _, traffic := range []string{jam, city("", jam), city("", openClosure), city("", limitWorks), city("", slowProfile)} {
		r.post(traffic)
	}
	if got := r.reply(city(`"replace": true, `, openClosure)); got.Accepted != 1 || got.Retracted != 3 || got.Warnings != nil {
		t.Errorf("a replacement: got %v", got)
	}
	since := fmt.Sprintf(`{"retract_since": %d}`, time.Now().Add(-time.Hour).Unix())
	if got := r.reply(city("", since)); got.Accepted != 0 || got.Retracted != 1 || got.Warnings != nil {
		t.Errorf("a retraction: got %v", got)
	}
	if got := r.statusOf().Traffic; got.Reports != 1 || got.Closures+got.Profiles != 0 {
		t.Errorf("got %v, want the default feed's report alone", got)
	}
}

func TestAWrongClockCannotRetractTheFuture(t *testing.T) {
	t.Parallel()
	const replace = `{"feed": "city", "replace": true}`
	for _, outside := range []bool{false, true} {
		right, g := testConfig(t), testnet.Diamond(t)
		if outside {
			right.NATS = outsideNATS(t, 0).URL() // whose log is never trimmed
		}
		wrong := right
		wrong.Now = time.Now().AddDate(0, 0, 30).Format(time.RFC3339)
		r := listen(t, wrong).load(g)
		r.post(replace)
		r.stop()

		r = listen(t, right).load(g)
		if got := r.reply(`{"feed": "city", ` + openClosure[1:]); got.Superseded != 0 {
			t.Errorf("got %v", got)
		}
		r.expect(across, 3, 180)
		r.stop()
		r = listen(t, right).load(g)
		r.expect(across, 3, 180)
		r.stop()

		// The log is read again when the wrong time has come.
		wrong.Now = time.Now().AddDate(0, 0, 31).Format(time.RFC3339)
		r = listen(t, wrong).load(rebuilt(t))
		if got := r.statusOf().Traffic; got.Closures != 1 {
			t.Errorf("a month later, with an outside NATS %v: got %v", outside, got)
		}
	}
}
