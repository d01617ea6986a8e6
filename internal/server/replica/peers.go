package replica

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/roads/mapsample"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
)

// The subjects of the routers' questions to each other, in the default namespace.
const (
	PeerSubjects   = "tideway.peer."
	helloSubjects  = PeerSubjects + "hello." // and a stage
	compareSubject = PeerSubjects + "compare"
	shareSubjects  = PeerSubjects + "share." // and the id of the router that is to save a shared checkpoint
	ReplySubjects  = PeerSubjects + "reply."

	// RelayedSubjects takes the place of PeerSubjects in a question that goes through package relay.
	RelayedSubjects = api.FollowSubjects + "peer."
)

const (
	// Patience is how long a router is usually given to describe itself.
	Patience = 2 * time.Second
	// shareFactor is how many times as long it is given to save a checkpoint.
	shareFactor = 15
	// backlog is how many questions may wait. More are dropped, and asked again later.
	backlog = 64
)

// Report is what a router says of itself, in a question as in an answer.
type Report struct {
	Router string `json:"router"`
	checkpoint.Header
	// Serves is its map, in the answer to a greeting.
	Serves mapsample.Sample `json:"serves,omitzero"`
	// At, in a question, asks for a digest if the positions are equal. In an answer
	// it is the time that the digest was taken for.
	At     time.Time `json:"at,omitzero"`
	Digest uint64    `json:"digest,omitzero"`
	Error  string    `json:"error,omitzero"` // why no checkpoint was saved
}

// Peers is the way to the other routers of a namespace.
type Peers struct {
	Conn      *nats.Conn
	Namespace api.Namespace
	ID        string        // of this router
	Patience  time.Duration // for an answer
	Relayed   bool          // questions go through package relay
}

// Stage is how far a router's start has come. It is greeted at a stage from then on.
type Stage string

// The stages, in order.
const (
	Loading Stage = "loading"
	Serving Stage = "serving"
)

// Greet returns what the first router to answer says. Without one, the report is zero.
func (p Peers) Greet(ctx context.Context, stage Stage) Report {
	for report := range p.ask(ctx, helloSubjects+string(stage), Report{}, p.Patience) {
		return report
	}
	return Report{}
}

// Welcome subscribes to the greetings of other routers, and returns what answers them until ctx ends.
func (p Peers) Welcome(stage Stage, describe func() Report) (run func(ctx context.Context), err error) {
	return p.listen(helloSubjects+string(stage), func(context.Context, Report) Report { return describe() })
}

// askToShare returns once a router has saved a shared checkpoint.
func (p Peers) askToShare(ctx context.Context, router string) error {
	for report := range p.ask(ctx, shareSubjects+router, Report{}, shareFactor*p.Patience) {
		if report.Error != "" {
			return fmt.Errorf("router %s cannot save a checkpoint: %s", router, report.Error)
		}
		return nil
	}
	return fmt.Errorf("router %s did not answer when asked for a checkpoint", router)
}

// ask yields the other routers' answers until the time is up, or at once none if nobody listens.
func (p Peers) ask(ctx context.Context, subject string, question Report, limit time.Duration) iter.Seq[Report] {
	if p.Relayed {
		subject = RelayedSubjects + strings.TrimPrefix(subject, PeerSubjects)
	}
	return func(yield func(Report) bool) {
		if !p.Conn.IsConnected() {
			return
		}
		answers, err := p.Conn.SubscribeSync(p.inbox())
		if err != nil {
			return
		}
		defer func() { _ = answers.Unsubscribe() }()
		question.Router = p.ID
		body, err := json.Marshal(question)
		if err != nil || p.Conn.PublishRequest(p.Namespace.Subject(subject), answers.Subject, body) != nil {
			return
		}
		ctx, cancel := context.WithTimeout(ctx, limit)
		defer cancel()
		for {
			m, err := answers.NextMsgWithContext(ctx)
			if err != nil {
				return
			}
			if report, err := p.parse(m); err == nil && !yield(report) {
				return
			}
		}
	}
}

func (p Peers) inbox() string {
	if p.Relayed {
		return p.Conn.NewInbox()
	}
	return p.Namespace.Subject(ReplySubjects) + rand.Text()
}

// listen subscribes, and returns what answers the other routers' questions, one at a time, until ctx ends.
func (p Peers) listen(subject string, answer func(context.Context, Report) Report) (func(context.Context), error) {
	questions := make(chan *nats.Msg, backlog)
	subscription, err := p.Conn.ChanSubscribe(p.Namespace.Subject(subject), questions)
	if err != nil {
		return nil, fmt.Errorf("subscribing to %s: %w", p.Namespace.Subject(subject), err)
	}
	respond := func(ctx context.Context, m *nats.Msg) {
		question, err := p.parse(m)
		if err != nil || !strings.HasPrefix(m.Reply, p.Namespace.Subject(ReplySubjects)) {
			return
		}
		report := answer(ctx, question)
		report.Router = p.ID
		if body, err := json.Marshal(report); err == nil {
			_ = m.Respond(body) // the other router asks again
		}
	}
	return func(ctx context.Context) {
		defer func() { _ = subscription.Unsubscribe() }()
		for {
			select {
			case m := <-questions:
				respond(ctx, m)
			case <-ctx.Done():
				return
			}
		}
	}, nil
}

func (p Peers) parse(m *nats.Msg) (report Report, err error) {
	if err := json.Unmarshal(m.Data, &report); err != nil {
		return report, err
	}
	if report.Router == p.ID || report.Router == "" || strings.ContainsAny(report.Router, ".*> \t\r\n") {
		return report, errors.New("it is not from another router")
	}
	return report, nil
}
