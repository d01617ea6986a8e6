package page

import (
	"hash/crc32"
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/positions"
)

// MaxVehicles is the most that the page is shown at a time.
const MaxVehicles = 2000

// Live is what changes while the page is open.
type Live struct {
	Map     string `json:"map"`    // changes when the map is replaced
	Router  string `json:"router"` // changes when it is restarted, or another replica answers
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

// InView picks the vehicles between two corners. Of too many it takes a sample
// by their ids, so that the same ones show from one second to the next.
func InView(fleet []positions.Vehicle, southWest, northEast graph.Point) []Vehicle {
	var inside []*positions.Vehicle
	for i := range fleet {
		v := &fleet[i]
		if v.Lat >= southWest.Lat && v.Lat <= northEast.Lat && v.Lon >= southWest.Lon && v.Lon <= northEast.Lon {
			inside = append(inside, v)
		}
	}
	oneIn := uint32(1)
	for len(inside) > int(oneIn)*MaxVehicles {
		oneIn *= 2
	}
	shown := []Vehicle{}
	for _, v := range inside {
		if len(shown) < MaxVehicles && crc32.ChecksumIEEE([]byte(v.ID))%oneIn == 0 {
			shown = append(shown, Vehicle{
				v.ID, math.Round(v.Lat*1e6) / 1e6, math.Round(v.Lon*1e6) / 1e6, math.Round(v.Heading), v.Rerouted,
			})
		}
	}
	return shown
}
