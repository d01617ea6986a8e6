package publisher

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/feed/trafficfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var eight = time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)

// outbox keeps what a splitter gives, with "flush" in the place of each flush.
type outbox struct {
	messages        []Message
	bodies, rejects []string
}

func (o *outbox) splitter(label Label) Splitter {
	return Splitter{
		Label: label,
		Send: func(m Message) error {
			o.messages, o.bodies = append(o.messages, m), append(o.bodies, string(m.Body))
			return nil
		},
		Reject: func(err error) error {
			o.rejects = append(o.rejects, err.Error())
			return nil
		},
		Flush: func() error {
			o.bodies = append(o.bodies, "flush")
			return nil
		},
		Now: func() (time.Time, error) { return eight, nil },
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func decode(body string) *wire.Traffic {
	return must(wire.DecodeTraffic(wire.JSON, []byte(body), time.UTC))
}

func startRound(t *testing.T, l *Ledger, clock time.Time, text string) (*Round, *outbox) {
	t.Helper()
	options := trafficfile.Options{Zone: time.UTC, Now: l.Next(clock)}
	o := new(outbox)
	file := must(Survey(t.Context(), "f", strings.NewReader(text), options))
	return must(o.splitter(Label{Feed: "city"}).SplitRound(t.Context(), file, l, 0)), o
}

func TestLabelTakesThePlaceOfAMessagesOwn(t *testing.T) {
	var o outbox
	text := `{"feed": "old", "priority": 7, "speeds": [{"from": 1, "to": 2, "kmh": NaN, "x": 1}]}`
	for _, label := range []Label{{Feed: "new"}, {Priority: new(int32(0))}} {
		if err := o.splitter(label).Split(t.Context(), "f", strings.NewReader(text)); err != nil {
			t.Fatal(err)
		}
	}
	const rest = `"speeds":[{"from": 1, "to": 2, "kmh": "NaN", "x": 1}]}`
	if want := []string{`{"feed":"new","priority":7,` + rest, `{"feed":"old",` + rest}; !slices.Equal(o.bodies, want) {
		t.Errorf("got %q", o.bodies)
	}
}

func TestACutMessageRetractsLastAndAlone(t *testing.T) {
	limit := `{"id": "a", "kmh": 30, "description": "` + strings.Repeat("x", MaxMessageBytes*2/3) + `"}`
	for field, closing := range map[string]string{
		`"replace": true`:                         `"replace":true}`,
		`"retract_since": "2026-03-10T07:00:00Z"`: `"retract_since":"2026-03-10T07:00:00Z"}`,
	} {
		var o outbox
		text := `{"feed": "city", "priority": 3, ` + field + `, "limits": [` + limit + "," + limit + "]}"
		if err := o.splitter(Label{}).Split(t.Context(), "f", strings.NewReader(text)); err != nil || len(o.bodies) != 5 {
			t.Fatalf("%d steps, %v", len(o.bodies), err)
		}
		for _, body := range o.bodies[1:3] {
			if p := decode(body); retracts(p) || !p.ObservedAt.Equal(eight) || p.Feed != "city" || p.Priority != 3 ||
				len(p.Limits) != 1 {
				t.Errorf("a part starts %.150s", body)
			}
		}
		want := []string{"flush", `{"observed_at":"2026-03-10T08:00:00Z","feed":"city",` + closing}
		if !slices.Equal(o.bodies[3:], want) {
			t.Errorf("it ends with %q", o.bodies[3:])
		}
	}

	var o outbox
	huge := `{"feed": "city", "replace": true, "closures": [{"id": "` + strings.Repeat("x", MaxMessageBytes) + `"}, {}]}`
	if err := o.splitter(Label{}).Split(t.Context(), "f", strings.NewReader(huge)); err != nil {
		t.Fatal(err)
	}
	if len(o.messages) != 1 || retracts(decode(string(o.messages[0].Body))) || len(o.rejects) != 2 {
		t.Errorf("with a closure that does not fit: sent %q, rejected %q", o.bodies, o.rejects)
	}
}

func TestRetractionsAreNotJoined(t *testing.T) {
	const first, second = `{"feed": "a", "replace": true, "speeds": [{"from": 1, "to": 2, "kmh": 5}]}`,
		`{"feed": "a", "replace": true, "speeds": [{"from": 2, "to": 3, "kmh": 5}]}`
	const limit, reference = `{"limits": [{"id": "a", "lifted": true}]}`, `{"speeds": [{"openlr": "Cw==", "kmh": 5}]}`
	for pair, want := range map[[2]string]int{
		{first, second}: 2, {limit, limit}: 2, {limit, oneLift}: 1, {reference, oneSpeed}: 2,
	} {
		if got := Join(messagesOf(pair[:]...)); len(got) != want {
			t.Errorf("%s: got %d batches, want %d", pair, len(got), want)
		}
	}
}

func TestARoundIsObservedAtOneTimeButForItsOrder(t *testing.T) {
	speed := func(from int, more string) string {
		return fmt.Sprintf(`{"speeds": [{"from": %d, "to": 9, "kmh": 5}]%s}`+"\n", from, more)
	}
	at := func(clock string) string { return `, "observed_at": "2026-03-10T` + clock + `:00Z"` }
	r, o := startRound(t, new(Ledger), eight, speed(1, at("07:50"))+speed(1, at("07:40"))+speed(2, at("06:30"))+
		speed(1, "")+speed(2, "")+speed(1, "")+speed(3, at("09:00"))+
		`{"closures": [{"id": "a", "segments": [{"from": 1, "to": 2}]}]`+at("07:40")+"}")
	var got []string
	for _, body := range o.bodies {
		m := decode(body)
		text := fmt.Sprint(m.Feed, " ", m.ObservedAt.Sub(eight))
		if len(m.Closures) > 0 {
			text += m.Closures[0].Start.Format(" from 15:04")
		} else if until := m.Speeds[0].ValidUntil; !until.IsZero() {
			text += until.Format(" until 15:04")
		}
		got = append(got, text)
	}
	want := []string{
		"city 2ns until 08:50", "city 1ns until 08:40", "city 4ns", "city 4ns", "city 5ns", "city 1h0m0s until 10:00",
		"city 1ns from 07:40",
	}
	if !slices.Equal(got, want) || r.Skipped[Stale] != 1 {
		t.Errorf("got %q, and skipped %v", got, r.Skipped)
	}
	if next := r.ledger.Next(eight.Add(-time.Second)); !next.After(eight.Add(5)) {
		t.Errorf("with a clock that was set back, the next round is at %v", next)
	}
}

func TestARoundHoldsBackItsFilesRetractions(t *testing.T) {
	r, o := startRound(t, new(Ledger), eight, oneSpeed+"\n"+`{"replace": true, "closures": [{"id": "a"}]}`)
	if len(o.bodies) != 2 || retracts(decode(o.bodies[1])) {
		t.Fatalf("sent %q", o.bodies)
	}
	closing := must(r.Closing(nil)).Messages
	own, last := decode(string(closing[0].Body)), decode(string(closing[1].Body))
	if !own.RetractSince.Equal(eight) || !own.ObservedAt.Equal(decode(o.bodies[1]).ObservedAt) ||
		!last.Replace || !last.ObservedAt.Equal(eight) {
		t.Errorf("closed with %+v and %+v", own, last)
	}
}

func TestSurveyRefusesWhatSaysNothing(t *testing.T) {
	for text, sound := range map[string]bool{
		``: false, `{}`: false, `[]`: false, `{"error": "over quota"}`: false, "from,to,kmh\n": false,
		`{"data": {"closures": []}}`: false, `{"closures": []}`: true, `{"replace": true}`: true,
	} {
		_, err := Survey(t.Context(), "f", strings.NewReader(text), trafficfile.Options{Zone: time.UTC, Now: eight})
		if (err == nil) != sound {
			t.Errorf("%q: %v", text, err)
		}
	}
}

// closuresOf writes a closure for each id. One that ends in ! has a fault, and ? is a line that cannot be read.
func closuresOf(ids string) string {
	text := ""
	for id := range strings.FieldsSeq(ids) {
		switch name, faulty := strings.CutSuffix(id, "!"); {
		case id == "?":
			text += "{oops}\n"
		case faulty:
			text += `{"closures": [{"id": "` + name + `", "end": "soon"}]}` + "\n"
		default:
			text += `{"closures": [{"id": "` + name + `", "segments": [{"from": 1, "to": 2}]}]}` + "\n"
		}
	}
	return text
}

// describe commits a closing, and words it.
func describe(c Closing) string {
	c.Done()
	text := fmt.Sprint("keep ", c.Kept)
	for _, m := range c.Messages {
		if t := decode(string(m.Body)); t.Replace {
			text += ", replace"
		} else {
			text += ", lift " + t.Closures[0].ID
		}
	}
	if c.Unsure {
		text += ", unsure"
	}
	return text
}

func TestAFaultLiftsNoClosure(t *testing.T) {
	var l Ledger
	for i, step := range [][2]string{
		{"a b z!", "keep 0, unsure"},
		{"a z!", "keep 0, lift b, unsure"},
		{"a a#2 a-b b c d", "keep 0, replace"},
		{"a! b c d", "keep 2, lift a-b"},
		{"a b c d z!", "keep 0, replace"},
		{"a ? c d", "keep 1"},
		{"a ? d", "keep 1, lift c"},
		{"a d", "keep 0, replace"},
	} {
		r, o := startRound(t, &l, eight.Add(time.Duration(i)*time.Minute), closuresOf(step[0]))
		if got := describe(must(r.Closing(nil))); got != step[1] {
			t.Errorf("%s: got %q, want %q", step[0], got, step[1])
		}
		if c := decode(o.bodies[0]).Closures[0]; c.ID == "a" && !c.Start.Equal(eight) {
			t.Errorf("%s: the closure now starts at %v", step[0], c.Start)
		}
	}

	r, _ := startRound(t, new(Ledger), eight, closuresOf("a! b"))
	held := func() ([]EntryID, error) { return []EntryID{{ID: "a"}, {ID: "b"}, {ID: "old"}}, nil }
	if got := describe(must(r.Closing(held))); got != "keep 1, lift old" {
		t.Errorf("with the router's list: got %q", got)
	}
	r, _ = startRound(t, &l, eight, closuresOf("a")+`{"closures": [{"id": "d", "segm`)
	if _, err := r.Closing(nil); !errors.Is(err, ErrCutOff) {
		t.Errorf("a file that is cut off: %v", err)
	}
}

func TestJudge(t *testing.T) {
	var messages []Message
	for _, id := range []string{"far", "edge", "bad", "fine"} {
		traffic := &wire.Traffic{ObservedAt: eight, Closures: []wire.Closure{{ID: id, Segments: make([]wire.Segment, 25)}}}
		m := Message{Body: wire.EncodeTraffic(traffic), Entries: 1, Event: &event.Event{ID: id}}
		m.follow(traffic)
		messages = append(messages, m)
	}
	batches := Join(append(messages, messages[0]))
	if len(batches) != 2 {
		t.Fatalf("125 roads are in %d batches", len(batches))
	}
	rejection := func(reason string, index uint32, cause string) *tidewayv1.Rejection {
		entry := &tidewayv1.RejectedEntry{List: "closures", Index: index, Cause: cause}
		return &tidewayv1.Rejection{Reason: reason, Entry: entry}
	}
	v := batches[0].Judge(&tidewayv1.PublishReply{Accepted: 2, Rejected: 3, Rejections: []*tidewayv1.Rejection{
		rejection("off_road", 0, "far away"), rejection("off_road", 1, partlyTaken), rejection("too_large", 2, "long"),
	}})
	if v.OffMap != 1 || v.PartlyOffMap != 1 || v.Rejected != 1 || !slices.Equal(v.Faults.IDs, []string{"bad"}) {
		t.Errorf("got %+v", v)
	}
	if got := batches[0].Locate("f", v.Rejections[0]); got != `f:0: event "bad": long` {
		t.Errorf("got %q", got)
	}
}

// FuzzRound checks that a round sends only messages that can be read, of its feed, and not observed before T.
func FuzzRound(f *testing.F) {
	f.Add(closuresOf("a b! ?") + timedSpeed + "\n" + twoSpeeds + "\n" + oneProfile)
	f.Add(`{"replace": true, "feed": "x", "speeds": [{"from": 1, "to": 2, "kmh": Infinity}, {"way": 1, "kmh": NaN}]}`)
	f.Add("from,to,kmh,time\n1,2,5,2026-03-10T07:59\n")
	f.Fuzz(func(t *testing.T, text string) {
		file, err := Survey(t.Context(), "f", strings.NewReader(text), trafficfile.Options{Zone: time.UTC, Now: eight})
		if err != nil {
			return
		}
		var o outbox
		must(o.splitter(Label{Feed: "city"}).SplitRound(t.Context(), file, new(Ledger), 0))
		for _, body := range o.bodies {
			if m := decode(body); m.Feed != "city" || m.ObservedAt.Before(eight) || retracts(m) {
				t.Fatalf("sent %s", body)
			}
		}
	})
}
