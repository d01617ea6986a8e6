package track

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/sync/errgroup"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/feed/kafkalog"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// InboxLayout is that of the topic which publishers write their pings to, for whoever creates it.
var InboxLayout = kafkalog.Layout{Keep: retention, Bytes: retainedBytes / 4}

// Kafka is a Broker that keeps the logs in two topics. A third, the inbox, takes messages as publishers write them, with any
// number of vehicles in each. One consumer group shares out the inbox and the vehicles.
type Kafka struct {
	config  kafkalog.Config // of the inbox
	traffic string          // the topic
	session time.Duration

	alive  context.Context // ends with close
	hangUp context.CancelFunc

	opening chan struct{} // is full while topics are being opened
	topics  atomic.Pointer[topics]

	publishing sync.Mutex
	producer   *kafkalog.Producer // nil until there is a report
}

type topics struct {
	inbox, vehicles, roads *kafkalog.Partitions
}

// NewKafka takes the settings of the traffic's topic. It does not connect before it is used.
func NewKafka(c ingest.KafkaConfig, namespace api.Namespace, log zerolog.Logger) *Kafka {
	k := &Kafka{
		config: kafkalog.Config{
			Brokers: c.Brokers, TLS: c.TLS, SASL: c.SASL, User: c.User, Password: c.Password, Token: c.Token,
			Extensions: c.Extensions, Topic: namespace.Subject(api.Pings.Subject), Layout: InboxLayout, Log: log,
		},
		traffic: cmp.Or(c.Topic, namespace.Subject(ingest.Subject)), session: 6 * time.Second, opening: make(chan struct{}, 1),
	}
	k.alive, k.hangUp = context.WithCancel(context.Background())
	return k
}

// Publish is a [Config.Publish] that writes to the traffic's topic, and creates that if it is missing.
func (k *Kafka) Publish(ctx context.Context, message []byte) (err error) {
	k.publishing.Lock()
	defer k.publishing.Unlock()
	if k.producer == nil {
		config := k.config
		config.Topic, config.Layout = k.traffic, kafkalog.Layout{}
		k.producer, err = kafkalog.NewProducer(ctx, config)
		if err != nil {
			return err
		}
	}
	err = k.producer.Send(ctx, wire.Protobuf.ContentType(), message)
	if err != nil {
		k.closeProducer()
	}
	return err
}

func (k *Kafka) closeProducer() {
	if k.producer != nil {
		_ = k.producer.Close() // Send has told of every failure
		k.producer = nil
	}
}

func (k *Kafka) close() {
	k.hangUp()
	k.opening <- struct{}{}
	defer func() { <-k.opening }()
	if t := k.topics.Swap(nil); t != nil {
		t.close()
	}
	k.publishing.Lock()
	defer k.publishing.Unlock()
	k.closeProducer()
}

func (t *topics) close() {
	for _, topic := range []*kafkalog.Partitions{t.inbox, t.vehicles, t.roads} {
		if topic != nil {
			topic.Close()
		}
	}
}

func (k *Kafka) vehiclesTopic() string { return k.config.Topic + ".vehicles" }

func (k *Kafka) await(ctx context.Context) error { return kafkalog.AwaitTopic(ctx, k.config) }

