package router_test

import (
	"context"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// village has a main road 1-2-3-4, which is jammed from 2 to 3 between 08:00
// and 08:30, and a side street 2-5-3.
func village() (r *router.Router, eight time.Time) {
	g := must(graph.Import(context.Background(), []string{"testdata/village.osm"}, graph.ImportOptions{}))
	r, eight = must(router.New(g, router.Options{})), time.Date(2026, 5, 4, 8, 0, 0, 0, g.Zone())
	jam := timedep.Report{
		Segment: must(g.Segments(nil, 2, 3))[0], Speed: must(timedep.KMH(20)), Until: eight.Add(30 * time.Minute),
	}
	r.Apply(timedep.Batch{Observed: eight, Reports: []timedep.Report{jam}})
	return r, eight
}

func ExampleRouter_Route_arriveBy() {
	r, eight := village()
	defer r.Close()
	route := must(r.Route(context.Background(), router.Request{
		From: router.Node(1), Via: []router.Place{router.Node(5).WithServiceTime(5 * time.Minute)}, To: router.Node(4),
		ArriveBy: eight.Add(20 * time.Minute),
	}))
	fmt.Println("leave at", route.DepartAt.Format(time.TimeOnly))
	// Output:
	// leave at 08:11:05
}

func ExampleRouter_Route_alternatives() {
	r, eight := village()
	defer r.Close()
	best := must(r.Route(context.Background(), router.Request{
		From: router.Node(2), To: router.Node(3), DepartAt: eight, Nodes: true, Alternatives: 2,
	}))
	for _, route := range append([]*router.Route{best}, best.Alternatives...) {
		fmt.Println(route.Nodes, route.Duration().Round(time.Second))
	}
	// Output:
	// [2 3] 2m20s
	// [2 5 3] 2m28s
}

func ExampleRouter_Route_explain() {
	r, eight := village()
	defer r.Close()
	route := must(r.Route(context.Background(), router.Request{
		From: router.Node(1), To: router.Node(4), DepartAt: eight, Explain: true,
	}))
	for _, s := range route.Stretches[0] {
		fmt.Printf("%d to %d: %.0f km/h, %v\n", s.From, s.To, s.KMH(), s.Source)
	}
	fmt.Println("delay:", (route.Duration() - route.Usual).Round(time.Second))
	// Output:
	// 1 to 2: 65 km/h, free flow
	// 2 to 3: 20 km/h, live
	// 3 to 4: 65 km/h, free flow
	// delay: 1m37s
}

func ExampleStep_Instruction() {
	r, eight := village()
	defer r.Close()
	route := must(r.Route(context.Background(), router.Request{
		From: router.Node(1), To: router.Node(5), DepartAt: eight, Steps: true,
	}))
	for _, step := range route.Steps[0] {
		fmt.Printf("%s (%.0f m)\n", step.Instruction(), step.Distance)
	}
	// Output:
	// Head east (780 m)
	// Turn left (513 m)
	// Arrive (0 m)
}

func ExampleStep_InstructionIn() {
	italian := must(router.MatchLanguage("it-CH"))
	step := router.Step{Maneuver: "turn", Modifier: "left", Name: "Via Roma"}
	fmt.Println(italian, step.InstructionIn(italian))
	// Output: it Gira a sinistra su Via Roma
}

func ExampleRouter_Matrix() {
	r, eight := village()
	defer r.Close()
	m := must(r.Matrix(context.Background(), router.MatrixRequest{
		Sources: []router.Place{router.Node(1), router.Node(4)},
		Targets: []router.Place{router.Node(2), router.Node(3)},
		Trip:    router.Request{DepartAt: eight},
	}))
	for _, row := range m.Rows {
		fmt.Println(row[0].Duration.Round(time.Second), row[1].Duration.Round(time.Second))
	}
	// Output:
	// 43s 3m4s
	// 1m26s 43s
}

func ExampleRouter_Departures() {
	r, eight := village()
	defer r.Close()
	d := must(r.Departures(context.Background(), router.DeparturesRequest{
		Trip:  router.Request{From: router.Node(1), To: router.Node(4), DepartAt: eight},
		Until: eight.Add(time.Hour), Every: 20 * time.Minute,
	}))
	for i, trip := range d.Trips {
		fmt.Println(trip.DepartAt.Format("15:04"), trip.Duration().Round(time.Second), i == d.Best)
	}
	// Output:
	// 08:00 3m47s false
	// 08:20 3m47s false
	// 08:40 2m10s true
	// 09:00 2m10s false
}

func ExampleRouter_Isochrones() {
	r, eight := village()
	defer r.Close()
	areas := must(r.Isochrones(context.Background(), router.IsochroneRequest{
		Trip:   router.Request{From: router.Node(1), DepartAt: eight},
		Limits: []time.Duration{time.Minute, 5 * time.Minute},
	}))
	for _, contour := range areas.Contours {
		east := areas.Origin.Lon
		for _, p := range contour.Polygons[0][0] {
			east = max(east, p.Lon)
		}
		fmt.Printf("%v: as far east as %.2f\n", contour.Limit, east)
	}
	// Output:
	// 1m0s: as far east as 9.20
	// 5m0s: as far east as 9.22
}

func ExampleRouter_Nearest() {
	r, _ := village()
	defer r.Close()
	for _, road := range must(r.Nearest(context.Background(), router.NearestRequest{Trip: router.Request{From: router.Point(45.461, 9.204)}, Count: 2})) {
		fmt.Printf("%.0f m to the road from %d to %d\n", road.Distance, road.From, road.To)
	}
	// Output:
	// 111 m to the road from 2 to 3
	// 118 m to the road from 2 to 5
}
