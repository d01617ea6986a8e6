package metrics

import "github.com/prometheus/client_golang/prometheus"

// RequestLog is a collector of the entries that the request log has dropped.
func RequestLog(dropped func() uint64) prometheus.Collector {
	return prometheus.NewCounterFunc(prometheus.CounterOpts{
		Name: "tideway_request_log_dropped_total", Help: "Requests that could not be written to the request log.",
	}, func() float64 { return float64(dropped()) })
}
