package kafkalog

import (
	"context"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const topic = "t"

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startKafka(t *testing.T, options ...kfake.Opt) *kfake.Cluster {
	cluster := must(kfake.NewCluster(options...))
	t.Cleanup(cluster.Close)
	return cluster
}

func newClient(t *testing.T, cluster *kfake.Cluster, options ...kgo.Opt) *kgo.Client {
	client := must(kgo.NewClient(append(options, kgo.SeedBrokers(cluster.ListenAddrs()...),
		kgo.DefaultProduceTopic(topic), kgo.RecordPartitioner(kgo.ManualPartitioner()))...))
	t.Cleanup(client.Close)
	return client
}

func produce(t *testing.T, client *kgo.Client, partition int32, value string) {
	t.Helper()
	check(t, client.ProduceSync(t.Context(), &kgo.Record{Partition: partition, Value: []byte(value)}).FirstErr())
}

// reader is a running Follower, with all that it has read and logged.
type reader struct {
	*Follower
	t      *testing.T
	mu     sync.Mutex
	values []string
	log    strings.Builder
}

func follow(t *testing.T, cluster *kfake.Cluster) *reader {
	r := &reader{t: t}
	config := Config{Brokers: cluster.ListenAddrs(), Topic: topic, Refresh: 200 * time.Millisecond, Log: zerolog.New(r)}
	r.Follower = must(NewFollower(config, Position{}, func(_ int32, records []Record) {
		r.mu.Lock()
		defer r.mu.Unlock()
		for _, record := range records {
			r.values = append(r.values, strings.TrimSpace(string(record.Value)))
		}
	}))
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { r.Run(ctx) })
	t.Cleanup(func() {
		cancel()
		running.Wait()
	})
	select {
	case <-r.CaughtUp():
	case <-time.After(time.Minute):
		t.Fatal("gave up waiting to catch up")
	}
	return r
}

func (r *reader) Write(line []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.Write(line)
}

func (r *reader) state() (values, log string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return strings.Join(slices.Sorted(slices.Values(r.values)), " "), r.log.String()
}

// await waits until exactly these values are read, and the log has logged in it.
func (r *reader) await(values, logged string) {
	r.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(2 * time.Millisecond) {
		got, log := r.state()
		if got == values && strings.Contains(log, logged) {
			return
		}
		if time.Now().After(deadline) {
			r.t.Fatalf("read %q, want %q; logged:\n%s", got, values, log)
		}
	}
}

func TestAllPartitionsAndCodecs(t *testing.T) {
	t.Parallel()
	cluster := startKafka(t, kfake.NumBrokers(3), kfake.SeedTopics(6, topic))
	for i, codec := range []kgo.CompressionCodec{
		kgo.NoCompression(), kgo.GzipCompression(), kgo.SnappyCompression(), kgo.Lz4Compression(), kgo.ZstdCompression(),
	} {
		produce(t, newClient(t, cluster, kgo.ProducerBatchCompression(codec)), int32(i), strconv.Itoa(i)+strings.Repeat(" ", 1000))
	}
	r := follow(t, cluster)
	values, _ := r.state()
	if position, lag, _ := r.Progress(); values != "0 1 2 3 4" || position != 5 || lag != 0 {
		t.Errorf("caught up with %q at %d, lag %d", values, position, lag)
	}
	cluster.ShufflePartitionLeaders()
	produce(t, newClient(t, cluster), 5, "5")
	r.await("0 1 2 3 4 5", "")
}

func TestOnlyCommittedRecords(t *testing.T) {
	t.Parallel()
	cluster := startKafka(t, kfake.NumBrokers(1), kfake.SeedTopics(1, topic))
	plain, client := newClient(t, cluster), newClient(t, cluster, kgo.TransactionalID("tx"))
	for i, end := range []kgo.TransactionEndTry{kgo.TryCommit, kgo.TryAbort, kgo.TryCommit, kgo.TryAbort} {
		check(t, client.BeginTransaction())
		produce(t, client, 0, strconv.Itoa(i))
		produce(t, plain, 0, "x")
		check(t, client.EndTransaction(t.Context(), end))
	}
	check(t, plain.ProduceSync(t.Context(), &kgo.Record{Key: []byte("tombstone")}).FirstErr())
	check(t, client.BeginTransaction())
	produce(t, client, 0, "4")
	r := follow(t, cluster)
	if values, _ := r.state(); values != "0 2 x x x x" {
		t.Errorf("read %q", values)
	}
	check(t, client.EndTransaction(t.Context(), kgo.TryCommit))
	r.await("0 2 4 x x x x", "")
}

func TestTopicAndPartitionsAppearLater(t *testing.T) {
	t.Parallel()
	cluster := startKafka(t, kfake.NumBrokers(1), kfake.AllowAutoTopicCreation())
	r := follow(t, cluster)
	r.await("", "Unknown Topic")
	check(t, cluster.CreateTopic(topic, 1, nil)) // fails if reading has created it
	client := newClient(t, cluster)
	produce(t, client, 0, "a")
	r.await("a", "")

	grow := kmsg.NewPtrCreatePartitionsRequest()
	grow.Topics = []kmsg.CreatePartitionsRequestTopic{{Topic: topic, Count: 2}}
	must(grow.RequestWith(t.Context(), client))
	produce(t, newClient(t, cluster), 1, "b")
	r.await("a b", "")
}

func TestLogThatStartsLate(t *testing.T) {
	t.Parallel()
	cluster := startKafka(t, kfake.NumBrokers(1), kfake.SeedTopics(1, topic))
	client := newClient(t, cluster)
	for _, value := range []string{"a", "b", "c"} {
		produce(t, client, 0, value)
	}
	check(t, cluster.DeleteRecords(topic, 0, 2))
	if values, _ := follow(t, cluster).state(); values != "c" {
		t.Errorf("read %q", values)
	}
}

func TestBrokerComesBackEmpty(t *testing.T) {
	t.Parallel()
	cluster := must(kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(1, topic)))
	client := newClient(t, cluster)
	produce(t, client, 0, "a")
	produce(t, client, 0, "b")
	r := follow(t, cluster)
	_, port, _ := net.SplitHostPort(cluster.ListenAddrs()[0])
	cluster.Close()
	r.await("a b", "retrying")
	if _, _, err := r.Progress(); err == nil {
		t.Error("the outage does not show")
	}
	cluster = startKafka(t, kfake.Ports(must(strconv.Atoi(port))), kfake.SeedTopics(1, topic))
	produce(t, newClient(t, cluster), 0, "c")
	r.await("a b c", "reading it again from its start")
}
