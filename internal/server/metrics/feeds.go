package metrics

import (
	"cmp"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// maxFeeds is how many feeds have series. Publishers choose the names, and one may make up any number.
const maxFeeds = 100

var (
	feedsDesc = prometheus.NewDesc("tideway_feeds",
		"Feeds with traffic or rejections. Only the 100 largest have series of their own.", nil, nil)
	feedEntriesDesc = prometheus.NewDesc("tideway_feed_entries",
		"Reports, closures, limits, profiled segments and turn times that a feed holds.", []string{"feed", "kind"}, nil)
	feedAgeDesc = prometheus.NewDesc("tideway_feed_age_seconds",
		"Time since a feed's newest observation, by the router's clock.", []string{"feed"}, nil)
	feedRejectedDesc = prometheus.NewDesc("tideway_feed_rejected_total",
		"A feed's entries that were rejected.", []string{"feed"}, nil)
)

// Feeds is a collector of the feeds that it lists, by name, at each scrape. It also gives the router's time.
type Feeds func() (feeds []*tidewayv1.Feed, now time.Time)

// Describe names the metrics.
func (Feeds) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{feedsDesc, feedEntriesDesc, feedAgeDesc, feedRejectedDesc} {
		out <- desc
	}
}

// Collect exports the largest feeds, so that a flood of small ones hides none that matters.
func (list Feeds) Collect(out chan<- prometheus.Metric) {
	feeds, now := list()
	out <- prometheus.MustNewConstMetric(feedsDesc, prometheus.GaugeValue, float64(len(feeds)))
	slices.SortStableFunc(feeds, func(a, b *tidewayv1.Feed) int {
		return cmp.Or(cmp.Compare(held(b), held(a)), cmp.Compare(b.Rejected, a.Rejected))
	})
	for _, f := range feeds[:min(len(feeds), maxFeeds)] {
		for kind, n := range entriesByKind(f) {
			out <- prometheus.MustNewConstMetric(feedEntriesDesc, prometheus.GaugeValue, float64(n), f.Name, kind)
		}
		out <- prometheus.MustNewConstMetric(feedRejectedDesc, prometheus.CounterValue, float64(f.Rejected), f.Name)
		if f.AsOf != nil {
			age := max(0, now.Sub(f.AsOf.AsTime())).Seconds()
			out <- prometheus.MustNewConstMetric(feedAgeDesc, prometheus.GaugeValue, age, f.Name)
		}
	}
}

func held(f *tidewayv1.Feed) uint64 { return f.Reports + f.Closures + f.Limits + f.Profiles + f.Turns }

// counts is a feed, or all of the traffic.
type counts interface {
	GetReports() uint64
	GetClosures() uint64
	GetLimits() uint64
	GetProfiles() uint64
	GetTurns() uint64
}

func entriesByKind(c counts) map[string]uint64 {
	return map[string]uint64{
		"report": c.GetReports(), "closure": c.GetClosures(), "limit": c.GetLimits(),
		"profile": c.GetProfiles(), "turn": c.GetTurns(),
	}
}
