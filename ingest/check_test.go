package ingest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/timedep"
)

// checked returns what becomes of a message that enters the log at morning.
func (r *replica) checked(body string) (timedep.Batch, Result) {
	var b burst
	_ = r.take(&b, "", []byte(body), origin{entered: morning})
	return append(b.batches, timedep.Batch{})[0], b.result
}

func TestRejections(t *testing.T) {
	const segments = `"segments":[{"from":1,"to":2}]`
	r := newReplica(t, morning)
	for _, c := range []struct {
		list, entry string
		reason      Reason
		place       string
	}{
		{"speeds", `"from":1,"to":9,"kmh":5`, UnknownNode, ""},
		{"speeds", `"from":1,"to":3,"kmh":5`, NotAdjacent, ""},
		{"speeds", `"from":2,"to":1,"clear":true`, NotAdjacent, ""},
		{"speeds", `"from":1,"to":2,"kmh":-1`, BadSpeed, ".kmh"},
		{"speeds", `"from":1,"to":2,"kmh":250.1`, BadSpeed, ".kmh"},
		{"speeds", `"from":1,"to":2,"kmh":NaN`, BadSpeed, ".kmh"},
		{"speeds", `"from":1,"to":2,"factor":2.01`, BadSpeed, ".factor"},
		{"speeds", `"from":1,"to":2,"factor":1e999`, BadSpeed, ".factor"},
		{"speeds", `"from":1,"to":2`, BadSpeed, ""},
		{"speeds", `"from":1,"to":2,"kmh":5,"factor":1`, BadSpeed, ""},
		{"speeds", `"from":1,"to":2,"kmh":0,"clear":true`, BadSpeed, ""},
		{"speeds", `"from":1,"to":2,"kmh":"slow"`, Malformed, ".kmh"},
		{"speeds", `"from":1,"to":2,"mph":5`, UnknownField, ""},
		{"speeds", `"from":1,"to":2,"kmh":5,"valid_until":"2026-03-10T07:59:00Z"`, BadTime, ".valid_until"},
		{"closures", segments, Malformed, ".id"},
		{"closures", `"id":"` + strings.Repeat("x", 257) + `","lifted":true`, TooLarge, ".id"},
		{"closures", `"id":"a"`, Malformed, ".segments"},
		{"closures", `"id":"a","segments":[{"from":8,"to":9},{"from":1,"to":3}]`, UnknownNode, ".segments[0]"},
		{"closures", `"id":"a","end":"2026-03-10T07:00:00Z",` + segments, BadTime, ".end"},
		{"closures", `"id":"a","end":"9999-01-01T00:00:00Z",` + segments, BadTime, ".end"},
		{"limits", `"kmh":30,` + segments, Malformed, ".id"},
		{"limits", `"id":"a",` + segments, BadSpeed, ".kmh"},
		{"limits", `"id":"a","kmh":0,` + segments, BadSpeed, ".kmh"},
		{"limits", `"id":"a","kmh":251,` + segments, BadSpeed, ".kmh"},
		{"limits", `"id":"a","kmh":NaN,` + segments, BadSpeed, ".kmh"},
		{"limits", `"id":"a","kmh":30`, Malformed, ".segments"},
		{"limits", `"id":"a","kmh":30,"segments":[{"from":8,"to":9}]`, UnknownNode, ".segments[0]"},
		{"limits", `"id":"a","kmh":30,"end":"2026-03-10T07:00:00Z",` + segments, BadTime, ".end"},
		{"limits", `"id":"a","kmh":30,"every":[{"from":"25:00"}],` + segments, BadTime, ".every[0]"},
		{"limits", `"id":"a","kmh":30,"vehicles":["car"],` + segments, UnknownField, ""},
		{"profiles", `"clear":true,"factors":[1],` + segments, BadProfile, ""},
		{"profiles", `"clear":true`, Malformed, ".segments"},
		{"profiles", `"factors":[null,null],` + segments, BadProfile, ".factors"},
		{"profiles", segments, BadProfile, ""},
		{"profiles", `"factors":[1],"kmh":[5],` + segments, BadProfile, ""},
		{"profiles", `"factors":[1,0],` + segments, BadProfile, ".factors"},
		{"profiles", `"kmh":[5],"period":"month",` + segments, BadProfile, ".period"},
		{"profiles", `"kmh":[` + strings.Repeat("5,", timedep.MaxProfilePoints) + `5],` + segments, TooLarge, ".kmh"},
	} {
		good := map[string]string{
			"speeds": `"from":1,"to":2,"kmh":250`, "closures": `"id":"b","lifted":true`, "profiles": `"factors":[2],` + segments,
			"limits": `"id":"b","kmh":30,` + segments,
		}[c.list]
		batch, result := r.checked(fmt.Sprintf(`{%q:[{%s},{%s},{%[2]s}]}`, c.list, good, c.entry))
		if result.Accepted != 2 || result.Rejected != 1 || len(batch.Reports)+len(batch.Closures)+len(batch.Predictions)+len(batch.Limits) != 2 ||
			result.Rejections[0].Reason != c.reason || !strings.HasPrefix(result.Rejections[0].Message, c.list+"[1]"+c.place+": ") {
			t.Errorf("%.80s: got %+v", c.entry, result)
		}
	}
}

