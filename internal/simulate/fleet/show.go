package fleet

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	positionsPerMessage = 5000
	// showRerouted is how many seconds a new route stays marked on the map.
	showRerouted = 30
)

// show sends the fleet's positions about once in a real second, or takes it off the map.
func (r *run) show(gone bool) {
	if !gone && time.Since(r.shown) < 900*time.Millisecond {
		return
	}
	r.shown = time.Now()
	var positions []*tidewayv1.Position
	for _, c := range r.convoys {
		for _, v := range c.vehicles {
			was := v.onMap
			v.onMap = !gone && v.path != nil && v.path[1].point() != (graph.Point{})
			if v.onMap {
				positions = append(positions, v.position(r.now))
			} else if was {
				positions = append(positions, &tidewayv1.Position{Id: v.name, Gone: true})
			}
		}
	}
	for some := range slices.Chunk(positions, positionsPerMessage) {
		r.calls = append(r.calls, call{ask: func(ctx context.Context) error {
			_, err := ask(ctx, r.link, r.Server.SendPositions, &tidewayv1.Positions{Vehicles: some})
			return err
		}})
	}
}

func (v *vehicle) position(now float64) *tidewayv1.Position {
	a, b, share, kmh := v.path[0].point(), v.path[1].point(), 1.0, 0.0
	if !v.waiting && v.leave > v.entered {
		share = min(max((now-v.entered)/(v.leave-v.entered), 0), 1)
		kmh = min(3.6*float64(v.path[1].metres)/(v.leave-v.entered), 300)
	}
	heading := math.Atan2((b.Lon-a.Lon)*math.Cos(a.Lat*math.Pi/180), b.Lat-a.Lat) * 180 / math.Pi
	return &tidewayv1.Position{
		Id: v.name, Lat: a.Lat + (b.Lat-a.Lat)*share, Lon: a.Lon + (b.Lon-a.Lon)*share,
		Heading: math.Mod(heading+360, 360), Kmh: kmh, Rerouted: now < v.markedUntil,
	}
}
