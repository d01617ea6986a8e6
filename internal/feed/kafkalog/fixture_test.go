package kafkalog

import (
	"context"
	"crypto/rand"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kgo"
	"go.uber.org/goleak"

	"github.com/tideway-router/tideway/internal/feed/kafkatest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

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

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// topic is a test's own topic.
type topic struct {
	*kafkatest.Broker
	t    *testing.T
	name string
}

// newTopic names a topic, and creates it unless partitions is 0.
func newTopic(t *testing.T, partitions int32, settings ...string) *topic {
	o := &topic{kafkatest.Start(t), t, "test-" + rand.Text()}
	if partitions > 0 {
		o.Create(o.name, partitions, settings...)
	}
	t.Cleanup(func() { o.Delete(o.name) })
	return o
}

func (o *topic) config() Config {
	return Config{Brokers: o.Addrs, Topic: o.name, Refresh: 300 * time.Millisecond}
}

func (o *topic) write(client *kgo.Client, records ...*kgo.Record) {
	o.t.Helper()
	for _, record := range records {
		record.Topic = o.name
	}
	check(o.t, client.ProduceSync(o.t.Context(), records...).FirstErr())
}

// put writes each word of values as a batch of its own.
func (o *topic) put(partition int32, values string) {
	o.t.Helper()
	client := o.Client()
	defer client.Close()
	for value := range strings.FieldsSeq(values) {
		o.write(client, &kgo.Record{Partition: partition, Value: []byte(value)})
	}
}

// reader is a running Follower, with all that it has read and logged.
type reader struct {
	*Follower
	t    *testing.T
	stop func()
	gate sync.Mutex // holds up the handler while it is locked

	mu      sync.Mutex
	records []Record
	log     strings.Builder
}

func start(t *testing.T, config Config, from Position) *reader {
	r := &reader{t: t}
	config.Log = zerolog.New(r)
	r.Follower = must(NewFollower(config, from, func(_ int32, records []Record) {
		r.mu.Lock()
		r.records = append(r.records, records...)
		r.mu.Unlock()
		r.gate.Lock()
		defer r.gate.Unlock()
	}))
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { r.Run(ctx) })
	r.stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(r.stop)
	return r
}

// follow returns a reader that has caught up.
func follow(t *testing.T, config Config, from Position) *reader {
	t.Helper()
	r := start(t, config, from)
	select {
	case <-r.CaughtUp():
	case <-time.After(time.Minute):
		t.Fatalf("gave up waiting to catch up; logged:\n%s", r.logged())
	}
	return r
}

func (o *topic) follow() *reader {
	o.t.Helper()
	return follow(o.t, o.config(), Position{})
}

// readAll returns the position at the end of the topic.
func (o *topic) readAll() Position {
	o.t.Helper()
	r := o.follow()
	r.stop()
	return r.Position()
}

func (r *reader) Write(line []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.Write(line)
}

func (r *reader) logged() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.String()
}

// values returns what was read, sorted and without padding.
func (r *reader) values() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	var values []string
	for _, record := range r.records {
		if record.Err != nil {
			record.Value = []byte("unreadable")
		}
		values = append(values, strings.TrimSpace(string(record.Value)))
	}
	slices.Sort(values)
	return strings.Join(values, " ")
}

// want checks that exactly these values are read, and that the log has logged in it.
func (r *reader) want(values, logged string) {
	r.t.Helper()
	if got := r.values(); got != values || !strings.Contains(r.logged(), logged) {
		r.t.Fatalf("read %q, want %q and %q in the log:\n%s", got, values, logged, r.logged())
	}
}

// await is want with patience.
func (r *reader) await(values, logged string) {
	r.t.Helper()
	deadline := time.Now().Add(time.Minute)
	for (r.values() != values || !strings.Contains(r.logged(), logged)) && time.Now().Before(deadline) {
		time.Sleep(2 * time.Millisecond)
	}
	r.want(values, logged)
}
