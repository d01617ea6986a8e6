package client_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// router stands for a client from [client.HTTP] or [client.NATS].
var router *client.Client

func ExampleHTTP() {
	router, err := client.HTTP("http://127.0.0.1:8080", client.WithToken(os.Getenv("TIDEWAY_TOKEN")))
	if err != nil {
		log.Fatal(err)
	}
	defer router.Close()

	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	reply, err := router.Route(ctx, &tidewayv1.RouteRequest{From: client.At(45.4847, 9.2027), To: client.Node(25345350)})
	switch {
	case errors.Is(err, client.ErrNoRoad), errors.Is(err, client.ErrNoRoute):
		fmt.Println("the trip cannot be made")
	case err != nil:
		fmt.Println(err)
	default:
		fmt.Println(reply.Routes[0].DurationS, "s")
	}
}

func ExampleNATS() {
	router, err := client.NATS("nats://127.0.0.1:4222", client.WithNamespace("milan"))
	if err != nil {
		log.Fatal(err)
	}
	defer router.Close()

	_, err = router.Status(client.WithRequestID(context.Background(), "check-17"))
	if refusal, refused := errors.AsType[*client.Error](err); refused {
		fmt.Println(refusal.RequestID, refusal.Code, refusal.Message)
	}
}

// A question sees a write if it names its position, whichever router answers.
func ExampleClient_Publish() {
	ctx := context.Background()
	works := &tidewayv1.Closure{Id: "works", Segments: []*tidewayv1.Segment{{Nodes: []int64{1, 2}}}}
	written, err := router.Publish(ctx, &tidewayv1.Traffic{Feed: "city", Closures: []*tidewayv1.Closure{works}})
	if err != nil {
		log.Fatal(err)
	}
	for _, rejection := range written.Rejections {
		fmt.Println(rejection.Message)
	}
	after := &tidewayv1.After{Position: written.Position}
	for closure, err := range router.Closures(ctx, &tidewayv1.ListRequest{Feed: "city", After: after}) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(closure.Properties.Id)
	}
}

func ExampleClient_Watch() {
	ctx := context.Background()
	watch, err := router.Watch(ctx, &tidewayv1.WatchRequest{Id: "van-7", Trip: &tidewayv1.RouteRequest{
		From: client.At(45.4847, 9.2027),
		Via:  []*tidewayv1.Place{client.At(45.4642, 9.19)}, // stop 0
		To:   client.At(45.4523, 9.1766),                   // stop 1
	}})
	if err != nil {
		log.Fatal(err)
	}
	defer watch.Close()

	go func() { // once the van has made stop 0
		if _, err := watch.Move(ctx, client.At(45.4642, 9.19), time.Time{}, 0); err != nil {
			log.Print(err)
		}
	}()
	for update, err := range watch.Updates(ctx) {
		if err != nil {
			log.Print(err)
		} else if arrival, known := update.ArrivalAt(1); known {
			fmt.Println(update.Reason, arrival)
		}
	}
}

func ExampleClient_FollowFleet() {
	ctx := context.Background()
	fleet, err := router.FollowFleet(ctx)
	if err != nil {
		log.Fatal(err)
	}
	defer fleet.Close()
	for update, err := range fleet.Updates(ctx) {
		if err != nil {
			log.Print(err)
		} else if update.Closure != "" {
			fmt.Println(update.Id, "has met the closure", update.Closure)
		}
	}
}
