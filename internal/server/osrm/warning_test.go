package osrm

import "testing"

func TestLongWaits(t *testing.T) {
	r := start(t, `{"closures": [{"id": "works", "end": "2026-03-24T00:00:00Z", "segments": [{"from": 3, "to": 4}]}]}`)
	const table = "/table/v1/car/" + west + ";" + east + "?sources=0&destinations=1"
	short, patient := r.get(across), r.get(across+"?max_wait_s=2000000")
	short.has("routes.0.warnings.*.code", "[ends_before_closure]")
	patient.has("routes.0.warnings.*.code", "[long_wait]")
	r.get(table).has("durations.0.0", short.text("routes.0.duration"), "warnings.*.code", "[ends_before_closure]")
	r.get(table+"&max_wait_s=2000000").has("durations.0.0", patient.text("routes.0.duration"), "warnings.*.code", "[long_wait]")
	r.get(across+"?max_wait_s=2000000&wait=parking").has("routes.0.duration", patient.text("routes.0.duration"))
}

func TestADepartureThatSeesNoLiveSpeedsIsTold(t *testing.T) {
	r := start(t, "{}")
	const ends, old = west + ";" + east, "?depart_at=2026-03-09T08:00"
	r.get(across+old).has("routes.0.warnings.*.code", "[live_traffic_unused]")
	r.get("/table/v1/car/"+ends+old).has("warnings.*.code", "[live_traffic_unused]")
	r.get("/trip/v1/car/"+ends+old).has("trips.0.warnings.*.code", "[live_traffic_unused]")
}
