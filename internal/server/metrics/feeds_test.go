package metrics

import (
	"fmt"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestOnlyTheLargestFeedsHaveSeries(t *testing.T) {
	var feeds []*tidewayv1.Feed
	for i := range 3 * maxFeeds {
		feeds = append(feeds, &tidewayv1.Feed{Name: fmt.Sprint("made-up-", i), Reports: 1, Rejected: 9000})
	}
	feeds = append(feeds, &tidewayv1.Feed{Name: "vendor", Reports: 500, Rejected: 7})
	registry := prometheus.NewPedanticRegistry()
	registry.MustRegister(Feeds(func() ([]*tidewayv1.Feed, time.Time) { return feeds, time.Now() }))
	families, err := registry.Gather()
	if err != nil {
		t.Fatal(err)
	}
	var total float64
	rejected := map[string]float64{}
	for _, family := range families {
		for _, m := range family.Metric {
			switch family.GetName() {
			case "tideway_feeds":
				total = m.Gauge.GetValue()
			case "tideway_feed_rejected_total":
				rejected[m.Label[0].GetValue()] = m.Counter.GetValue()
			case "tideway_feed_age_seconds":
				t.Errorf("a feed without an observation has an age: %v", m)
			}
		}
	}
	if total != 3*maxFeeds+1 || len(rejected) != maxFeeds || rejected["vendor"] != 7 {
		t.Errorf("%d of %v feeds have series, and the vendor has %v rejections", len(rejected), total, rejected["vendor"])
	}
}