func TestAgeOfAnObservation(t *testing.T) {
	r := newReplica(t, morning)
	for _, c := range []struct {
		observed        time.Time
		inFuture, stale int
	}{
		{morning.Add(maxAhead), 0, 0},
		{morning.Add(maxAhead + 1), 3, 0},
		{morning.Add(-maxAge), 0, 0},
		{morning.Add(-maxAge - 1), 0, 2},
		{time.Unix(0, 0), 0, 2},
	} {
		_, got := r.checked(fmt.Sprintf(`{"observed_at":%q,"speeds":[{"from":1,"to":2,"kmh":5}],"closures":[{"id":"a","lifted":true}],
			"profiles":[{"segments":[{"from":1,"to":2}],"factors":[1]}]}`, c.observed.Format(time.RFC3339Nano)))
		if got.Reasons[InFuture] != c.inFuture || got.Reasons[TooOld] != c.stale || got.Accepted != 3-c.inFuture-c.stale {
			t.Errorf("%v: got %+v", c.observed, got)
		}
	}
}

func TestValidityAndParallelSegments(t *testing.T) {
	batch, result := newReplica(t, morning).checked(`{"note":1,"speeds":[
		{"from":1,"to":2,"kmh":0},
		{"from":2,"to":3,"factor":0.5,"valid_until":"2026-03-10T08:20:00Z"},
		{"from":3,"to":4,"factor":0.5,"valid_until":"2026-04-01T00:00:00Z"}]}`)
	if result.Accepted != 3 || result.IgnoredFields != 1 || !batch.Observed.Equal(morning) || len(batch.Reports) != 4 {
		t.Fatalf("got %+v, %+v", batch, result)
	}
	for i, want := range []time.Duration{time.Hour, 20 * time.Minute, 24 * time.Hour, 24 * time.Hour} {
		if got := batch.Reports[i].Until.Sub(morning); got != want {
			t.Errorf("report %d holds for %v, want %v", i, got, want)
		}
	}
}

func TestKnownSegmentsOfAnEntryApply(t *testing.T) {
	const segments = `"segments":[{"from":1,"to":9},{"from":3,"to":4},{"from":1,"to":3}]`
	batch, result := newReplica(t, morning).checked(`{"closures":[{"id":"a",` + segments + `}],"profiles":[{"kmh":[9],` + segments + `}]}`)
	if result.Accepted != 2 || result.Reasons[UnknownNode] != 2 || result.Reasons[NotAdjacent] != 2 ||
		len(batch.Closures[0].Segments) != 2 || len(batch.Predictions[0].Segments) != 2 {
		t.Errorf("got %+v, %+v", batch, result)
	}
}

func TestKMHNeedsLengths(t *testing.T) {
	_, got := replicaOn(t, morning, writeFile(t, "line.gr", lineArcs)).checked(`{
		"speeds":[{"from":1,"to":2,"kmh":5},{"from":1,"to":2,"kmh":0},{"from":1,"to":2,"factor":1}],
		"limits":[{"id":"a","segments":[{"from":1,"to":2}],"kmh":5}],
		"profiles":[{"segments":[{"from":1,"to":2}],"kmh":[5]}]}`)
	if got.Accepted != 2 || got.Reasons[NoLength] != 3 {
		t.Errorf("got %+v", got)
	}
}

func TestRejectionsAreAllCountedButNotAllListed(t *testing.T) {
	_, got := newReplica(t, morning).checked(`{"speeds":[` + strings.Repeat("1,", 499) + `1]}`)
	if got.Rejected != 500 || len(got.Rejections) != maxRejections {
		t.Errorf("%d rejected, %d listed", got.Rejected, len(got.Rejections))
	}
}

// FuzzCheck requires that any message is accounted for and can be applied.
func FuzzCheck(f *testing.F) {
	f.Add(report(1, 5))
	f.Add(`{"observed_at":"2026-03-10T08:00:00Z","closures":[{"id":"a","segments":[{"from":3,"to":4}],"end":"2200-01-01T00:00"}],
		"profiles":[{"segments":[{"from":1,"to":2}],"factors":[1,1e-9],"period":"day"}]}`)
	f.Add(`{"feed":"a","priority":-3,"retract_since":"2026-03-10T07:00:00Z","profiles":[{"segments":[{"from":1,"to":2}],"kmh":[null,9]}],
		"limits":[{"id":"a","segments":[{"nodes":[1,2,3]}],"kmh":30,"every":[{"from":"22:00"}],"description":"works"}]}`)
	f.Add("\x12\x06\x08\x01\x10\x02\x28\x01")
	r := newReplica(f, morning)
	f.Fuzz(func(t *testing.T, body string) {
		batch, result := r.checked(body)
		if len(result.Rejections) != min(result.Rejected, maxRejections) {
			t.Errorf("got %+v", result)
		}
		if changed := r.snapshot.Apply(batch) != r.snapshot; changed && result.Accepted+result.Retractions == 0 {
			t.Errorf("rejected traffic was applied: %+v", batch)
		}
	})
}

func TestRejectionsNameTheirEntry(t *testing.T) {
	const body = `{"turns":7,"speeds":[{"from":1,"to":2,"kmh":5},{"from":1,"to":2,"kmh":true},{"from":1,"to":2}],
		"closures":[{"id":"a","segments":[{"from":1,"to":2},{"from":1}]}]}`
	var b burst
	if err := newReplica(t, morning).take(&b, "", []byte(body), origin{entered: morning}); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, r := range b.result.Rejections {
		e := r.Entry
		got = append(got, fmt.Sprintf("%s|%d|%s|%s", e.GetList(), e.GetIndex(), e.GetField(), e.GetCause()))
	}
	want := []string{
		"|0||",
		"speeds|1|kmh|expected a number, found true",
		"speeds|2||give exactly one of kmh, factor and clear",
		"closures|0|segments[1].to|missing",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
