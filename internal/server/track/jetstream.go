package track

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/internal/feed/jsstore"
	"github.com/tideway-router/tideway/internal/server/bus"
)

const (
	streamName  = "TIDEWAY_PINGS"
	logSubjects = "tideway.track."
	// membersSubject carries the heartbeats of the processes that share the work, each with its sender's id.
	// An empty message says that there are pings.
	membersSubject = bus.PeerSubjects + "track"
	leavingHeader  = "Tideway-Leaving"

	callTimeout   = 5 * time.Second
	readAhead     = 64 // records. Given a limit in bytes, the client reserves 8 MB for each reader.
	readHeartbeat = 2 * time.Second
)

// jetStream keeps the logs in one stream, with a subject each. It needs no rights that a router lacks without
// pings, and so uses neither acknowledgements nor a bucket: the members hear each other on plain NATS.
type jetStream struct {
	bus     *bus.Bus
	session time.Duration // for which a member may be silent
	exists  atomic.Bool   // the stream did when it was last used
}

// JetStream returns a Broker on a bus, which must have been joined by the time that it is first used.
func JetStream(b *bus.Bus) Broker { return &jetStream{bus: b, session: 4 * time.Second} }

func (j *jetStream) close() {}

func (j *jetStream) subject(log int) string {
	if log == observationLog {
		return j.bus.Subject(logSubjects + "roads")
	}
	return j.bus.Subject(logSubjects + "vehicles." + strconv.Itoa(log))
}

func (j *jetStream) await(ctx context.Context) error {
	heard, err := j.bus.Conn.SubscribeSync(j.bus.Subject(membersSubject))
	if err != nil {
		return err
	}
	defer func() { _ = heard.Unsubscribe() }() // it fails only on a closed connection
	for {
		attempt, cancel := context.WithTimeout(ctx, callTimeout)
		_, err := j.bus.JetStream.Stream(attempt, j.bus.Namespace().Store(streamName))
		cancel()
		if err == nil {
			return nil
		}
		patience := time.Minute
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			patience = math.MaxInt64 // whoever creates it says so
		}
		listening, cancel := context.WithTimeout(ctx, patience)
		_, err = heard.NextMsgWithContext(listening)
		cancel()
		if ctx.Err() != nil || !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
	}
}

// open finds the stream, or creates it.
func (j *jetStream) open(ctx context.Context) (jetstream.Stream, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	name := j.bus.Namespace().Store(streamName)
	stream, err := j.bus.JetStream.Stream(ctx, name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = j.create(ctx, name)
	}
	if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) { // another process was quicker
		stream, err = j.bus.JetStream.Stream(ctx, name)
	}
	if err != nil {
		return nil, fmt.Errorf("opening the JetStream stream %s: %w", name, jsstore.Explain(j.bus.Conn, err))
	}
	j.exists.Store(true)
	return stream, nil
}

// create reserves twice the room that the stream gets, and gives half back, so that some is left for checkpoints.
func (j *jetStream) create(ctx context.Context, name string) (jetstream.Stream, error) {
	size := jsstore.Size{Replicas: jsstore.ClusterReplicas, MaxBytes: 2 * retainedBytes}
	stream, err := jsstore.Limited(ctx, j.bus.JetStream, size, func(size jsstore.Size) (jetstream.Stream, error) {
		return j.bus.JetStream.CreateStream(ctx, jetstream.StreamConfig{
			Name: name, Subjects: []string{j.bus.Subject(logSubjects + ">")}, Storage: jetstream.FileStorage,
			MaxAge: retention, MaxBytes: size.MaxBytes, Replicas: size.Replicas,
		})
	})
	if err != nil {
		return nil, err
	}
	_ = j.bus.Conn.Publish(j.bus.Subject(membersSubject), nil) // if it is lost, heartbeats say the same
	config := stream.CachedInfo().Config
	config.MaxBytes /= 2
	return j.bus.JetStream.UpdateStream(ctx, config)
}

func (j *jetStream) append(ctx context.Context, log int, data []byte) error {
	if !j.bus.Conn.IsConnected() { // the client would hold the record back until the deadline
		return errors.New("NATS, which keeps the pings, is out of reach")
	}
	ctx, cancel := context.WithTimeout(ctx, 2*callTimeout)
	defer cancel()
	if !j.exists.Load() {
		if _, err := j.open(ctx); err != nil {
			return err
		}
	}
	if _, err := j.bus.JetStream.Publish(ctx, j.subject(log), data); err != nil {
		j.exists.Store(false)
		return fmt.Errorf("writing to %s: %w", j.subject(log), jsstore.Explain(j.bus.Conn, err))
	}
	return nil
}

