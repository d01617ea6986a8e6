package bus

import (
	"strings"

	"github.com/tideway-router/tideway/internal/protocol/api"
)

// Routers talk among themselves under PeerSubjects, and name themselves in RouterHeader.
const (
	PeerSubjects = "tideway.peer."
	RouterHeader = "Tideway-Router"
)

// HeaderRoom is what a message must leave of the server's limit, which counts the headers too.
const HeaderRoom = 256

// Namespace is that of the router.
func (b *Bus) Namespace() api.Namespace { return b.config.Namespace }

// Subject moves a subject into the router's namespace. Every subject that goes to Conn passes through it.
func (b *Bus) Subject(name string) string { return b.config.Namespace.Subject(name) }

// Answerable reports whether a NATS request names a subject that a reply may go
// to. The router has more rights than its callers: it must not be made to write
// to its own namespace, to what takes writes in another, or to the server's API.
func (b *Bus) Answerable(reply string) bool {
	namespace, rest, _ := strings.Cut(reply, ".")
	switch kind, _, _ := strings.Cut(rest, "."); kind {
	case "traffic", "publish", "positions", "pings", "track", "peer":
		return false
	}
	return reply != "" && namespace != b.config.Namespace.String() && !strings.HasPrefix(reply, "$")
}
