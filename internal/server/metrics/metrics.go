// Package metrics exports a router's requests and its state to Prometheus.
package metrics

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Metrics counts requests. It is safe for concurrent use.
type Metrics struct {
	registry        *prometheus.Registry
	requests        *prometheus.CounterVec
	latency, search *prometheus.HistogramVec
	settled, cached prometheus.Counter
	bounds          *boundsCounter
}

// New returns metrics that also export, at each scrape, the status and the load on the pools.
func New(status func() *tidewayv1.StatusReply, pools *admission.Control) *Metrics {
	seconds := prometheus.ExponentialBuckets(50e-6, 2, 19)
	m := &Metrics{
		registry: prometheus.NewRegistry(),
		requests: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "tideway_requests_total", Help: `Requests by their error code, "ok", or "canceled" if the caller left.`,
		}, []string{"operation", "transport", "code"}),
		latency: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "tideway_request_duration_seconds",
			Help: "Time from a request's arrival to its reply.", Buckets: seconds,
		}, []string{"operation", "transport"}),
		search: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "tideway_search_duration_seconds",
			Help: "Time from a parsed request to its path, cached replies apart.", Buckets: seconds,
		}, []string{"potential"}),
		settled: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "tideway_search_settled_total", Help: "Labels that searches have settled.",
		}),
		cached: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "tideway_cache_hits_total", Help: "Routes served from the reply cache.",
		}),
		bounds: newBoundsCounter(),
	}
	m.registry.MustRegister(m.requests, m.latency, m.search, m.settled,
		m.cached, m.bounds.totals, stateCollector{status, pools},
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// Register adds the metrics of another part of the router.
func (m *Metrics) Register(more ...prometheus.Collector) { m.registry.MustRegister(more...) }

// Handler serves the metrics to Prometheus.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// Observe counts a request that has been answered. Unless it failed, failed is nil.
func (m *Metrics) Observe(operation, transport string, failed *api.Error, started time.Time) {
	code := "ok"
	if failed != nil && failed.Canceled {
		code = "canceled"
	} else if failed != nil {
		code = string(failed.Code)
	}
	m.requests.WithLabelValues(operation, transport, code).Inc()
	m.latency.WithLabelValues(operation, transport).Observe(time.Since(started).Seconds())
}

// RecentBounds counts the recent routes by the kind of lower bound that answered them.
func (m *Metrics) RecentBounds() *tidewayv1.BoundsStatus { return m.bounds.recent(time.Now()) }

// ObserveSearch counts the search of a route.
func (m *Metrics) ObserveSearch(search *tidewayv1.Search) {
	if search.Cached {
		m.cached.Inc()
		return
	}
	m.search.WithLabelValues(search.Potential).Observe(float64(search.Micros) / 1e6)
	m.settled.Add(float64(search.Settled))
	m.bounds.add(search.Bounds, time.Now())
}