func (j *jetStream) newReader(log int) reader {
	var created time.Time // of the stream that read counts in
	var read uint64
	return func(ctx context.Context, handle func(record) error) error {
		stream, err := j.open(ctx)
		if err != nil {
			return err
		}
		if info := stream.CachedInfo(); !info.Created.Equal(created) || info.State.LastSeq < read {
			created, read = info.Created, 0
		}
		return j.read(ctx, stream, log, &read, handle)
	}
}

// read uses one consumer, from after the sequence number at read, which it advances.
func (j *jetStream) read(ctx context.Context, stream jetstream.Stream, log int, read *uint64, handle func(record) error) error {
	attempt, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	consumer, err := stream.CreateConsumer(attempt, jetstream.ConsumerConfig{
		FilterSubject: j.subject(log), DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: *read + 1,
		AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: time.Minute,
	})
	if err != nil {
		return fmt.Errorf("reading %s: %w", j.subject(log), jsstore.Explain(j.bus.Conn, err))
	}
	defer j.remove(ctx, stream, consumer.CachedInfo().Name)
	last := consumer.CachedInfo().NumPending == 0
	if last {
		if err := handle(record{last: true}); err != nil {
			return err
		}
	}
	messages, err := consumer.Messages(jetstream.PullMaxMessages(readAhead), jetstream.PullHeartbeat(readHeartbeat))
	if err != nil {
		return err
	}
	defer messages.Stop()
	for delivered := uint64(1); ; delivered++ {
		m, err := nextMessage(ctx, messages, last)
		if err != nil {
			return fmt.Errorf("reading %s: %w", j.subject(log), err)
		}
		meta, err := m.Metadata()
		if err != nil {
			return err
		}
		if meta.Sequence.Consumer != delivered {
			return fmt.Errorf("reading %s: a message was lost on its way", j.subject(log))
		}
		last = meta.NumPending == 0
		if err := handle(record{stored: meta.Timestamp, data: m.Data(), last: last}); err != nil {
			return err
		}
		*read = meta.Sequence.Stream
	}
}

// nextMessage waits for ever only at the log's end. Before it, the messages that were announced may have expired.
func nextMessage(ctx context.Context, messages jetstream.MessagesContext, atEnd bool) (jetstream.Msg, error) {
	if !atEnd {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, callTimeout)
		defer cancel()
	}
	return messages.Next(jetstream.NextContext(ctx))
}

// remove deletes a consumer if it can. The server does that too, after a while.
func (j *jetStream) remove(ctx context.Context, stream jetstream.Stream, consumer string) {
	if j.bus.Conn.IsConnected() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = stream.DeleteConsumer(ctx, consumer)
	}
}

func (j *jetStream) share(ctx context.Context, m member) error {
	conn, subject, id := j.bus.Conn, j.bus.Subject(membersSubject), rand.Text()
	heard := make(chan *nats.Msg, 16*Partitions)
	subscription, err := conn.ChanSubscribe(subject, heard)
	if err != nil {
		return err
	}
	say := func(header nats.Header) { // what is lost is made up for by the next heartbeat, or by its absence
		if conn.IsConnected() {
			_ = conn.PublishMsg(&nats.Msg{Subject: subject, Data: []byte(id), Header: header})
		}
	}
	defer func() { _ = subscription.Unsubscribe() }()
	defer say(nats.Header{leavingHeader: {"true"}})

	say(nil)
	silent := map[string]int{} // the other members, with the beats since each was heard
	const beats = 4            // in a session
	beat := time.NewTimer(j.session / 40)
	for joined := false; ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-beat.C: // the first leaves the others time to answer
			beat.Reset(j.session / beats)
			say(nil)
			joined = true
			for other := range silent {
				silent[other]++
			}
			maps.DeleteFunc(silent, func(_ string, n int) bool { return n > beats })
		case message := <-heard:
			other := cmp.Or(string(message.Data), id)
			if _, known := silent[other]; message.Header.Get(leavingHeader) != "" {
				delete(silent, other)
			} else if other != id {
				silent[other] = 0
				if !known {
					say(nil)
				}
			}
		}
		if joined {
			m.assign(rangeOf(id, slices.Collect(maps.Keys(silent))))
		}
	}
}

// rangeOf gives a member its run of the partitions, by the order of the ids.
func rangeOf(id string, others []string) (set partitionSet) {
	rank := 0
	for _, other := range others {
		if other < id {
			rank++
		}
	}
	members := len(others) + 1
	for p := rank * Partitions / members; p < (rank+1)*Partitions/members; p++ {
		set |= 1 << p
	}
	return set
}
