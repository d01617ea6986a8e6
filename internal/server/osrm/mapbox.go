package osrm

import (
	"strings"

	"github.com/google/uuid"
)

// Navigation apps were written for Mapbox's APIs, which differ from OSRM's in their URLs and in a few details.

// mapboxServices has OSRM's names for the services whose URL is like /directions/v5/USER/PROFILE/COORDINATES.
var mapboxServices = map[string]string{"directions": "route", "matching": "match"}

// asOSRM gives OSRM's path for one of Mapbox's, and any other as it is.
func asOSRM(path string) (_ string, isMapbox bool) {
	name, rest, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/v5/")
	service := mapboxServices[name]
	if service == "" {
		return path, false
	}
	_, rest, _ = strings.Cut(rest, "/") // the user means nothing here
	return "/" + service + "/v1/" + rest, true
}

// takeMapboxOptions deals with those that only Mapbox's API has. Apps send them to either form of URL.
func (q *query) takeMapboxOptions() {
	if q.isMapbox && q.options["roundabout_exits"] == "" {
		q.options["roundabout_exits"] = "false"
	}
	q.flag("enable_refresh") // it cannot change the answer
	if strings.Trim(q.take("waypoint_targets"), ";") != "" {
		q.fail(notImplemented, "waypoint_targets is not supported")
	}
}

// id is the reply's "uuid", without which Mapbox's client for Java fails. It is empty in OSRM's own API.
func (q *query) id() string {
	if !q.isMapbox {
		return ""
	}
	return uuid.NewString()
}
