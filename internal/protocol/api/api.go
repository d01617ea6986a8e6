// Package api holds what the service and its clients agree on beside the
// messages: where each operation is found, and how failures are named.
package api

// Operation is one kind of request, with its place on each transport.
type Operation struct {
	// Name labels the operation in metrics and logs.
	Name    string
	Subject string // in the default namespace
	Method  string
	Path    string
	Needs   Right
}

// The operations that Tideway's own clients call.
var (
	Route      = Operation{"route", "tideway.route", "POST", "/v1/route", Read}
	Matrix     = Operation{"matrix", "tideway.matrix", "POST", "/v1/matrix", Read}
	Tour       = Operation{"tour", "tideway.tour", "POST", "/v1/tour", Read}
	Departures = Operation{"departures", "tideway.departures", "POST", "/v1/departures", Read}
	Isochrone  = Operation{"isochrone", "tideway.isochrone", "POST", "/v1/isochrone", Read}
	Nearest    = Operation{"nearest", "tideway.nearest", "POST", "/v1/nearest", Read}
	Match      = Operation{"match", "tideway.match", "POST", "/v1/match", Read}
	Watch      = Operation{"watch", "tideway.watch", "POST", "/v1/watch", Read}
	Watches    = Operation{"watches", "tideway.watches", "GET", "/v1/watches", Read}
	Sample     = Operation{"sample", "tideway.sample", "POST", "/v1/sample", Read}
	Positions  = Operation{"positions", "tideway.positions", "POST", "/v1/positions", Write}
	Publish    = Operation{"publish", "tideway.publish", "POST", "/v1/traffic", Write}
	Pings      = Operation{"pings", "tideway.pings", "POST", "/v1/pings", Write}
	Preview    = Operation{"preview", "tideway.preview", "POST", "/v1/traffic/preview", Read}
	Feeds      = Operation{"feeds", "tideway.feeds", "GET", "/v1/feeds", Read}
	Closures   = Operation{"closures", "tideway.closures", "GET", "/v1/closures", Read}
	Reports    = Operation{"reports", "tideway.reports", "GET", "/v1/reports", Read}
	Status     = Operation{"status", "tideway.status", "GET", "/v1/status", Read}
)

// MaxReplyBytes is the limit on the body of a reply.
const MaxReplyBytes = 32 << 20

// What NATS lacks beside HTTP: a way for a caller to leave, and replies of any size.
const (
	// IDHeader gives a request a name of the caller's choice. A message on
	// CancelSubject with that name as its body stops the request.
	IDHeader      = "Tideway-Request-Id"
	CancelSubject = "tideway.cancel"

	// PartsHeader, with any value, allows a reply in several messages. Each then
	// has PartHeader, such as "2/5", and their bodies are joined in that order.
	PartsHeader = "Tideway-Accept-Parts"
	PartHeader  = "Tideway-Part"
)

// RejectedSubject carries a sample of the traffic that routers reject.
const RejectedSubject = "tideway.rejected"
