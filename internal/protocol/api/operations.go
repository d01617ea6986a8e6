package api

// Operations lists what package client can call by name. A test holds it against the router's endpoints.
var Operations = []Operation{
	Route, Matrix, Tour, Departures, Isochrone, Nearest, Match, Watch, Watches, Sample, Positions,
	Publish, Pings, Preview, Feeds, Closures, Reports, Status,
}