// open creates the topics that are missing.
func (k *Kafka) open(ctx context.Context) (*topics, error) {
	if t := k.topics.Load(); t != nil {
		return t, nil
	}
	select {
	case k.opening <- struct{}{}:
		defer func() { <-k.opening }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if t := k.topics.Load(); t != nil || k.alive.Err() != nil {
		return t, k.alive.Err()
	}
	t := new(topics)
	var all errgroup.Group
	open := func(topic **kafkalog.Partitions, name string, layout kafkalog.Layout) {
		config := k.config
		config.Topic, config.Layout = name, layout
		all.Go(func() (err error) {
			*topic, err = kafkalog.OpenPartitions(ctx, config)
			return err
		})
	}
	const quarter = retainedBytes / 4
	open(&t.inbox, k.config.Topic, InboxLayout)
	open(&t.vehicles, k.vehiclesTopic(), kafkalog.Layout{Partitions: Partitions, Keep: retention, Bytes: quarter / Partitions})
	open(&t.roads, k.config.Topic+".roads", kafkalog.Layout{Partitions: 1, Keep: retention, Bytes: 3 * quarter})
	if err := all.Wait(); err != nil {
		t.close()
		return nil, err
	}
	if t.inbox.KeepsLongerThan(ctx, 2*retention) {
		k.config.Log.Warn().Str("topic", k.config.Topic).
			Msgf("the topic keeps the vehicles' traces for longer than they are needed; retention.ms=%d is enough",
				retention.Milliseconds())
	}
	k.topics.Store(t)
	return t, nil
}

// use calls f with the topic and the partition of a log. If the topic is gone, the next use creates it again.
func (k *Kafka) use(ctx context.Context, log int, f func(*kafkalog.Partitions, int) error) error {
	t, err := k.open(ctx)
	if err != nil {
		return err
	}
	if log == observationLog {
		err = f(t.roads, 0)
	} else {
		err = f(t.vehicles, log)
	}
	if kafkalog.IsMissing(err) && k.topics.CompareAndSwap(t, nil) {
		t.close()
	}
	return err
}

func (k *Kafka) append(ctx context.Context, log int, data []byte) error {
	return k.use(ctx, log, func(topic *kafkalog.Partitions, partition int) error {
		return topic.Append(ctx, partition, data)
	})
}

func (k *Kafka) newReader(log int) reader {
	var next int64
	return func(ctx context.Context, handle func(record) error) error {
		each := func(records []kafkalog.Record, atEnd bool) error {
			if len(records) == 0 {
				return handle(record{last: true})
			}
			for i, r := range records {
				if err := handle(record{stored: r.Time, data: r.Value, last: atEnd && i == len(records)-1}); err != nil {
					return err
				}
			}
			return nil
		}
		return k.use(ctx, log, func(topic *kafkalog.Partitions, partition int) error {
			return topic.Read(ctx, partition, &next, each)
		})
	}
}

func (k *Kafka) share(ctx context.Context, m member) error {
	if _, err := k.open(ctx); err != nil {
		return err
	}
	var readers sync.WaitGroup
	defer readers.Wait()
	group := kafkalog.Group{Name: k.config.Topic, Topics: []string{k.config.Topic, k.vehiclesTopic()}, Session: k.session}
	return group.Join(ctx, k.alive, k.config, func(generation *kafkalog.Generation) {
		var set partitionSet
		for _, partition := range generation.Assignments[k.vehiclesTopic()] {
			set |= 1 << partition.ID
		}
		m.assign(set)
		for _, partition := range generation.Assignments[k.config.Topic] {
			readers.Add(1)
			generation.Start(func(ctx context.Context) {
				defer readers.Done()
				k.readInbox(ctx, m, generation, partition.ID, partition.Offset)
			})
		}
	})
}

// readInbox commits an offset only once the pings before it are stored. Those that a
// successor forwards again are no later than their vehicles' last, and so are dropped.
func (k *Kafka) readInbox(ctx context.Context, m member, generation *kafkalog.Generation, partition int, next int64) {
	forward := func(records []kafkalog.Record) error {
		messages := make([]message, len(records))
		for i, r := range records {
			messages[i].contentType, messages[i].body, messages[i].err = r.Payload()
		}
		if err := m.forward(ctx, messages); err != nil {
			return err
		}
		offsets := map[int]int64{partition: records[len(records)-1].Offset + 1}
		err := generation.CommitOffsets(map[string]map[int]int64{k.config.Topic: offsets})
		if err != nil { // a later commit makes up for it
			k.config.Log.Debug().Err(err).Msg("cannot commit an offset of the pings")
		}
		return nil
	}
	m.persist(ctx, "read pings", func(worked func()) error {
		t, err := k.open(ctx)
		if err != nil {
			return err
		}
		return t.inbox.Read(ctx, partition, &next, func(records []kafkalog.Record, _ bool) (err error) {
			if len(records) > 0 {
				err = forward(records)
			}
			if err == nil {
				worked()
			}
			return err
		})
	})
}
