package ingest

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/feed/poll"
	"github.com/tideway-router/tideway/internal/testing/testfeed"
)

func townReplica(tb testing.TB, now time.Time) *replica {
	return replicaOn(tb, now, writeFile(tb, "town.osm", testfeed.Map))
}

func TestFileOfAnOutsideFormatIsAFeed(t *testing.T) {
	for format, text := range testfeed.Closing {
		r, path := townReplica(t, morning), writeFile(t, "city.feed", text)
		got := must(r.LoadFiles(t.Context(), memoryStamps{}, path))[0]
		closures := r.describe(1).Closures
		if got.Accepted != 1 || got.Events != 1 || got.Feed != must(poll.FileFeed(path)) ||
			len(closures) != 1 || closures[0].Feed != got.Feed || !strings.Contains(closures[0].Description, "Gas main") {
			t.Errorf("%s: got %+v and %+v", format, got, closures)
		}
	}
}

func TestEventsAreCountedByReason(t *testing.T) {
	r := townReplica(t, morning)
	path := writeFile(t, "mixed.json", testfeed.Mixed)
	got := must(r.LoadFiles(t.Context(), nil, path))[0]
	if got.Format != "WZDx" || got.Events != 4 || got.Accepted != 1 || got.Rejected != 1 || r.Totals().Rejected != 1 ||
		!maps.Equal(got.Skipped, map[string]int{"no_effect": 1, "off_map": 1}) ||
		len(got.Rejections) != 1 || !strings.HasPrefix(got.Rejections[0].Message, path+":5: ") {
		t.Errorf("got %+v", got)
	}
	r.config.Strict = true
	path = writeFile(t, "long.json", testfeed.WZDx(testfeed.Closed("long", "[[9, 45], [19, 45]]")))
	if _, err := r.LoadFiles(t.Context(), nil, path); !errors.Is(err, ErrRejected) ||
		!strings.HasPrefix(err.Error(), path+`:2: event "long": too long`) {
		t.Errorf("got %v", err)
	}
}

func TestOnlyABrokenOutsideFileFails(t *testing.T) {
	for text, fails := range map[string]bool{
		testfeed.WZDx(): false,
		testfeed.WZDx(testfeed.Narrowed("a", testfeed.West)):    false,
		testfeed.WZDx(testfeed.Closed("a", testfeed.Elsewhere)): false,
		testfeed.HEREFlow("2026-03-10T05:00:00Z"):               false,
		testfeed.WZDx(testfeed.Faulty("a", testfeed.West)):      true,
		testfeed.Mixed[:len(testfeed.Mixed)-2]:                  true,
	} {
		r := townReplica(t, morning)
		if _, err := r.LoadFiles(t.Context(), nil, writeFile(t, "f", text)); (err != nil) != fails || r.calls > 0 {
			t.Errorf("got %v and %d bursts from %s", err, r.calls, text)
		}
	}
}

func TestRestartDoesNotRenewAVendorsSpeed(t *testing.T) {
	stamps := memoryStamps{}
	until := func(now time.Time, format string) time.Time {
		r := townReplica(t, now)
		must(r.LoadFiles(t.Context(), stamps, writeFile(t, "flow", testfeed.Slowing[format])))
		return r.describe(1).Report.Until
	}
	if got := until(morning.Add(10*time.Minute), "HERE"); !got.Equal(morning.Add(time.Hour)) {
		t.Errorf("a speed of 08:00 holds until %v", got)
	}
	if first, again := until(morning, "TomTom"), until(morning.Add(30*time.Minute), "TomTom"); !first.Equal(again) {
		t.Errorf("a restart moved the end from %v to %v", first, again)
	}
}

func TestLaterRowsWinWithinTheirFeed(t *testing.T) {
	const (
		roads   = `"segments": [{"from": 1, "to": 2}]`
		ofA     = `{"feed": "a", "closures": [{"id": "x", ` + roads + `}], "limits": [{"id": "x", "kmh": 10, ` + roads + `}]}`
		ofB     = `{"feed": "b", "closures": [{"id": "x", ` + roads + `}], "limits": [{"id": "x", "kmh": 20, ` + roads + `}]}`
		raise   = `{"feed": "b", "limits": [{"id": "x", "kmh": 50, ` + roads + `}]}`
		replace = `{"feed": "a", "replace": true, "limits": [{"id": "y", "kmh": 40, ` + roads + `}]}`
	)
	rows := []string{ofA, ofB, raise, replace}
	for cut := range len(rows) { // into two files, of which the later is the older
		r, stamps := townReplica(t, morning), memoryStamps{}
		paths := []string{writeFile(t, "second", strings.Join(rows[cut:], "\n"))}
		must(townReplica(t, morning.Add(-time.Minute)).LoadFiles(t.Context(), stamps, paths...))
		if cut > 0 {
			paths = slices.Insert(paths, 0, writeFile(t, "first", strings.Join(rows[:cut], "\n")))
		}
		must(r.LoadFiles(t.Context(), stamps, paths...))
		got := r.describe(1)
		if len(got.Closures) != 1 || got.Closures[0].Feed != "b" ||
			len(got.Limits) != 2 || got.Limits[0].KMH != 50 || got.Limits[1].KMH != 40 {
			t.Errorf("cut at %d: got %+v and %+v", cut, got.Closures, got.Limits)
		}
	}
}

func TestPreviewGivesEveryEntryItsRejections(t *testing.T) {
	r := newReplica(t, morning)
	const speeds = 2 * maxRejections
	body := []byte(`{"speeds": [` + strings.Repeat(`{"from": 7, "to": 8, "kmh": 5}, `, speeds) + `{"from": 3, "to": 4, "kmh": 5}]}`)
	var entries []Entry
	got := must(r.Preview("", body, func(e Entry) error {
		entries = append(entries, e)
		return nil
	}))
	if last := entries[speeds]; got.Accepted != 1 || got.Rejected != speeds || len(got.Rejections) != maxRejections ||
		entries[speeds-1].Rejections[0].Reason != UnknownNode || !last.Accepted || len(last.Segments) != 2 {
		t.Errorf("got %+v, and last %+v", got.Counts, last)
	}
	stop, calls := errors.New("stop"), 0
	_, err := r.Preview("", body, func(Entry) error {
		calls++
		return stop
	})
	if !errors.Is(err, stop) || calls != 1 || r.calls != 0 || r.Totals().Rejected != 0 {
		t.Errorf("got %v after %d entries, %d bursts and %+v", err, calls, r.calls, r.Totals())
	}
}
