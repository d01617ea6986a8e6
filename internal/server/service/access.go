package service

import (
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

var sameOrigin http.CrossOriginProtection

// authorize checks that an HTTP caller has a right.
func (s *Service) authorize(r *http.Request, needs api.Right) error {
	// Programs send no Origin, and pass. A token shows that a page is no stranger
	// under our name, since a browser adds none by itself.
	if needs == api.Write && (sameOrigin.Check(r) != nil || s.config.Tokens.Write == "" && rebound(r)) {
		return api.Errorf(api.Unauthorized, "a web page from %s may not change the traffic", wire.Quote(r.Header.Get("Origin")))
	}
	return s.checkToken(bearerToken(r.Header.Get("Authorization")), needs)
}

func (s *Service) checkToken(token string, needs api.Right) error {
	switch right := s.config.Tokens.Grant(token); {
	case right >= needs:
		return nil
	case token == "":
		return api.Errorf(api.Unauthorized, `this needs a token, in the header "Authorization: Bearer TOKEN"`)
	case right == api.Read:
		return api.Errorf(api.Unauthorized, "this needs the write token, and that is the read token")
	}
	return api.Errorf(api.Unauthorized, "the token is wrong")
}

func bearerToken(authorization string) string {
	if scheme, token, _ := strings.Cut(authorization, " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(token)
	}
	return ""
}

// guarded lets only callers with a right reach h.
func (s *Service) guarded(needs api.Right, h http.Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if err := s.authorize(r, needs); err != nil {
			failure(wire.JSON, err).write(w, http.StatusUnauthorized)
			return
		}
		h.ServeHTTP(w, r)
	}
}

// rebound reports whether a browser came under a name that anyone could own. A
// site that points its own name at our address looks like our origin.
func rebound(r *http.Request) bool {
	host := (&url.URL{Host: r.Host}).Hostname()
	return r.Header.Get("Origin") != "" && net.ParseIP(host) == nil && !strings.HasSuffix("."+host, ".localhost")
}

// answerable reports whether a NATS request names a subject that a reply may go
// to. The router has more rights than its callers: it must not be made to write
// to the log, to its own inbox or to the server's API.
func answerable(reply string) bool {
	return reply != "" && !strings.HasPrefix(reply, "tideway.") && !strings.HasPrefix(reply, "$")
}
