package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var nearAgeDesc = prometheus.NewDesc("tideway_near_timetable_age_seconds",
	"Time since the near timetable began to be built. Absent while none is in use.", nil, nil)

// stateCollector exports the status and the load on the workers.
type stateCollector struct {
	status func() *tidewayv1.StatusReply
	pools  *admission.Control
}

// Describe is silent, because the reasons and sources are not known in advance.
func (stateCollector) Describe(chan<- *prometheus.Desc) {}

func (c stateCollector) Collect(out chan<- prometheus.Metric) {
	emit := func(kind prometheus.ValueType, name, help string, value uint64, labels prometheus.Labels) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("tideway_"+name, help, nil, labels), kind, float64(value))
	}
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	status := c.status()
	running, waiting := c.pools.Gate(admission.Searches).Load()
	moreRunning, moreWaiting := c.pools.Gate(admission.Elaborate).Load()
	running, waiting = running+moreRunning, waiting+moreWaiting
	for share := range admission.Shares {
		emit(gauge, "request_memory_bytes", "Memory that requests and replies under way hold of a share.",
			uint64(c.pools.MemoryInUse(share)), prometheus.Labels{"share": share.String()})
	}
	emit(gauge, "ready", "1 while requests are answered.", oneIf(status.Ready), nil)
	emit(gauge, "warm", "1 once no bound is being built for the first time.", oneIf(status.Warm), nil)
	emit(gauge, "searches_running", "Requests that have a worker.", uint64(running), nil)
	emit(gauge, "searches_waiting", "Requests that wait for a worker.", uint64(waiting), nil)
	batches, _ := c.pools.Gate(admission.Batches).Load()
	isochrones, _ := c.pools.Gate(admission.Isochrones).Load()
	emit(gauge, "long_searches_running",
		"Isochrones, long routes, and pieces of matrices and departures that have a worker.",
		uint64(batches+isochrones), nil)

	if status.Potential != "" {
		emit(gauge, "potential_info", "1 for the potential in use.", 1, prometheus.Labels{"potential": status.Potential})
	}
	if bounds := status.Bounds; bounds != nil && bounds.NearTimetableAgeS != nil {
		out <- prometheus.MustNewConstMetric(nearAgeDesc, gauge, *bounds.NearTimetableAgeS)
	}

	emit(gauge, "map_loaded_timestamp_seconds", "When the map began to be served, or 0.",
		uint64(status.GetGraph().GetLoadedAt().GetSeconds()), nil)
	emit(gauge, "map_unmatched_segments", "Segments of carried-over traffic that the map has no road for.",
		status.GetGraph().GetUnmatched(), nil)
	emit(gauge, "map_reload_failed", "1 if the last attempt to replace the map failed.",
		oneIf(status.GetGraph().GetReloadError() != ""), nil)
	emit(gauge, "presets_reload_failed", "1 if the last attempt to read the presets failed.",
		oneIf(status.GetPresets().GetReloadError() != ""), nil)
	emit(gauge, "checkpoint_timestamp_seconds", "When this router last saved a checkpoint, or 0.",
		uint64(status.Checkpoint.GetSavedAt().GetSeconds()), nil)
	emit(counter, "checkpoint_failures_total",
		"Attempts to save a checkpoint that failed.", status.Checkpoint.Failures, nil)
	emit(counter, "checkpoint_damaged_total",
		"Checkpoints that could not be read and were passed over.", status.Checkpoint.Damaged, nil)

	if archive := status.Archive; archive != nil {
		emit(gauge, "archive_bytes", "What past traffic takes on the disk.", archive.Bytes, nil)
		emit(gauge, "archive_since_timestamp_seconds", "The earliest time that as_of may name, or 0.",
			uint64(status.ArchiveSince.GetSeconds()), nil)
		emit(gauge, "archive_up", "1 while the archive is being written.", oneIf(archive.Error == ""), nil)
		emit(counter, "archive_failures_total", "Writes to the archive that failed.", archive.Failures, nil)
		running, waiting := c.pools.Gate(admission.Past).Load()
		emit(gauge, "past_requests", "Requests with as_of that run or wait.", uint64(running+waiting), nil)
	}

	replicas := status.GetReplicas()
	emit(gauge, "replicas_peers", "Other routers that have answered lately.", uint64(replicas.GetPeers()), nil)
	emit(gauge, "replicas_differing", "Other routers whose traffic differs from this one's.",
		uint64(len(replicas.GetDiffering())), nil)
	emit(counter, "replicas_mends_total", "Times that another router's traffic was merged in.", replicas.GetMends(), nil)

	traffic := status.GetTraffic()
	emit(gauge, "traffic_version", "The version that the next route reads.", traffic.GetVersion(), nil)
	emit(gauge, "traffic_as_of_timestamp_seconds",
		"The newest observation, or 0.", uint64(traffic.GetAsOf().GetSeconds()), nil)
	for kind, n := range entriesByKind(traffic) {
		emit(gauge, "traffic_entries", "Reports, closures, limits, profiled segments and turn times held.",
			n, prometheus.Labels{"kind": kind})
	}
	emit(counter, "traffic_accepted_total", "Traffic entries accepted.", status.GetIngest().GetAccepted(), nil)
	emit(counter, "traffic_ignored_fields_total", "Unknown fields at the top of traffic messages.",
		status.GetIngest().GetIgnoredFields(), nil)
	for reason, n := range status.GetIngest().GetRejectedByReason() {
		emit(counter, "traffic_rejected_total", "Traffic entries rejected.", n, prometheus.Labels{"reason": reason})
	}
	for _, source := range status.Sources {
		labels := prometheus.Labels{"source": source.Name}
		emit(gauge, "source_up", "1 while the log can be read.", oneIf(source.Error == ""), labels)
		emit(gauge, "source_position", "How far the log has been applied.", source.Position, labels)
		emit(gauge, "source_lag", "Messages in the log that are not yet applied.", source.Lag, labels)
		emit(counter, "source_lost_total", "Messages that retention removed before they were read.", source.Lost, labels)
		emit(gauge, "source_missing", "Messages that are gone from the log and in no checkpoint.", source.Missing, labels)
		emit(gauge, "source_quiet", "1 while nothing has arrived for --quiet-after.", oneIf(source.Quiet), labels)
		emit(gauge, "source_unmatched", "1 while all of the latest traffic was rejected.",
			oneIf(source.Unmatched), labels)
	}
}

func oneIf(condition bool) uint64 {
	if condition {
		return 1
	}
	return 0
}
