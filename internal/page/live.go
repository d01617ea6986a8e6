package page

// Live is what changes while the page is open.
type Live struct {
	Map     string `json:"map"` // changes when the map is replaced
	Clock   int64  `json:"clock_ms"`
	Version uint64 `json:"version"` // of the traffic

	Fleet    int       `json:"fleet"` // counts all vehicles
	Vehicles []Vehicle `json:"vehicles"`
}

// Vehicle is where one of the fleet is.
type Vehicle struct {
	ID       string  `json:"id"`
	Lat      float64 `json:"lat"`
	Lon      float64 `json:"lon"`
	Heading  float64 `json:"heading"`
	Rerouted bool    `json:"rerouted,omitempty"`
}
