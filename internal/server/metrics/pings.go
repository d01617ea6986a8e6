package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Pings is a collector of a process's work on pings. It exports nothing while the status is nil.
type Pings func() *tidewayv1.PingsStatus

// Describe is silent, because the reasons are not known in advance.
func (Pings) Describe(chan<- *prometheus.Desc) {}

// Collect exports the status.
func (status Pings) Collect(out chan<- prometheus.Metric) {
	s := status()
	if s == nil {
		return
	}
	emit := func(kind prometheus.ValueType, name, help string, value float64, labels prometheus.Labels) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, labels), kind, value)
	}
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	emit(counter, "tideway_pings_accepted_total", "Pings checked and stored.", float64(s.Accepted), nil)
	for reason, n := range s.RejectedByReason {
		emit(counter, "tideway_pings_rejected_total", "Pings that failed the check.",
			float64(n), prometheus.Labels{"reason": reason})
	}
	emit(counter, "tideway_pings_matched_total", "Pings given to the map matcher.", float64(s.Matched), nil)
	for reason, n := range s.DroppedByReason {
		emit(counter, "tideway_pings_dropped_total", "Stored pings that could not be used.",
			float64(n), prometheus.Labels{"reason": reason})
	}
	emit(counter, "tideway_pings_reports_total", "Speeds and clears written to the traffic log.", float64(s.Reports), nil)
	emit(gauge, "tideway_pings_vehicles", "Vehicles that are remembered.", float64(s.Vehicles), nil)
	emit(gauge, "tideway_pings_partitions", "Partitions that this process works on.", float64(s.Partitions), nil)
	emit(gauge, "tideway_pings_lag_seconds", "How long the pings that are being matched have waited.", s.LagS, nil)
	emit(gauge, "tideway_pings_up", "1 while the broker serves the work on pings.", float64(oneIf(s.Error == "")), nil)
}
