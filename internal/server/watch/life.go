package watch

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"regexp"
	"strings"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// viewPrefix starts every view token.
const viewPrefix = "view_"

// Life tells one watch from earlier and later ones with its id, whichever routers hold it.
// Readers of the whole fleet may see it, and the holders of view tokens never do.
type Life struct {
	secret string
	round  bool // the trip has had via places
}

func newLife() Life { return Life{secret: rand.Text()} }

const roundMark = "-"

var validLife = regexp.MustCompile(`^([A-Z2-7]{26,64})(` + roundMark + `?)$`)

// ParseLife reads what String gave. Any other text is the zero Life.
func ParseLife(text string) Life {
	if parts := validLife.FindStringSubmatch(text); parts != nil {
		return Life{strings.Clone(parts[1]), parts[2] != ""} // or it would keep a long token in memory
	}
	return Life{}
}

func (l Life) String() string {
	if l.round {
		return l.secret + roundMark
	}
	return l.secret
}

// Is reports whether both are of the same watch.
func (l Life) Is(other Life) bool { return l.secret != "" && l.secret == other.secret }

func (l Life) viewToken(id string) string {
	sum := sha256.Sum256([]byte(l.secret + "." + id))
	return viewPrefix + base64.RawURLEncoding.EncodeToString(sum[:24])
}

// IsViewToken reports whether a token has the form of one.
func IsViewToken(token string) bool { return strings.HasPrefix(token, viewPrefix) }

// Redact gives what the holder of a view token may see of an update. It lists the fields, so that a new
// one stays hidden. The route of a round would show the other customers' addresses.
func (l Life) Redact(u *tidewayv1.WatchUpdate) *tidewayv1.WatchUpdate {
	shown := &tidewayv1.WatchUpdate{
		Id: u.Id, Sequence: u.Sequence, Reason: u.Reason, Closure: u.Closure, SavingS: u.SavingS,
		ArriveAt: u.ArriveAt, Stops: u.Stops, LikelyS: u.LikelyS, DurationS: u.DurationS,
	}
	if !l.round {
		shown.Route = u.Route
	}
	return shown
}

// joinToken makes the token of an update. It has the life, so that view tokens outlast a restart of all routers.
func joinToken(l Life, course string) string { return l.String() + "." + course }

// splitToken also reads the tokens of older releases, which have only the course.
func splitToken(token string) (l Life, course string) {
	if life, course, found := strings.Cut(token, "."); found {
		return ParseLife(life), course
	}
	return Life{}, token
}
