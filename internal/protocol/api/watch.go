package api

// A watched trip's updates are pushed on TripSubjects followed by its id, and
// come as server-sent events from EventsPath.
const (
	TripSubjects = "tideway.trip."
	EventsPath   = "/v1/watch/events"
)
