package track

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	side       = 8    // junctions
	blockAngle = 0.01 // degrees between two, so that the grid lies in several of the estimator's tiles
	blockTime  = 60   // seconds at free flow
	pingEvery  = 20 * time.Second
)

// noon is the router's clock.
var noon = time.Date(2026, 3, 10, 12, 0, 0, 0, time.UTC)

func must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return value
	}
}

func eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting until %s", what)
		}
	}
}

func grid(tb testing.TB) *graph.Graph {
	var arcs, places strings.Builder
	fmt.Fprintf(&arcs, "p sp %d %d\n", side*side, 4*side*(side-1))
	fmt.Fprintf(&places, "p aux sp co %d\n", side*side)
	for i := range side * side {
		fmt.Fprintf(&places, "v %d %.0f %.0f\n", i+1, 1e6*(9+blockAngle*float64(i%side)), 1e6*(45+blockAngle*float64(i/side)))
		for _, next := range []int{i + 1, i + side} {
			if next < side*side && (next == i+side || next%side != 0) {
				fmt.Fprintf(&arcs, "a %d %d %d\na %[2]d %[1]d %[3]d\n", i+1, next+1, 1000*blockTime)
			}
		}
	}
	return testnet.Import(tb, "Europe/Rome", arcs.String(), places.String())
}

// fixAt is a vehicle's nth fix. It drives round a square of the grid at a third of the free-flow speed.
func fixAt(vehicle, n int, start time.Time) ping.Fix {
	const length = 3 // blocks
	elapsed := time.Duration(n) * pingEvery
	blocks := float64(vehicle) + 0.05 + elapsed.Seconds()/blockTime/3
	edge := int(blocks) / length
	along := blocks - float64(edge*length)
	at := [4][2]float64{{along, 0}, {length, along}, {length - along, length}, {0, length - along}}[edge%4]
	noise := func() float64 { return 2e-5 * testnet.Random(uint64(1000*vehicle+n)).NormFloat64() }
	return ping.Fix{Time: timedep.TimeOf(start.Add(elapsed)), Point: graph.Point{
		Lon: 9 + blockAngle*(at[0]+float64(vehicle%2*4)) + noise(),
		Lat: 45 + blockAngle*(at[1]+float64(vehicle/2%2*4)) - noise(),
	}}
}

// messageOf is a vehicle's fixes from first up to end, in JSON. The first of all is 25 minutes before noon.
func messageOf(vehicle, first, end int) []byte {
	var pings []map[string]any
	for n := first; n < end; n++ {
		fix := fixAt(vehicle, n, noon.Add(-25*time.Minute))
		pings = append(pings, map[string]any{
			"vehicle": fmt.Sprint("van-", vehicle), "time": fix.Time, "lat": fix.Point.Lat, "lon": fix.Point.Lon,
		})
	}
	body, _ := json.Marshal(map[string]any{"pings": pings})
	return body
}
