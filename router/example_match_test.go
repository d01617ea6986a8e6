package router_test

import (
	"context"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/router"
)

func ExampleRouter_Match() {
	r, eight := village()
	defer r.Close()
	var trace []router.Fix
	for i, p := range []graph.Point{
		{Lat: 45.46005, Lon: 9.193}, {Lat: 45.45992, Lon: 9.198}, {Lat: 45.47, Lon: 9.2},
		{Lat: 45.46008, Lon: 9.207}, {Lat: 45.45996, Lon: 9.213},
	} {
		trace = append(trace, router.Fix{Point: p, Time: eight.Add(time.Duration(i) * 30 * time.Second)})
	}
	m := must(r.Match(context.Background(), router.MatchRequest{Trace: trace}))
	for _, s := range m.Pieces[0].Segments() {
		fmt.Printf("%d to %d at %s, %.0f km/h\n", s.From, s.To, s.EnterAt.Format(time.TimeOnly), s.KMH)
	}
	fmt.Println("the third fix:", m.Points[2].Dropped)
	// Output:
	// 1 to 2 at 08:00:00, 45 km/h
	// 2 to 3 at 08:00:43, 46 km/h
	// 3 to 4 at 08:01:45, 56 km/h
	// the third fix: no_road
}
