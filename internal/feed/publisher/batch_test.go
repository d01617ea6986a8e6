package publisher

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func messagesOf(lines ...string) (messages []Message) {
	for i, line := range lines {
		messages = append(messages, Message{Body: []byte(line), Line: i + 1})
	}
	return messages
}

const (
	oneSpeed   = `{"speeds": [{"from": 1, "to": 2, "kmh": 5}]}`
	twoSpeeds  = `{"speeds": [{"from": 2, "to": 3, "kmh": 5}, {"from": 3, "to": 4, "kmh": -1}]}`
	oneLift    = `{"closures": [{"id": "a", "lifted": true}]}`
	oneProfile = `{"profiles": [{"segments": [{"from": 1, "to": 2}], "factors": [1]}]}`
	timedSpeed = `{"observed_at": "2026-03-10T08:00", "speeds": [{"from": 1, "to": 2, "kmh": 5}]}`
)

func TestJoin(t *testing.T) {
	odd := `{"source": "x", "speeds": [{"from": 7, "to": 8, "kmh": NaN}]}`
	batches := Join(messagesOf(oneSpeed, timedSpeed, oneProfile, twoSpeeds, oneLift, oneLift, timedSpeed, oneSpeed, oneSpeed, odd, oneProfile))
	var got [][]int
	for _, p := range batches {
		var lines []int
		for _, m := range p.Messages {
			lines = append(lines, m.Line)
		}
		got = append(got, lines)
	}
	if want := [][]int{{1, 3, 4, 5}, {2, 7}, {6, 8}, {9}, {10}, {11}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestLocate(t *testing.T) {
	messages := messagesOf(oneSpeed, oneProfile, twoSpeeds, oneLift)
	messages[1].Converted = true
	joined, alone := Join(messages)[0], Join(messages[2:3])[0]
	type entry = tidewayv1.RejectedEntry
	for _, c := range []struct {
		batch *Batch
		entry *entry
		want  string
	}{
		{joined, &entry{List: "speeds", Field: "to", Cause: "bad"}, "f:1: speeds[0].to: bad"},
		{joined, &entry{List: "speeds", Index: 2, Field: "kmh", Cause: "bad"}, "f:3: speeds[1].kmh: bad"},
		{joined, &entry{List: "closures", Cause: "bad"}, "f:4: closures[0]: bad"},
		{joined, &entry{List: "profiles", Field: "kmh", Cause: "bad"}, "f:2: bad"},
		{joined, nil, "f, at or after line 1: all bad"},
		{alone, &entry{List: "speeds", Index: 1, Cause: "bad"}, "f:3: speeds[1]: bad"},
		{alone, nil, "f:3: all bad"},
	} {
		if got := c.batch.Locate("f", &tidewayv1.Rejection{Message: "all bad", Entry: c.entry}); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestJoinKeepsApartWhatMayOverlap(t *testing.T) {
	speed := func(key string) string { return `{"speeds": [{"kmh": 5, ` + key + `}]}` }
	const turn = `{"turns": [{"from": 1, "via": 2, "to": 3, "seconds": 5}]}`
	line := speed(`"line": {"coordinates": [[9, 45], [9, 46]]}`)
	for pair, want := range map[[2]string]int{
		{speed(`"way": 1, "direction": "forward"`), speed(`"way": 1, "direction": "backward"`)}: 1,
		{speed(`"way": 1, "direction": "forward"`), speed(`"way": 1`)}:                          2,
		{speed(`"way": 7`), oneSpeed}:           2,
		{speed(`"nodes": [0, 1, 2]`), oneSpeed}: 2,
		{speed(`"nodes": [2, 1]`), oneSpeed}:    1,
		{line, oneSpeed}:                        2,
		{turn, oneSpeed}:                        1,
		{turn, turn}:                            2,
	} {
		if got := Join(messagesOf(pair[:]...)); len(got) != want {
			t.Errorf("%s: got %d batches, want %d", pair, len(got), want)
		}
	}
}

// FuzzJoin checks that a batch holds just what its messages held.
func FuzzJoin(f *testing.F) {
	f.Add(strings.Join([]string{oneSpeed, twoSpeeds, oneLift, oneProfile, timedSpeed, timedSpeed, `{"speeds": null}`, `{"speeds": [null, 1]}`}, "\n"))
	type entries struct {
		speeds   [][2]int64
		closures []string
		profiles int
	}
	add := func(t *testing.T, e *entries, body []byte) time.Time {
		traffic, err := wire.DecodeTraffic(wire.JSON, body, time.UTC)
		if err != nil {
			t.Fatalf("%s: %v", body, err)
		}
		for _, s := range traffic.Speeds {
			e.speeds = append(e.speeds, [2]int64{s.From, s.To})
		}
		for _, c := range traffic.Closures {
			e.closures = append(e.closures, c.ID)
		}
		e.profiles += len(traffic.Profiles)
		return traffic.ObservedAt
	}
	f.Fuzz(func(t *testing.T, file string) {
		for _, p := range slices.DeleteFunc(Join(messagesOf(strings.Split(file, "\n")...)), func(p *Batch) bool { return len(p.Messages) == 1 }) {
			body := p.Body()
			var got, want entries
			observed := add(t, &got, body)
			for _, m := range p.Messages {
				if !add(t, &want, m.Body).Equal(observed) {
					t.Errorf("%s got the time %v", m.Body, observed)
				}
			}
			if !reflect.DeepEqual(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
		}
	})
}
