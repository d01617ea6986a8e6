package trafficfile

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/testing/realdata"
)

// counts sorts a file's events by what they give.
type counts struct{ events, closures, limits, noLocation, notInForce, doubtful, unsupported int }

// TestRealFeeds holds the public samples against model-labelled counts. An event that closes a road
// is under closures, or under noLocation or notInForce if it names no stretch or never holds.
func TestRealFeeds(t *testing.T) {
	for pattern, want := range map[string]counts{
		"wzdx/scenario1_*linestring*": {events: 5, limits: 4},
		"wzdx/scenario1_*multipoint*": {events: 5, limits: 4},
		"wzdx/scenario2_*":            {events: 1, limits: 1},
		"wzdx/scenario3_*":            {events: 2},
		"wzdx/scenario4_*":            {events: 4, limits: 1},
		"wzdx/scenario5_*":            {events: 4, limits: 1},
		"wzdx/scenario6_*":            {events: 1, limits: 1},
		"wzdx/scenario7_*":            {events: 2},
		"wzdx/scenario8_*":            {events: 2, unsupported: 2},
		"wzdx/*hidot*":                {events: 2},
		"wzdx/*wsdot*":                {events: 2},
		"wzdx/*nysdot*":               {events: 2},
		"cifs/london*":                {events: 44, closures: 4},
		"cifs/dialog*":                {events: 7, closures: 5, notInForce: 2},
		"datex2/bisonfute*":           {events: 4, noLocation: 1, doubtful: 1},
		"datex2/dgt*":                 {events: 8, limits: 1, noLocation: 2, doubtful: 2},
		"datex2/irca*":                {events: 3},
		"datex2/luxembourg*":          {events: 4, closures: 1},
		"datex2/*1487640*":            {events: 4, closures: 2},
		"datex2/*2959413*":            {events: 22, closures: 10},
		"datex2/vegvesen*":            {events: 2},
	} {
		paths, err := filepath.Glob(realdata.Path(t, "feeds", pattern))
		if err != nil || len(paths) != 1 {
			t.Fatalf("%s matches %q: %v", pattern, paths, err)
		}
		for _, options := range []Options{{Zone: wire.Floating}, {Zone: time.UTC, Now: time.Unix(4e9, 0)}} {
			if got, err := count(t, paths[0], options); got != want || err != nil {
				t.Errorf("%s: got %+v, %v; want %+v", pattern, got, err, want)
			}
		}
	}
}

func count(t *testing.T, path string, options Options) (c counts, err error) {
	file, err := os.Open(path)
	if err != nil {
		return c, err
	}
	defer file.Close()
	reasons := map[event.Reason]*int{
		event.NoLocation: &c.noLocation, event.NotInForce: &c.notInForce, event.Doubtful: &c.doubtful,
		event.Unsupported: &c.unsupported,
	}
	summary, err := Read(t.Context(), path, file, options, func(r Record) error {
		if _, err := r.Decode(); err != nil || r.Event == nil {
			return fmt.Errorf("%s is no event: %w", r.Place(), err)
		}
		c.events++
		c.closures += min(len(r.Event.Closures), 1)
		c.limits += min(len(r.Event.Limits), 1)
		if counter := reasons[r.Event.Skipped]; counter != nil {
			*counter++
		}
		return nil
	})
	if summary.Partial {
		t.Errorf("%s is taken for a file of changes", path)
	}
	return c, err
}
