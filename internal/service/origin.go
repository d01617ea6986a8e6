package service

import (
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/tideway-router/tideway/internal/api"
	"github.com/tideway-router/tideway/internal/wire"
)

var sameOrigin http.CrossOriginProtection

// checkOrigin refuses what a browser sends for a page of another origin.
// Programs send no Origin, and pass.
func checkOrigin(r *http.Request) error {
	if sameOrigin.Check(r) != nil || rebound(r) {
		return api.Errorf(api.Unauthorized, "a web page from %s may not change the traffic", wire.Quote(r.Header.Get("Origin")))
	}
	return nil
}

// rebound reports whether a browser reached a loopback address under a foreign
// name. A site that points its own name at 127.0.0.1 looks like our origin.
func rebound(r *http.Request) bool {
	local, ok := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	if !ok || !local.IP.IsLoopback() || r.Header.Get("Origin") == "" {
		return false
	}
	host := (&url.URL{Host: r.Host}).Hostname()
	return net.ParseIP(host) == nil && !strings.HasSuffix("."+host, ".localhost")
}
