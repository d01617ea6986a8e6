package ingest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/internal/feed/jsstore"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

const (
	streamName = "TIDEWAY_TRAFFIC"
	// streamBytes is the most that a stream of our own making keeps, where the account has the room.
	streamBytes = 8 << 30
)

// Headers of a message in the stream. Publish sets all three, and findingsHeader.
const (
	contentTypeHeader = "Content-Type"
	enteredHeader     = "Tideway-Entered" // the entry time, by the publishing router's clock
	ticketHeader      = "Tideway-Ticket"  // lets that router recognize the message

	headerBytes = 256 // room for them within the bus's limit
)

func streamSubjects(subject string) []string { return []string{subject, subject + ".>"} }

// Stream is the JetStream log of traffic, which can be followed and added to.
type Stream struct {
	in       *Ingester
	js       jetstream.JetStream
	identity string        // starts the ids of this Stream's publications
	poll     time.Duration // between looks at the stream's health

	caughtUp   chan struct{}
	catchUp    func()                // closes caughtUp, once
	incomplete atomic.Pointer[error] // why it never will be

	mu           sync.Mutex
	status       Status
	created      time.Time      // of the stream that the position is in
	stored       time.Time      // the time stamp of the message at the position
	covered      StreamPosition // the sink had all up to here from the start
	lost         uint64
	applying     bool          // Run is waiting for the sink
	moved        chan struct{} // closed at the next update; nil while nobody waits
	publications map[string]*publication
}

// publication is a message on its way through Publish, checked already. It is applied
// by whichever comes first: the broker's acknowledgement or its delivery to Run.
// The order of messages does not matter, so Publish need not wait for Run.
type publication struct {
	apply    func() // does its work once; a second caller waits for the first
	sequence uint64 // 0 until acknowledged
	outlived bool   // its number may be from an earlier life of the stream
}

// OpenStream finds the stream that holds Subject, or creates TIDEWAY_TRAFFIC:
// on disk, with three replicas in a cluster, and with the newest 8 GiB of messages,
// or less where the account or the server has less room. Create it beforehand for
// other settings. Both names follow Config.Namespace.
//
// A stream alone is not the whole traffic once it has been trimmed. To follow the
// routers' traffic, checkpoints included, use package live.
func (in *Ingester) OpenStream(ctx context.Context, js jetstream.JetStream) (*Stream, error) {
	s := &Stream{
		in: in, js: js, identity: rand.Text(), poll: 2 * time.Second,
		caughtUp:     make(chan struct{}),
		status:       Status{Name: "jetstream"},
		publications: map[string]*publication{},
	}
	s.catchUp = sync.OnceFunc(func() { close(s.caughtUp) })
	stream, err := s.find(ctx)
	if err != nil {
		return nil, err
	}
	s.created = stream.CachedInfo().Created
	return s, nil
}

func (s *Stream) find(ctx context.Context) (jetstream.Stream, error) {
	var stream jetstream.Stream
	name, err := s.js.StreamNameBySubject(ctx, s.in.Subject())
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = s.create(ctx)
	}
	if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) { // another router was quicker, and found other room
		name, err = s.js.StreamNameBySubject(ctx, s.in.Subject())
	}
	if err == nil && name != "" {
		stream, err = s.js.Stream(ctx, name)
	}
	if err != nil {
		return nil, fmt.Errorf("opening the JetStream stream on %s: %w", s.in.Subject(), jsstore.Explain(s.js.Conn(), err))
	}
	switch config := stream.CachedInfo().Config; {
	case config.Retention != jetstream.LimitsPolicy:
		return nil, fmt.Errorf("stream %s drops messages once they are read; it needs the retention policy \"limits\"",
			config.Name)
	case config.Storage != jetstream.FileStorage || config.PersistMode == jetstream.AsyncPersistMode || config.NoAck:
		return nil, fmt.Errorf("stream %s does not acknowledge a message once it is written; "+
			"it needs file storage, acknowledgements and the default persist mode", config.Name)
	}
	return stream, nil
}

