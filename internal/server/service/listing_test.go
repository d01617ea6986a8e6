package service

import (
	"encoding/json"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/paulmach/orb/geojson"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/transport"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/page/road"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// withFeeds starts at 09:00, with three feeds on the road from 1 to 2 and one that is all rejected.
func withFeeds(t *testing.T) *rig {
	config := testConfig(t)
	config.Now, config.Namespace = "2026-03-10T09:00", "north"
	r := listen(t, config).load(testnet.Diamond(t))
	r.post(`{"feed": "city", "observed_at": "2026-03-10T08:00",
		"closures": [{"id": "night", "description": "<b>Works</b>", "segments": [{"nodes": [1, 2, 4]}],
			"vehicles": ["truck"], "every": [{"days": ["sat"], "from": "22:00", "to": "05:00"}]}],
		"limits": [{"id": "night", "kmh": 10, "segments": [{"from": 2, "to": 1}], "end": "2026-03-11T00:00"}]}`)
	r.post(`{"feed": "fleet", "priority": 2, "observed_at": "2026-03-10T08:30", "speeds": [{"from": 1, "to": 2, "kmh": 50}]}`)
	r.post(`{"feed": "vendor", "observed_at": "2026-03-10T08:50", "speeds": [{"from": 1, "to": 2, "factor": 0.1}]}`)
	r.ask(r.http, api.Publish, `{"feed": "lost", "speeds": [{"from": 7, "to": 8, "kmh": 5}]}`, new(tidewayv1.PublishReply))
	return r
}

func TestListsAreGeoJSON(t *testing.T) {
	t.Parallel()
	r := withFeeds(t)
	for path, want := range map[string]string{
		"/v1/closures?page_size=1": `{"id": "night", "feed": "city", "kind": "closure", "description": "<b>Works</b>",
			"start": "2026-03-10T08:00:00+01:00", "end": null, "observed_at": "2026-03-10T08:00:00+01:00",
			"vehicles": ["truck"], "schedule": [{"days": ["sat"], "from": "22:00", "to": "05:00"}],
			"segments": [{"nodes": [1, 2, 4]}], "omitted_segments": 0}`,
		"/v1/reports?feed=vendor&bbox=8,44,10,46&after.position=3": `{"id": "1,2", "feed": "vendor", "kind": "report",
			"description": "", "start": "2026-03-10T08:50:00+01:00", "end": "2026-03-10T09:50:00+01:00",
			"observed_at": "2026-03-10T08:50:00+01:00", "priority": 0, "factor": 0.1, "hidden": true,
			"vehicles": [], "schedule": [], "segments": [{"nodes": [1, 2]}], "omitted_segments": 0}`,
	} {
		_, text := r.raw("GET", path, "")
		var properties geojson.Properties
		must(0, json.Unmarshal([]byte(want), &properties))(t)
		features := must(geojson.UnmarshalFeatureCollection([]byte(text)))(t).Features
		if len(features) != 1 || !reflect.DeepEqual(features[0].Properties, properties) ||
			features[0].Geometry.Bound().Min.Lon() != 9 || features[0].Geometry.Bound().Max.Lat() != 45.005 {
			t.Errorf("%s: got %s", path, text)
		}
	}
	if status, text := r.raw("GET", "/v1/closures?box=1", ""); status != 400 || !strings.Contains(text, `\"box\"`) {
		t.Errorf("an unknown parameter: got %d %s", status, text)
	}
}

func TestFeedsOnBothTransports(t *testing.T) {
	t.Parallel()
	r := withFeeds(t)
	for name, c := range r.transports() {
		for _, encoding := range []wire.Encoding{wire.JSON, wire.Protobuf} {
			var all []*tidewayv1.Feed
			for m, more := (&tidewayv1.FeedsRequest{PageSize: 3}), true; more; more = m.PageToken != "" {
				var reply tidewayv1.FeedsReply
				must(0, api.Decode(encoding, must(transport.Ask(t.Context(), c, api.Feeds, encoding, m, nil))(t), &reply))(t)
				all, m.PageToken = append(all, reply.Feeds...), reply.NextPageToken
			}
			if len(all) != 4 || all[0].Limits != 1 || all[0].Closures != 1 || all[1].Priority != 2 ||
				all[2].Rejected != 1 || all[2].AsOf != nil || all[3].Reports != 1 || all[3].AsOf.AsTime().Minute() != 50 {
				t.Errorf("%s: got %v", name, all)
			}
		}
		var list tidewayv1.ListReply
		r.ask(c, api.Closures, `{"feed": "city", "bbox": [9, 45, 9, 45]}`, &list)
		if len(list.Features) != 2 || list.Features[1].Properties.GetKmh() != 10 || len(list.Features[1].Geometry.Lines) != 1 {
			t.Errorf("%s: got %v", name, &list)
		}
	}
	if traffic := r.statusOf().Traffic; traffic.Limits != 1 {
		t.Errorf("the status has %v", traffic)
	}
}

func TestMetricsByFeedGoByTheRoutersClock(t *testing.T) {
	t.Parallel()
	r := withFeeds(t)
	r.post(`{"feed": "vendor", "replace": true}`)
	_, text := r.raw("GET", "/metrics", "")
	for _, want := range []string{
		`tideway_feeds 4`, `tideway_feed_entries{feed="fleet",kind="report"} 1`,
		`tideway_feed_entries{feed="vendor",kind="report"} 0`, `tideway_feed_rejected_total{feed="lost"} 1`,
		`tideway_traffic_entries{kind="limit"} 1`,
	} {
		if !strings.Contains(text, want+"\n") {
			t.Errorf("%s is missing", want)
		}
	}
	match := regexp.MustCompile(`tideway_feed_age_seconds\{feed="fleet"\} (.*)`).FindStringSubmatch(text)
	if match == nil {
		t.Fatal("the fleet has no age")
	}
	if age := must(strconv.ParseFloat(match[1], 64))(t); age < 1800 || age > 86400 {
		t.Errorf("half an hour after its report, the fleet's age is %v s", age)
	}
}

func TestPageShowsLimitsAndAllFeeds(t *testing.T) {
	t.Parallel()
	r := withFeeds(t)
	r.wantPage(diamondTraffic, 200, "severe") // the limit; the vendor's jam is hidden
	ways := pageJSON[road.Road](r, diamondRoad).Directions
	slices.SortFunc(ways, func(a, b road.Direction) int { return slices.Compare(a.Nodes, b.Nodes) })
	there, back := ways[0], ways[1]
	priorities := map[string]int32{}
	for _, report := range there.Reports {
		priorities[report.Feed] = report.Priority
	}
	if !reflect.DeepEqual(priorities, map[string]int32{"fleet": 2, "vendor": 0}) || *there.Live[0] > 70 ||
		slices.IndexFunc(there.Live, func(s *float64) bool { return *s == 600 }) < 1 ||
		len(there.Closures) != 1 || there.Closures[0].Description != "<b>Works</b>" {
		t.Errorf("the reported direction is %+v", there)
	}
	if len(back.Closures) != 1 || back.Closures[0].KMH != 10 || back.Closures[0].Feed != "city" || *back.Live[0] < 300 {
		t.Errorf("the limited direction is %+v", back)
	}
}
