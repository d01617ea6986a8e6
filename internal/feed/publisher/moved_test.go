package publisher

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/feed/trafficfile"
)

func TestRenumberedClosuresNeverOpen(t *testing.T) {
	var ledger Ledger
	var o outbox
	splitter, clock := o.splitter(Label{Feed: "city"}), eight
	byRow := func(ways ...int) *File {
		var text strings.Builder
		for row, way := range ways {
			fmt.Fprintf(&text, `{"closures": [{"id": "%d", "segments": [{"way": %d}]}]}`+"\n", row, way)
		}
		clock = clock.Add(time.Minute)
		options := trafficfile.Options{Zone: time.UTC, Now: clock}
		return must(Survey(t.Context(), "f", strings.NewReader(text.String()), options))
	}
	before, longer, after := byRow(10, 20, 30, 40), byRow(10, 20, 30, 40, 50), byRow(10, 30, 40)
	if longer.MovesIDs(before) || !after.MovesIDs(before) {
		t.Fatal("only a file without one of the earlier rows moves ids")
	}
	must(splitter.SplitRound(t.Context(), before, &ledger, 0))
	settled := len(o.bodies)
	if err := splitter.SplitCopies(t.Context(), after, before, &ledger); err != nil {
		t.Fatal(err)
	}
	if copies := o.bodies[settled:]; len(copies) != 2 || !decode(copies[0]).ObservedAt.Before(clock) {
		t.Errorf("the copies are %q, and the replace at %v must take them back", copies, clock)
	}
	must(splitter.SplitRound(t.Context(), after, &ledger, 0))

	closed := map[string]int64{}
	for i, body := range o.bodies {
		for _, c := range decode(body).Closures {
			closed[c.ID] = c.Segments[0].Road.Way
		}
		for _, way := range []int64{10, 30, 40} {
			if i >= settled && !slices.Contains(slices.Collect(maps.Values(closed)), way) {
				t.Errorf("way %d is open after %s", way, body)
			}
		}
	}
}
