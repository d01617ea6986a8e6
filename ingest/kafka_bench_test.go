package ingest

import (
	"context"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// BenchmarkKafka reads two million protobuf reports on random segments of New
// York, from four partitions: into a snapshot, and with a consumer that only
// decodes them. Both times include connecting.
func BenchmarkKafka(b *testing.B) {
	const messages, reports, partitions = 2000, 1000, 4
	r := replicaOn(b, morning, realdata.Path(b, "dimacs", "ny-time.gr.gz"), realdata.Path(b, "dimacs", "ny.co.gz"))
	g, random := r.config.Graph, rand.New(rand.NewPCG(1, 2))
	broker := newKafka(b, partitions)
	client := broker.Client()
	for i := range messages {
		var traffic tidewayv1.Traffic
		for range reports {
			from, to := g.Ends(graph.Segment(random.IntN(g.NumSegments())))
			traffic.Speeds = append(traffic.Speeds, &tidewayv1.Speed{From: new(g.ID(from)), To: new(g.ID(to)), Kmh: new(5 + 80*random.Float64())})
		}
		record := &kgo.Record{Topic: Subject, Partition: int32(i % partitions), Value: must(proto.Marshal(&traffic))}
		must(client.ProduceSync(b.Context(), record).First())
	}

	measure := func(name string, readAll func(context.Context) int) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if got := readAll(b.Context()); got != messages*reports {
					b.Fatalf("took %d reports", got)
				}
			}
			b.ReportMetric(float64(b.N*messages*reports)/b.Elapsed().Seconds(), "reports/s")
		})
	}
	measure("ingest", func(ctx context.Context) int {
		r.snapshot = timedep.Empty(g)
		before := r.Totals().Accepted
		source := must(r.OpenKafka(KafkaConfig{Brokers: broker.Addrs}))
		ctx, cancel := context.WithCancel(ctx)
		go func() {
			<-source.CaughtUp()
			cancel()
		}()
		source.Run(ctx)
		return r.Totals().Accepted - before
	})
	measure("decode-only", func(ctx context.Context) (decoded int) {
		consumer := broker.Client(kgo.ConsumeTopics(Subject), kgo.FetchIsolationLevel(kgo.ReadCommitted()), kgo.FetchMaxWait(10*time.Millisecond))
		defer consumer.Close()
		for decoded < messages*reports {
			consumer.PollFetches(ctx).EachRecord(func(record *kgo.Record) {
				decoded += must(wire.DecodeTraffic(wire.Protobuf, record.Value, g.Zone())).Entries()
			})
		}
		return decoded
	})
}
