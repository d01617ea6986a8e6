package kafkalog

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"
)

var codecs = map[string]kgo.CompressionCodec{
	"uncompressed": kgo.NoCompression(), "gzip": kgo.GzipCompression(), "snappy": kgo.SnappyCompression(),
	"lz4": kgo.Lz4Compression(), "zstd": kgo.ZstdCompression(),
}

func TestEveryReplicaReadsAllPartitions(t *testing.T) {
	t.Parallel()
	o := newTopic(t, 4)
	o.put(0, "a b")
	o.put(2, "c")
	o.put(3, "d")
	for range 2 {
		r := o.follow()
		r.want("a b c d", "")
		if position, lag, err := r.Progress(); position != 4 || lag != 0 || err != nil || !slices.Equal(r.Position().Next, []int64{2, 0, 1, 1}) {
			t.Errorf("at %d, %+v, with lag %d and %v", position, r.Position(), lag, err)
		}
	}
}

// Apache Kafka packs the second record again with its own libraries, whose
// framing differs from the producer's.
func TestCodecs(t *testing.T) {
	t.Parallel()
	padding := strings.Repeat(" ", 200_000) // several blocks
	for name, codec := range codecs {
		t.Run(name, func(t *testing.T) {
			o := newTopic(t, 1, "compression.type="+name)
			o.write(o.Client(kgo.ProducerBatchCompression(codec)), &kgo.Record{Value: []byte("a" + padding)})
			o.write(o.Client(kgo.ProducerBatchCompression(kgo.NoCompression())), &kgo.Record{Value: []byte(padding + "b")})
			o.follow().want("a b", "")
		})
	}
}

func TestOnlyCommittedRecords(t *testing.T) {
	t.Parallel()
	o := newTopic(t, 1)
	client := o.Client(kgo.TransactionalID(o.name))
	for i, end := range []kgo.TransactionEndTry{kgo.TryCommit, kgo.TryAbort, kgo.TryCommit, kgo.TryAbort} {
		check(t, client.BeginTransaction())
		o.write(client, &kgo.Record{Value: []byte(strconv.Itoa(i))})
		o.put(0, "x")
		check(t, client.EndTransaction(t.Context(), end))
	}
	o.write(o.Client(), &kgo.Record{Key: []byte("tombstone")})
	check(t, client.BeginTransaction())
	o.write(client, &kgo.Record{Value: []byte("4")})
	o.put(0, "y") // behind the open transaction
	r := o.follow()
	r.want("0 2 x x x x", "")
	check(t, client.EndTransaction(t.Context(), kgo.TryCommit))
	r.await("0 2 4 x x x x y", "")
}

func TestAStuckTransactionShowsAsLag(t *testing.T) {
	t.Parallel()
	o := newTopic(t, 1)
	r, client := o.follow(), o.Client(kgo.TransactionalID(o.name))
	lagIs := func(want uint64) func() bool {
		return func() bool {
			_, lag, _ := r.Progress()
			return lag == want
		}
	}
	check(t, client.BeginTransaction())
	o.write(client, &kgo.Record{Value: []byte("stuck")})
	o.put(0, "a b")
	eventually(t, "a lag of 3", lagIs(3))
	check(t, client.EndTransaction(t.Context(), kgo.TryAbort))
	r.await("a b", "")
	eventually(t, "no lag", lagIs(0))
}

func TestAStuckTransactionIsWarnedOfOnce(t *testing.T) {
	var log strings.Builder
	var held heldBack
	for minute, step := range []struct {
		stable, written int64
		warnings        int
	}{{0, 0, 0}, {1, 2, 0}, {2, 3, 0}, {3, 4, 0}, {3, 9, 1}, {3, 9, 1}, {9, 9, 1}, {9, 10, 1}, {9, 10, 2}} {
		held.check(progress{end: step.stable, written: step.written}, time.Unix(int64(61*minute), 0), zerolog.New(&log))
		if got := strings.Count(log.String(), "open transaction"); got != step.warnings {
			t.Fatalf("minute %d: %d warnings", minute, got)
		}
	}
}

func TestATopicWithTheProducersTimesIsWarnedOf(t *testing.T) {
	t.Parallel()
	newTopic(t, 1, "message.timestamp.type=CreateTime").follow().want("", "message.timestamp.type=LogAppendTime")
	if logged := newTopic(t, 1, "message.timestamp.type=LogAppendTime").follow().logged(); strings.Contains(logged, "clocks") {
		t.Errorf("logged %s", logged)
	}
}

func TestResumingInsideAnAbortedTransaction(t *testing.T) {
	t.Parallel()
	o := newTopic(t, 1)
	client := o.Client(kgo.TransactionalID(o.name))
	check(t, client.BeginTransaction())
	o.write(client, &kgo.Record{Value: []byte("aborted")})
	o.put(0, "a")
	o.write(client, &kgo.Record{Value: []byte("aborted")})
	check(t, client.EndTransaction(t.Context(), kgo.TryAbort))
	o.put(0, "b")
	follow(t, o.config(), Position{Next: []int64{2}}).await("b", "")
}