// create reserves twice the room that the stream gets, and gives half back. A server does not
// tell how much it has, and some must be left for the checkpoints.
func (s *Stream) create(ctx context.Context) (jetstream.Stream, error) {
	size := jsstore.Size{Replicas: jsstore.ClusterReplicas, MaxBytes: 2 * streamBytes}
	stream, err := jsstore.Limited(ctx, s.js, size, func(size jsstore.Size) (jetstream.Stream, error) {
		return s.js.CreateStream(ctx, jetstream.StreamConfig{
			Name:       s.in.namespace.Store(streamName),
			Subjects:   streamSubjects(s.in.Subject()),
			Storage:    jetstream.FileStorage,
			MaxMsgSize: maxMessageBytes,
			MaxBytes:   size.MaxBytes,
			Replicas:   size.Replicas,
		})
	})
	if err != nil {
		return nil, err
	}
	config := stream.CachedInfo().Config
	config.MaxBytes /= 2
	return s.js.UpdateStream(ctx, config)
}

// filter returns the subjects to read of a stream, or nil for all of them.
func (s *Stream) filter(config jetstream.StreamConfig) []string {
	ours := streamSubjects(s.in.Subject())
	if slices.ContainsFunc(config.Subjects, func(subject string) bool { return !slices.Contains(ours, subject) }) {
		return ours
	}
	return nil
}

// CaughtUp is closed once all that the log held at first has been applied. If the log
// has lost messages that neither Resume nor Config.Recover accounts for, it stays open,
// and the status has [ErrIncomplete].
func (s *Stream) CaughtUp() <-chan struct{} { return s.caughtUp }

// Status says how far the log has been read.
func (s *Stream) Status() Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	status := s.status
	status.CaughtUp = isClosed(s.caughtUp)
	if why := s.incomplete.Load(); why != nil && status.Err == nil {
		status.Err = *why
	}
	return status
}

// Publish adds a traffic message to the log, and returns once the broker has
// acknowledged it and the sink has applied it. contentType may be empty.
//
// A message that is ErrMalformed or ErrTooLarge as a whole is not added. After
// any other error it may or may not be in the log; if it is, Run applies it.
func (s *Stream) Publish(ctx context.Context, contentType string, body []byte) (Result, error) {
	if limit := s.limit(); len(body) > limit {
		s.in.count(Counts{Reasons: map[Reason]int{TooLarge: 1}})
		return Result{}, fmt.Errorf("%w: %w", ErrTooLarge, oversize(len(body), limit))
	}
	entered, b := s.in.now(), new(burst)
	defer s.in.endTurn(b) // also if it never enters the log
	encoding := wire.Detect(contentType, body).ContentType()
	from := s.in.publisher(entered)
	from.abandoned = ctx.Err
	if err := s.in.take(b, encoding, body, from); err != nil {
		s.in.commit(b)
		return Result{}, refusal(err)
	}
	if err := ctx.Err(); err != nil {
		return Result{}, fmt.Errorf("checking the message: %w", err)
	}

	id := s.identity + "-" + strconv.FormatInt(entered.UnixNano(), 36)
	t := &publication{apply: sync.OnceFunc(func() { s.in.commit(b) })}
	s.mu.Lock()
	s.publications[id] = t
	s.mu.Unlock()

	ack, err := s.js.PublishMsg(ctx, &nats.Msg{Subject: s.in.Subject(), Data: body, Header: nats.Header{
		contentTypeHeader: {encoding},
		enteredHeader:     {entered.Format(time.RFC3339Nano)},
		ticketHeader:      {id},
		findingsHeader:    {s.in.findingsOf(b).String()},
	}})
	if err != nil {
		s.takePublication(id)
		return Result{}, fmt.Errorf("adding to the traffic log: %w", err)
	}
	t.apply()
	s.mu.Lock()
	t.sequence = ack.Sequence
	s.mu.Unlock()

	result := b.result
	result.Position = ack.Sequence
	return result, nil
}

// refusal is the error for a message that cannot be decoded.
func refusal(err error) error {
	if reasonFor(err) == TooLarge {
		return fmt.Errorf("%w: %w", ErrTooLarge, err)
	}
	return fmt.Errorf("%w: %w", ErrMalformed, err)
}

// limit returns the size of the largest body that Publish takes.
func (s *Stream) limit() int {
	if payload := int(s.js.Conn().MaxPayload()); payload > 0 {
		return min(payload, maxMessageBytes) - headerBytes
	}
	return maxMessageBytes - headerBytes // not connected yet
}

// takePublication removes and returns a publication, or nil if there is none by that id.
func (s *Stream) takePublication(id string) *publication {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := s.publications[id]
	delete(s.publications, id)
	return t
}
