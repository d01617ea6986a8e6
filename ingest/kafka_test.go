package ingest

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
)

func TestKafkaFromProducerToSink(t *testing.T) {
	cluster := must(kfake.NewCluster(kfake.NumBrokers(1), kfake.DefaultNumPartitions(2)))
	t.Cleanup(cluster.Close)
	config := KafkaConfig{Brokers: cluster.ListenAddrs()}
	producer := must(NewKafkaProducer(t.Context(), config))
	defer producer.Close()
	messages := []Message{{Body: []byte("{poison")}, {Body: []byte(report(3, 1) + strings.Repeat(" ", cutBytes-len(report(3, 1))))}}
	for kmh := range 20 {
		messages = append(messages, Message{Body: []byte(report(1, float64(kmh)))})
	}
	if err := producer.Send(t.Context(), messages...); err != nil {
		t.Fatal(err)
	}

	r := newReplica(t, morning)
	source := must(r.OpenKafka(config))
	run(t, source)
	r.wantSpeed(t, 1, 19) // the last of those within one millisecond
	if got := source.Status(); got != (Status{Name: "kafka", Position: 22, CaughtUp: true}) || r.Totals().Reasons[Malformed] != 1 {
		t.Errorf("got %+v, %+v", got, r.Totals())
	}

	client := must(kgo.NewClient(kgo.SeedBrokers(config.Brokers...)))
	defer client.Close()
	must(client.ProduceSync(t.Context(), &kgo.Record{Topic: Subject, Value: binaryReport(2, 7)}).First())
	reach(t, source, 23)
	r.wantSpeed(t, 2, 7)
	if age := r.now().Sub(r.describe(2).ReportObserved); age.Abs() > time.Hour {
		t.Errorf("the stamp is %v old by the shifted clock", age)
	}
}

func TestKafkaNeedsBrokers(t *testing.T) {
	for _, brokers := range [][]string{nil, {""}, {"no-port"}} {
		if _, err := newReplica(t, morning).OpenKafka(KafkaConfig{Brokers: brokers}); err == nil {
			t.Errorf("%q was accepted", brokers)
		}
	}
}

// BenchmarkCatchUp reads a million protobuf reports from each broker.
func BenchmarkCatchUp(b *testing.B) {
	const messages, reports = 1000, 1000
	body := bytes.Repeat(binaryReport(1, 30), reports) // protobuf joins repeated fields
	js := newJetStream(b)
	must(newReplica(b, morning).OpenStream(b.Context(), js))
	cluster := must(kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(1, Subject)))
	defer cluster.Close()
	client := must(kgo.NewClient(kgo.SeedBrokers(cluster.ListenAddrs()...), kgo.ProducerBatchCompression(kgo.NoCompression())))
	defer client.Close()
	for range messages {
		must(js.Publish(b.Context(), Subject, body))
		must(client.ProduceSync(b.Context(), &kgo.Record{Topic: Subject, Value: body}).First())
	}
	for name, open := range map[string]func(*replica) Source{
		"jetstream": func(r *replica) Source { return must(r.OpenStream(b.Context(), js)) },
		"kafka":     func(r *replica) Source { return must(r.OpenKafka(KafkaConfig{Brokers: cluster.ListenAddrs()})) },
	} {
		b.Run(name, func(b *testing.B) {
			accepted := 0
			for b.Loop() {
				r := newReplica(b, morning)
				run(b, open(r))
				accepted += r.Totals().Accepted
			}
			b.ReportMetric(float64(accepted)/b.Elapsed().Seconds(), "reports/s")
		})
	}
}
