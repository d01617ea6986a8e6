package live_test

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest/live"
	"github.com/tideway-router/tideway/router"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A program routes by itself, on the traffic of the routers on a NATS.
func ExampleFollow() {
	ctx := context.Background()
	r := must(router.New(must(graph.Open("milan.graph")), router.Options{}))
	defer r.Close()
	conn := must(nats.Connect("nats://127.0.0.1:4222", nats.MaxReconnects(-1)))
	defer conn.Close()

	follower := must(live.Follow(ctx, must(jetstream.New(conn)), r, live.Options{}))
	defer follower.Close()

	trip := router.Request{From: router.Point(45.4847, 9.2027), To: router.Point(45.4781, 9.124), DepartAt: time.Now()}
	fmt.Println(must(r.Route(ctx, trip)).Duration())
}
