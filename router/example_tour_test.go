package router_test

import (
	"context"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/router"
)

func ExampleRouter_Tour() {
	r, eight := village()
	defer r.Close()
	names := []string{"bakery", "school", "garage"}
	stops := []router.Place{
		router.Node(3).WithServiceTime(5 * time.Minute),
		router.Node(5).WithServiceTime(5 * time.Minute).WithNotBefore(eight.Add(15 * time.Minute)),
		router.Node(2).WithServiceTime(5 * time.Minute),
	}
	tour := must(r.Tour(context.Background(), router.TourRequest{
		Trip: router.Request{From: router.Node(1), Via: stops, To: router.Node(4), DepartAt: eight},
	}))
	for leg, stop := range tour.Order {
		fmt.Println(tour.Legs[leg].ArriveAt.Format("15:04"), names[stop])
	}
	fmt.Println(tour.ArriveAt.Format("15:04"), "done")
	// Output:
	// 08:00 garage
	// 08:08 bakery
	// 08:14 school
	// 08:21 done
}
