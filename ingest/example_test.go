package ingest_test

import (
	"context"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A file jams the main road. Its second row names nodes that no road joins.
func Example() {
	ctx := context.Background()
	g := must(graph.Import(ctx, []string{"../router/testdata/village.osm"}, graph.ImportOptions{}))
	r := must(router.New(g, router.Options{}))
	defer r.Close()

	in := must(ingest.New(ingest.Config{Graph: g, Sink: func(batches ...timedep.Batch) { r.Apply(batches...) }}))
	result := must(in.LoadFiles(ctx, nil, "testdata/jam.csv"))[0]
	fmt.Println(result.Accepted, "accepted; rejected:", result.Reasons)

	route := must(r.Route(ctx, router.Request{From: router.Node(1), To: router.Node(4), DepartAt: time.Now(), Nodes: true}))
	fmt.Println(route.Nodes)

	// Output:
	// 1 accepted; rejected: map[not_adjacent:1]
	// [1 2 5 3 4]
}

// A router follows a topic by itself. To follow the traffic of running routers, with
// what is left only in their checkpoints, use package live.
func ExampleIngester_OpenKafka() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	g := must(graph.Open("milan.graph"))
	r := must(router.New(g, router.Options{}))
	defer r.Close()

	in := must(ingest.New(ingest.Config{Graph: g, Sink: func(batches ...timedep.Batch) { r.Apply(batches...) }}))
	topic := must(in.OpenKafka(ingest.KafkaConfig{Brokers: []string{"127.0.0.1:9092"}}))
	go topic.Run(ctx)
	<-topic.CaughtUp()

	for now := range time.Tick(5 * time.Second) {
		r.Advance(now)
		route := must(r.Route(ctx, router.Request{From: router.Point(45.4847, 9.2027), To: router.Point(45.4781, 9.124), DepartAt: now}))
		fmt.Println(route.Duration())
	}
}
