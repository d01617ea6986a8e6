package metrics

import (
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// A route is recent for recentSpan, less up to one bucket.
const (
	recentSpan = 5 * time.Minute
	bucketSpan = 5 * time.Second
)

// boundsCounter counts routes by the kind of bound that answered them: all of
// them for the metrics, and the recent ones for the status. It is safe for concurrent use.
type boundsCounter struct {
	totals *prometheus.CounterVec
	byKind [len(bound.KindNames)]prometheus.Counter // the children of totals
	began  time.Time

	mu      sync.Mutex
	buckets [recentSpan / bucketSpan]boundsBucket // a ring, by number
}

// boundsBucket counts the routes of one bucketSpan.
type boundsBucket struct {
	number int // how many such spans had passed before it
	routes [len(bound.KindNames)]uint64
}

func newBoundsCounter() *boundsCounter {
	c := &boundsCounter{began: time.Now(), totals: prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "tideway_route_bounds_total",
		Help: "Routes by the kind of lower bound that answered, cached replies apart.",
	}, []string{"kind"})}
	for kind, name := range bound.KindNames {
		c.byKind[kind] = c.totals.WithLabelValues(name)
	}
	return c
}

func (c *boundsCounter) bucketNumber(now time.Time) int { return int(now.Sub(c.began) / bucketSpan) }

// add counts a route. The name is one of [bound.KindNames].
func (c *boundsCounter) add(name string, now time.Time) {
	kind, number := slices.Index(bound.KindNames[:], name), c.bucketNumber(now)
	c.byKind[kind].Inc()

	c.mu.Lock()
	defer c.mu.Unlock()
	bucket := &c.buckets[number%len(c.buckets)]
	if bucket.number < number {
		*bucket = boundsBucket{number: number}
	}
	bucket.routes[kind]++
}

// recent gives the counts and shares of the recent routes.
func (c *boundsCounter) recent(now time.Time) *tidewayv1.BoundsStatus {
	c.mu.Lock()
	buckets := c.buckets
	c.mu.Unlock()

	status, oldest := &tidewayv1.BoundsStatus{}, c.bucketNumber(now)-len(buckets)+1
	for kind, name := range bound.KindNames {
		share := &tidewayv1.BoundsShare{Kind: name}
		for _, bucket := range buckets {
			if bucket.number >= oldest {
				share.Routes += bucket.routes[kind]
			}
		}
		status.Routes += share.Routes
		status.Kinds = append(status.Kinds, share)
	}
	for _, share := range status.Kinds {
		share.Share = float64(share.Routes) / float64(max(1, status.Routes))
	}
	return status
}
