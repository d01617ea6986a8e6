package bus

import "strings"

// Routers talk among themselves under PeerSubjects, and name themselves in RouterHeader.
const (
	PeerSubjects = "tideway.peer."
	RouterHeader = "Tideway-Router"
)

// HeaderRoom is what a message must leave of the server's limit, which counts the headers too.
const HeaderRoom = 256

// Answerable reports whether a NATS request names a subject that a reply may go
// to. The router has more rights than its callers: it must not be made to write
// to the log, to its own inbox or to the server's API.
func Answerable(reply string) bool {
	return reply != "" && !strings.HasPrefix(reply, "tideway.") && !strings.HasPrefix(reply, "$")
}
