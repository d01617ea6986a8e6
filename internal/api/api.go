// Package api holds what the service and its clients agree on beside the
// messages: where each operation is found, and how failures are named.
package api

// Operation is one kind of request, with its place on each transport.
type Operation struct {
	// Name labels the operation in metrics and logs.
	Name    string
	Subject string
	Method  string
	Path    string
	Needs   Right
}

// The operations.
var (
	Route   = Operation{"route", "tideway.route", "POST", "/v1/route", Read}
	Publish = Operation{"publish", "tideway.publish", "POST", "/v1/traffic", Write}
	Status  = Operation{"status", "tideway.status", "GET", "/v1/status", Read}

	Operations = []Operation{Route, Publish, Status}
)

// QueueGroup spreads NATS requests over the routers on one bus.
const QueueGroup = "tideway"

// RejectedSubject carries a sample of the traffic that routers reject.
const RejectedSubject = "tideway.rejected"
