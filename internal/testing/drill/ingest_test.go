//go:build drills && unix

package drill

import (
	"context"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	routing "github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// processorTime is what this process has used, which tells more than the clock on a busy machine.
func processorTime() int64 {
	var usage syscall.Rusage
	testnet.Must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return usage.Utime.Nano() + usage.Stime.Nano()
}

// BenchmarkIngest reads a stream of protobuf reports on random segments of New
// York from another process: to decode it, into snapshots, and into a router.
func BenchmarkIngest(b *testing.B) {
	const reportsEach = 1000
	messages := size(5000, 500)
	files := []string{realdata.Path(b, "dimacs", "ny-time.gr.gz"), realdata.Path(b, "dimacs", "ny.co.gz")}
	g := testnet.Must(graph.Import(b.Context(), files, graph.ImportOptions{}))
	bus, _ := startNATS(b, 1)
	conn := connect(b, bus)
	eventually(b, "NATS is up", conn.IsConnected)
	js := testnet.Must(jetstream.New(conn))
	stream := testnet.Must(js.CreateStream(b.Context(), jetstream.StreamConfig{
		Name: "TRAFFIC", Subjects: []string{ingest.Subject},
	}))
	for range messages {
		testnet.Must(js.Publish(b.Context(), ingest.Subject, testnet.Must(proto.Marshal(speeds(g, reportsEach)))))
	}
	measure := func(name string, read func(*testing.B) (reports int)) {
		b.Run(name, func(b *testing.B) {
			before := processorTime()
			for b.Loop() {
				if got := read(b); got != messages*reportsEach {
					b.Fatalf("read %d reports", got)
				}
			}
			b.ReportMetric(float64(b.N*messages*reportsEach)/b.Elapsed().Seconds(), "reports/s")
			b.ReportMetric(float64(processorTime()-before)/float64(b.N*messages*reportsEach), "cpu-ns/report")
		})
	}
	follow := func(b *testing.B, sink func(...timedep.Batch)) int {
		in := testnet.Must(ingest.New(ingest.Config{Graph: g, Sink: sink}))
		source := testnet.Must(in.OpenStream(b.Context(), js))
		ctx, cancel := context.WithTimeout(b.Context(), patience)
		go func() {
			defer cancel()
			_ = source.Await(ctx, uint64(messages)) // the count tells
		}()
		source.Run(ctx)
		return in.Totals().Accepted
	}

	measure("decode-only", func(b *testing.B) (reports int) {
		consumer := testnet.Must(stream.OrderedConsumer(b.Context(), jetstream.OrderedConsumerConfig{}))
		deliveries := testnet.Must(consumer.Messages())
		defer deliveries.Stop()
		for range messages {
			body := testnet.Must(deliveries.Next(jetstream.NextMaxWait(patience))).Data()
			reports += len(testnet.Must(wire.DecodeTraffic(wire.Protobuf, body, time.UTC)).Speeds)
		}
		return reports
	})
	measure("ingest", func(b *testing.B) int {
		snapshot := timedep.Empty(g)
		return follow(b, func(batches ...timedep.Batch) { snapshot = snapshot.Apply(batches...) })
	})
	measure("ingest-with-bounds", func(b *testing.B) int {
		b.StopTimer()
		r := testnet.Must(routing.New(g, routing.Options{Potential: "cch"}))
		defer r.Close()
		b.StartTimer()
		return follow(b, func(batches ...timedep.Batch) { r.Apply(batches...) })
	})
}
