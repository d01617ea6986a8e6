package httpfront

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
func (f *Front) authorize(r *http.Request, needs api.Right) error {
	// Programs send no Origin, and pass. A write token rules out DNS rebinding,
	// since a browser adds none by itself.
	if needs == api.Write && (sameOrigin.Check(r) != nil || f.config.Tokens.Write == "" && mayBeRebinding(r)) {
		return api.Errorf(api.Unauthorized, "a web page from %s may not change the traffic",
			wire.Quote(r.Header.Get("Origin")))
	}
	return f.checkToken(bearerToken(r.Header.Get("Authorization")), needs)
}

// authorizeOSRM takes the token from the header if there is one, and else from the URL.
func (f *Front) authorizeOSRM(r *http.Request, token string) error {
	if header := r.Header.Get("Authorization"); header != "" {
		token = bearerToken(header)
	}
	return f.checkToken(token, api.Read)
}

func (f *Front) checkToken(token string, needs api.Right) error {
	switch right := f.config.Tokens.Grant(token); {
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
func (f *Front) guarded(needs api.Right, h http.Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if err := f.authorize(r, needs); err != nil {
			refuse(w, err)
			return
		}
		h.ServeHTTP(w, r)
	}
}

// mayBeRebinding reports whether a browser came under a name that anyone could own. In
// DNS rebinding, a site points its own name at our address, and so looks like our origin.
func mayBeRebinding(r *http.Request) bool {
	host := (&url.URL{Host: r.Host}).Hostname()
	return r.Header.Get("Origin") != "" && net.ParseIP(host) == nil && !strings.HasSuffix("."+host, ".localhost")
}