// Apache Kafka keeps an idempotent producer's last batch when compaction has
// emptied it, so this log has empty batches in a row.
func TestCompactedTopic(t *testing.T) {
	t.Parallel()
	o := newTopic(t, 1, "cleanup.policy=compact", "segment.ms=1", "min.cleanable.dirty.ratio=0")
	at := time.Now().Add(-time.Minute)
	keyed := func(key, value string) *kgo.Record {
		at = at.Add(time.Second) // a segment ends by its records' times
		return &kgo.Record{Key: []byte(key), Value: []byte(value), Timestamp: at}
	}
	o.write(o.Client(), keyed("a", "head"))
	for range 3 {
		o.write(o.Client(), keyed("k", "old"), keyed("k", "old"))
	}
	o.write(o.Client(), keyed("j", "kept"), keyed("k", "old"))
	o.write(o.Client(), keyed("k", "new"))
	o.write(o.Client(), keyed("z", "tail"))
	var r *reader
	eventually(t, "compaction", func() bool {
		o.Compact()
		r = o.follow()
		r.stop()
		time.Sleep(50 * time.Millisecond)
		return !strings.Contains(r.values(), "old")
	})
	r.want("head kept new tail", "")
	r = follow(t, o.config(), Position{Next: []int64{2}})
	if r.want("kept new tail", ""); r.Lost() != 0 || r.Position().Next[0] != 11 {
		t.Errorf("at %+v, with %d lost", r.Position(), r.Lost())
	}
}

func TestTopicAndPartitionsAppearLater(t *testing.T) {
	t.Parallel()
	o := newTopic(t, 0)
	r := o.follow()
	r.await("", "Unknown Topic")
	o.Create(o.name, 1) // fails if reading has created it
	o.put(0, "a")
	r.await("a", "")
	o.Grow(o.name, 3)
	o.put(2, "b")
	r.await("a b", "")
}

func TestABombDoesNotStallItsPartition(t *testing.T) {
	t.Parallel()
	o := newTopic(t, 1)
	client := o.Client(kgo.ProducerBatchCompression(kgo.ZstdCompression()),
		kgo.ProducerBatchMaxBytes(maxBatchBytes+1<<20), kgo.BrokerMaxWriteBytes(maxBatchBytes+2<<20))
	o.write(client, &kgo.Record{Value: make([]byte, maxBatchBytes)})
	o.put(0, "a")
	o.follow().want("a unreadable", "")
}

func TestAwaitAndPositionWaitForTheHandler(t *testing.T) {
	t.Parallel()
	o := newTopic(t, 2)
	r := o.follow()
	r.gate.Lock()
	o.put(1, "a")
	r.await("a", "")
	over, cancel := context.WithCancel(t.Context())
	cancel()
	if err := r.Await(over, 1, 0); err == nil || r.Position().Next[1] != 0 {
		t.Errorf("passed a record in the handler: %+v, %v", r.Position(), err)
	}
	r.gate.Unlock()
	check(t, r.Await(t.Context(), 1, 0))
	for _, place := range [][2]int32{{1, 1}, {0, 0}, {2, 0}, {-1, 0}} {
		if err := r.Await(over, place[0], int64(place[1])); !errors.Is(err, context.Canceled) {
			t.Errorf("partition and offset %v: %v", place, err)
		}
	}
}

func TestStoppingHangsUpOnASilentBroker(t *testing.T) {
	t.Parallel()
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	r := start(t, Config{Brokers: []string{listener.Addr().String()}, Topic: "t"}, Position{})
	conn := must(listener.Accept())
	defer conn.Close()
	r.stop()
	check(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	must(io.Copy(io.Discard, conn))
	select {
	case <-r.CaughtUp():
		t.Error("caught up with a broker that never answered")
	default:
	}
}

// The tests below need what only kfake can do.

func fakeTopic(t *testing.T, options ...kfake.Opt) (*kfake.Cluster, Config, func(partition int32, value string)) {
	cluster := must(kfake.NewCluster(append(options, kfake.SeedTopics(6, "t"))...))
	t.Cleanup(cluster.Close)
	client := must(kgo.NewClient(kgo.SeedBrokers(cluster.ListenAddrs()...), kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.MetadataMinAge(20*time.Millisecond)))
	t.Cleanup(client.Close)
	return cluster, Config{Brokers: cluster.ListenAddrs(), Topic: "t", Refresh: 300 * time.Millisecond}, func(partition int32, value string) {
		check(t, client.ProduceSync(t.Context(), &kgo.Record{Topic: "t", Partition: partition, Value: []byte(value)}).FirstErr())
	}
}

func TestLeadersMove(t *testing.T) {
	t.Parallel()
	cluster, config, put := fakeTopic(t, kfake.NumBrokers(3))
	put(5, "a")
	r := follow(t, config, Position{})
	check(t, cluster.MoveTopicPartition("t", 5, (cluster.LeaderFor("t", 5)+1)%3))
	put(5, "b")
	r.await("a b", "")
}

func TestBrokerWithoutTopicIDs(t *testing.T) {
	t.Parallel()
	_, config, put := fakeTopic(t, kfake.MaxVersions(kversion.V2_4_0()))
	put(0, "a")
	r := follow(t, config, Position{Next: []int64{1, 1, 1, 1, 1, 1, 1}})
	if r.want("a", "the topic was replaced"); r.Position().TopicID != "" {
		t.Errorf("got %+v", r.Position())
	}
}

func TestADamagedBatchIsFetchedAgain(t *testing.T) {
	t.Parallel()
	cluster, config, put := fakeTopic(t, kfake.NumBrokers(1))
	put(0, "a")
	cluster.ControlKey(int16(kmsg.Fetch), func(request kmsg.Request) (kmsg.Response, error, bool) {
		if request.(*kmsg.FetchRequest).Topics[0].Partitions[0].Partition != 0 {
			return nil, nil, false
		}
		damaged := batch(0, 0, nil, 0)
		damaged[len(damaged)-2] ^= 1
		response := request.ResponseKind().(*kmsg.FetchResponse)
		response.Topics = []kmsg.FetchResponseTopic{{Topic: "t", Partitions: []kmsg.FetchResponseTopicPartition{{RecordBatches: damaged}}}}
		return response, nil, true
	})
	follow(t, config, Position{}).want("a", "its checksum is wrong")
}
