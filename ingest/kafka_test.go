package ingest

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tideway-router/tideway/internal/feed/kafkalog"
	"github.com/tideway-router/tideway/internal/feed/kafkatest"
	"github.com/tideway-router/tideway/internal/feed/publisher"
)

// newKafka returns a broker whose traffic topic is empty.
func newKafka(tb testing.TB, partitions int32, settings ...string) *kafkatest.Broker {
	broker := kafkatest.Start(tb)
	broker.Delete(Subject)
	broker.Create(Subject, partitions, settings...)
	tb.Cleanup(func() { broker.Delete(Subject) })
	return broker
}

func TestKafkaFromProducerToSink(t *testing.T) {
	broker := newKafka(t, 2)
	config := KafkaConfig{Brokers: broker.Addrs}
	config.Topic = Subject
	producer := must(kafkalog.NewProducer(t.Context(), config.log()))
	defer producer.Close()
	largest := report(3, 1) + strings.Repeat(" ", publisher.MaxMessageBytes-len(report(3, 1)))
	messages := [][]byte{[]byte("{poison"), []byte(largest)}
	for kmh := range 20 {
		messages = append(messages, []byte(report(1, float64(kmh))))
	}
	if err := producer.Send(t.Context(), "application/json", messages...); err != nil {
		t.Fatal(err)
	}

	r := newReplica(t, morning)
	source := must(r.OpenKafka(config))
	run(t, source)
	r.wantSpeed(t, 1, 19) // the last of those within one millisecond
	if got := source.Status(); got != (Status{Name: "kafka", Position: 22, CaughtUp: true}) || r.Totals().Reasons[Malformed] != 1 {
		t.Errorf("got %+v, %+v", got, r.Totals())
	}

	written := must(broker.Client().ProduceSync(t.Context(), &kgo.Record{Topic: Subject, Partition: 1, Value: binaryReport(2, 7)}).First())
	if err := source.Await(t.Context(), written.Partition, written.Offset); err != nil {
		t.Fatal(err)
	}
	r.wantSpeed(t, 2, 7)
	if age := r.now().Sub(r.describe(2).ReportObserved); age.Abs() > time.Hour {
		t.Errorf("the stamp is %v old by the shifted clock", age)
	}
}

func TestKafkaResumesFromAStoredPosition(t *testing.T) {
	broker := newKafka(t, 1)
	client := broker.Client()
	put := func(from int64) {
		must(client.ProduceSync(t.Context(), &kgo.Record{Topic: Subject, Value: binaryReport(from, 7)}).First())
	}
	put(1)
	first := must(newReplica(t, morning).OpenKafka(KafkaConfig{Brokers: broker.Addrs}))
	run(t, first)
	stored := must(json.Marshal(first.Position()))
	put(2)
	put(3)
	broker.Trim(Subject, 0, 2)

	config := KafkaConfig{Brokers: broker.Addrs}
	if err := json.Unmarshal(stored, &config.Resume); err != nil {
		t.Fatal(err)
	}
	r := newReplica(t, morning)
	second := must(r.OpenKafka(config))
	run(t, second)
	r.wantSpeed(t, 3, 7)
	if second.Lost() != 1 || r.Totals().Accepted != 1 {
		t.Errorf("after %s: lost %d, %+v", stored, second.Lost(), r.Totals())
	}
}

func TestKafkaPoisonCostsOnlyItself(t *testing.T) {
	broker := newKafka(t, 1)
	protobuf := []kgo.RecordHeader{{Key: "content-type", Value: []byte("application/protobuf")}}
	records := []*kgo.Record{
		{Value: []byte("\xff\xff\xff")},
		{Value: []byte(`{"speeds":` + strings.Repeat("[", 100_000))},
		{Value: []byte(report(1, 5)), Headers: protobuf},
		{Value: bytes.Repeat([]byte(" "), maxMessageBytes+1)},
		{Value: binaryReport(2, 7), Headers: protobuf},
	}
	for _, record := range records {
		record.Topic = Subject
	}
	client := broker.Client(kgo.ProducerBatchMaxBytes(2*maxMessageBytes), kgo.ProducerBatchCompression(kgo.ZstdCompression()))
	if err := client.ProduceSync(t.Context(), records...).FirstErr(); err != nil {
		t.Fatal(err)
	}
	r := newReplica(t, morning)
	run(t, must(r.OpenKafka(KafkaConfig{Brokers: broker.Addrs})))
	r.wantSpeed(t, 2, 7)
	if got := r.Totals(); got.Accepted != 1 || got.Reasons[Malformed] != 3 || got.Reasons[TooLarge] != 1 {
		t.Errorf("got %+v", got)
	}
}

func TestKafkaWithTLSAndSASL(t *testing.T) {
	listener := newKafka(t, 1).Secure(true)
	config := KafkaConfig{Brokers: listener.Addrs, TLS: listener.TLS, SASL: "SCRAM-SHA-256", User: kafkatest.User, Password: listener.Password}
	config.Topic = Subject
	producer := must(kafkalog.NewProducer(t.Context(), config.log()))
	defer producer.Close()
	if err := producer.Send(t.Context(), "application/json", []byte(report(1, 7))); err != nil {
		t.Fatal(err)
	}
	r := newReplica(t, morning)
	run(t, must(r.OpenKafka(config)))
	r.wantSpeed(t, 1, 7)
}

func TestKafkaNeedsBrokers(t *testing.T) {
	for _, brokers := range [][]string{nil, {""}, {"no-port"}} {
		if _, err := newReplica(t, morning).OpenKafka(KafkaConfig{Brokers: brokers}); err == nil {
			t.Errorf("%q was accepted", brokers)
		}
	}
}

func TestKafkaReadsValuesFromASchemaRegistry(t *testing.T) {
	broker := newKafka(t, 1)
	const frame = "\x00\x00\x00\x00\x2a"
	for _, value := range []string{frame + report(1, 5), frame + "\x00" + string(binaryReport(2, 7)), frame + "\x03avro"} {
		must(broker.Client().ProduceSync(t.Context(), &kgo.Record{Topic: Subject, Value: []byte(value)}).First())
	}
	r := newReplica(t, morning)
	run(t, must(r.OpenKafka(KafkaConfig{Brokers: broker.Addrs})))
	r.wantSpeed(t, 1, 5)
	r.wantSpeed(t, 2, 7)
	if got := r.Totals(); got.Accepted != 2 || got.Reasons[Malformed] != 1 {
		t.Errorf("got %+v", got)
	}
}
