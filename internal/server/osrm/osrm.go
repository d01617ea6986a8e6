// Package osrm speaks version 1 of OSRM's HTTP API, with some of the names that
// Mapbox's Directions API adds for traffic and navigation. It only translates: to the request
// messages of package tidewayv1, and back from their replies.
//
// An option is either honoured or refused, unless it cannot change the answer.
package osrm

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/preset"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Service is the router behind the API. [api.AsError] names its failures.
type Service struct {
	Route   func(context.Context, *tidewayv1.RouteRequest) (*tidewayv1.RouteReply, error)
	Matrix  func(context.Context, *tidewayv1.MatrixRequest) (*tidewayv1.MatrixReply, error)
	Tour    func(context.Context, *tidewayv1.TourRequest) (*tidewayv1.TourReply, error)
	Nearest func(context.Context, *tidewayv1.NearestRequest) (*tidewayv1.NearestReply, error)
	Match   func(context.Context, *tidewayv1.MatchRequest) (*tidewayv1.MatchReply, error)
	// Authorize checks a caller, who may have given a token as access_token.
	Authorize func(r *http.Request, token string) error
	// Region describes the map that is being served.
	Region func() Region
	// Presets gives those that a profile may name. Either it or its result may be nil.
	Presets func() *preset.Set
}

// Region is what the messages do not say about a map.
type Region struct {
	Zone     *time.Location
	LeftHand bool
	Vans     bool         // it knows their limits
	By       graph.Travel // empty while there is no map
}

var claimed = regexp.MustCompile(`^/((route|table|nearest|match|trip)(/|$)|[a-z]+/v[0-9]+/[^/]+/)`)

// Claims reports whether a path is meant for OSRM.
func Claims(path string) bool { return !strings.HasPrefix(path, "/v1/") && claimed.MatchString(path) }

// Answer returns the status and JSON body for a request, and adds to the reply's
// header. The body must be sent with its length: VROOM cannot read chunks.
func (s Service) Answer(header http.Header, r *http.Request) (status int, body []byte) {
	const methods = "GET, HEAD, POST, OPTIONS"
	header.Set("Access-Control-Allow-Origin", "*")
	header.Set("Access-Control-Expose-Headers", "X-Request-Id")
	var reply any
	var err error
	switch r.Method {
	case http.MethodGet, http.MethodHead, http.MethodPost:
		reply, err = s.answer(r)
	case http.MethodOptions:
		header.Set("Access-Control-Allow-Methods", methods)
		header.Set("Access-Control-Allow-Headers", "Authorization, Content-Type, X-Requested-With, X-Request-Id")
		reply = ok
	default:
		header.Set("Allow", methods)
		err = &refusal{http.StatusMethodNotAllowed, "InvalidMethod", wire.Quote(r.Method) + " is not GET or POST"}
	}
	if err == nil {
		body, err = marshal(reply)
		if err == nil {
			return http.StatusOK, body
		}
	}
	return Refuse(header, err)
}

// Refuse is [Service.Answer] for a request that has failed.
func Refuse(header http.Header, err error) (status int, body []byte) {
	header.Set("Access-Control-Allow-Origin", "*")
	refused := refusalOf(err)
	body, _ = json.Marshal(refused) // two strings always encode
	return refused.status, body
}

func (s Service) answer(r *http.Request) (any, error) {
	q, err := parse(r)
	if err != nil {
		return nil, err
	}
	if err := s.Authorize(r, q.take("access_token")); err != nil {
		return nil, err
	}
	region := s.Region()
	q.by, q.vans = region.By, region.Vans
	if s, err = s.withPreset(q); err != nil {
		return nil, err
	}
	switch q.service {
	case "route":
		return s.route(r.Context(), q)
	case "trip":
		return s.trip(r.Context(), q)
	case "match":
		return s.match(r.Context(), q)
	case "table":
		return s.table(r.Context(), q)
	}
	return s.nearest(r.Context(), q)
}

// success opens every reply that is no refusal.
type success struct {
	Code string `json:"code"`
}

var ok = success{"Ok"}

type refusal struct {
	status  int
	Code    string `json:"code"`
	Message string `json:"message"`
}

func (r *refusal) Error() string { return r.Message }

// OSRM's codes.
const (
	invalidURL     = "InvalidUrl"
	invalidService = "InvalidService"
	invalidVersion = "InvalidVersion"
	invalidQuery   = "InvalidQuery"   // the syntax
	invalidOptions = "InvalidOptions" // options that do not fit together
	invalidValue   = "InvalidValue"
	tooBig         = "TooBig"
	noSegmentCode  = "NoSegment"
	notImplemented = "NotImplemented"
)

func refuse(code, format string, args ...any) error {
	return &refusal{http.StatusBadRequest, code, fmt.Sprintf(format, args...)}
}

// noSegment has OSRM's very words, from which VROOM reads the index.
func noSegment(coordinate int) error {
	return refuse(noSegmentCode, "Could not find a matching segment for coordinate %d", coordinate)
}

func refusalOf(err error) *refusal {
	if refused, ok := errors.AsType[*refusal](err); ok {
		return refused
	}
	failure := api.AsError(err)
	asInOSRM := map[api.Code]string{
		api.InvalidRequest: invalidValue, api.TooLarge: tooBig, api.NoRoad: noSegmentCode, api.NoRoute: "NoRoute",
	}
	if code, known := asInOSRM[failure.Code]; known {
		return &refusal{http.StatusBadRequest, code, failure.Message}
	}
	ours := map[api.Code]string{
		api.Unauthorized: "Unauthorized", api.Overloaded: "Overloaded", api.NotReady: "NotReady",
		api.Deadline: "Deadline", api.Internal: "InternalError",
	}
	return &refusal{failure.Code.Status(), ours[failure.Code], failure.Message}
}

// offTheMap turns a failure about a place without a road into OSRM's, given the
// coordinate that stands at an index in one of the request's fields.
func offTheMap(err error, coordinate func(field string, index int) int) error {
	failure := api.AsError(err)
	if field, index := failure.Place(); field != "" && failure.Code == api.NoRoad {
		return noSegment(coordinate(field, index))
	}
	return err
}
