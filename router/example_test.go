package router_test

import (
	"context"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// A jam on the main road sends a trip round by the side street.
func Example() {
	ctx := context.Background()
	g, err := graph.Import(ctx, []string{"testdata/village.osm"}, graph.ImportOptions{})
	if err != nil {
		panic(err)
	}
	r, err := router.New(g, router.Options{})
	if err != nil {
		panic(err)
	}
	defer r.Close()

	now := time.Date(2026, 5, 4, 8, 0, 0, 0, g.Zone())
	ask := func() {
		route, err := r.Route(ctx, router.Request{
			From: router.Point(45.46, 9.19), To: router.Node(4), DepartAt: now, Nodes: true,
		})
		if err != nil {
			panic(err)
		}
		fmt.Printf("%v: %.0f m in %v\n", route.Nodes, route.Distance, route.Duration().Round(time.Second))
	}
	ask()

	segments, err := g.Segments(nil, 2, 3)
	if err != nil {
		panic(err)
	}
	crawl, err := timedep.KMH(5)
	if err != nil {
		panic(err)
	}
	r.Apply(timedep.Batch{
		Observed: now,
		Reports:  []timedep.Report{{Segment: segments[0], Speed: crawl, Until: now.Add(time.Hour)}},
	})
	ask()

	// Output:
	// [1 2 3 4]: 2340 m in 2m10s
	// [1 2 5 3 4]: 2586 m in 3m55s
}
