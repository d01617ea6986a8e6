package ingest

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tideway-router/tideway/internal/feed/kafkalog"
)

func TestKafkaRecordsStampedAheadPinNothing(t *testing.T) {
	const year = 365 * 24 * time.Hour
	broker := newKafka(t, 1, "message.timestamp.type=CreateTime", "message.timestamp.after.max.ms=9000000000000")
	client, js, now := broker.Client(), newJetStream(t), time.Now()
	observed := func(ahead time.Duration, message string) string {
		return fmt.Sprintf(`{"observed_at": %q, %s`, now.Add(ahead).Format(time.RFC3339), message[1:])
	}
	for _, record := range []struct {
		ahead time.Duration
		value string
	}{
		{50 * time.Minute, report(1, 1)},
		{year, report(1, 2)},
		{year, observed(50*time.Minute, report(1, 3))},
		{year, observed(-time.Minute, report(2, 7))}, // its own time is sound
		{0, report(1, 60)},
	} {
		written := &kgo.Record{Topic: Subject, Value: []byte(record.value), Timestamp: now.Add(record.ahead)}
		must(client.ProduceSync(t.Context(), written).First())
	}
	read := func(js jetstream.JetStream, late time.Duration) {
		t.Helper()
		r := newReplica(t, time.Now())
		source := must(r.OpenKafka(KafkaConfig{Brokers: broker.Addrs, JetStream: js}))
		source.early.now = func() time.Time { return time.Now().Add(late) }
		run(t, source)
		r.wantSpeed(t, 1, 60)
		r.wantSpeed(t, 2, 7)
		if got := r.Totals(); got.Accepted != 2 || got.Reasons[InFuture] != 3 {
			t.Errorf("%v late: got %+v", late, got)
		}
	}
	read(nil, 0)
	read(js, 0)
	read(js, 48*time.Minute)
	read(js, 2*year) // no clock could tell this one
}

func TestSightingsFromSeveralRoutersAddUp(t *testing.T) {
	js, now := newJetStream(t), time.Now()
	at := func(now time.Time) *earlyRecords {
		early := must(newReplica(t, morning).OpenKafka(KafkaConfig{Brokers: []string{"127.0.0.1:1"}, JetStream: js})).early
		early.now = func() time.Time { return now }
		return early
	}
	stamp := now.Add(time.Hour)
	must(OpenStamps(t.Context(), js))
	var routers sync.WaitGroup
	for partition := range int32(4) {
		router := at(now)
		routers.Go(func() { router.find(partition, []kafkalog.Record{{Offset: 7, Time: stamp}}) })
	}
	routers.Wait()
	late := at(stamp)
	for partition := range int32(4) {
		// The second came when that time had come.
		seen := late.find(partition, []kafkalog.Record{{Offset: 7, Time: stamp}, {Offset: 8, Time: stamp}})
		if len(seen) != 1 || !seen[7].Equal(now) {
			t.Errorf("partition %d: got %v", partition, seen)
		}
	}
}

func TestSightingsAreBounded(t *testing.T) {
	early := must(newReplica(t, morning).OpenKafka(KafkaConfig{Brokers: []string{"127.0.0.1:1"}})).early
	records := make([]kafkalog.Record, 2*maxSightings)
	for i := range records {
		records[i] = kafkalog.Record{Offset: int64(i), Time: time.Now().Add(time.Duration(1+i) * time.Hour)}
	}
	if seen := early.find(0, records); len(seen) != len(records) || len(early.sightings) != maxSightings {
		t.Errorf("found %d, and kept %d", len(seen), len(early.sightings))
	}
}
