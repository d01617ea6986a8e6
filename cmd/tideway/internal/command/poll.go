package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/feed/poll"
)

// rereadEvery is how often the events of an unchanged file are read again. What an event means may depend on
// the day, as when it has no end. Nothing is written unless it does.
const rereadEvery = 24 * time.Hour

// poller keeps a feed equal to its source.
type poller struct {
	feedWriter
	out io.Writer

	to     destination   // nil until it is reached, and after a failure
	unsent *poll.Version // has only changes, which the source may not give again
	readAt time.Time
}

// poll ends without an error when it is interrupted. Only a wrong call stops it before that.
func (c Publish) poll(ctx context.Context, s Streams, from source) error {
	p := poller{feedWriter: feedWriter{Publish: c, from: from}, out: s.Out}
	defer p.close()
	log := console.NewLogger(s.Err, zerolog.InfoLevel)
	pace := poll.Pace{Every: c.Every}
	for {
		began := time.Now()
		err := from.RedactError(p.round(ctx))
		if ctx.Err() != nil {
			return nil
		}
		if _, wrong := errors.AsType[UsageError](err); wrong {
			return err
		}
		if errors.Is(err, errNotReplaced) {
			log.Warn().Err(err).Msg("earlier traffic of the feed stays")
			err = nil
		}
		wait := pace.Next(time.Since(began), err)
		if err != nil {
			log.Warn().Err(err).Stringer("retry_in", wait.Round(time.Millisecond)).Msg("cannot publish; retrying")
		}
		if !clock.Sleep(ctx, wait) {
			return nil
		}
	}
}

// round asks the router first, so that the source is not asked for what cannot be delivered.
func (p *poller) round(ctx context.Context) error {
	router, err := p.reach(ctx)
	if err != nil {
		return err
	}
	t := &tally{name: p.from.name(), redact: p.from.Redact}
	version, err := p.fetch(ctx)
	if err == nil {
		err = p.publish(ctx, router, version, t)
	}
	switch {
	case errors.Is(err, poll.ErrUnchanged):
		_, err = fmt.Fprintf(p.out, "%s: unchanged, so nothing was written\n", console.Text(t.name))
	case err == nil || !t.empty():
		err = cmp.Or(err, t.print(p.out, len(p.Kafka) == 0))
	}
	return err
}

// publish closes the version, or keeps it for the next round.
func (p *poller) publish(ctx context.Context, router facts, version *poll.Version, t *tally) error {
	in := &input{file: version}
	format, err := p.pingFormat(in)
	if err == nil && format == "" {
		if err = p.checkTrafficFlags(t.name); err == nil {
			before := p.last
			err = p.write(ctx, p.to, router, version, t)
			p.settle(version, p.last != before, err)
			return err
		}
	}
	defer version.Close()
	if err == nil {
		err = p.publishPings(ctx, Streams{Err: io.Discard}, p.to, in, format, t)
	}
	if err == nil {
		p.from.Accept(version)
	} else {
		p.disconnect()
	}
	return err
}

func (p *poller) reach(ctx context.Context) (facts, error) {
	if p.to == nil {
		to, err := p.Publish.reach()
		if err != nil {
			return facts{}, err
		}
		p.to = to
	}
	router, err := p.to.facts(ctx)
	if err != nil {
		p.disconnect()
	}
	return router, err
}

func (p *poller) fetch(ctx context.Context) (*poll.Version, error) {
	if version := p.unsent; version != nil {
		p.unsent = nil
		return version, nil
	}
	if p.finished && p.last.Format != "" && !p.last.HasSpeeds && time.Since(p.readAt) > rereadEvery {
		p.from.Forget()
	}
	return p.from.Fetch(ctx)
}

// settle decides what the next round asks for, given whether some of this version was sent, and how that ended.
func (p *poller) settle(version *poll.Version, begun bool, err error) {
	switch {
	case begun && !p.finished: // the feed is now neither this version nor the one before
		p.from.Forget()
		p.disconnect()
		if p.last.Partial && !errors.Is(err, ingest.ErrRejected) {
			p.unsent = version
			return
		}
	case begun && p.last.CutOff:
		p.from.Doubt(version)
	case begun || errors.Is(err, poll.ErrUnchanged):
		p.from.Accept(version)
		p.readAt = time.Now()
	}
	version.Close()
}

// disconnect makes the next round connect anew, since a NATS client gives up after a while.
func (p *poller) disconnect() {
	if p.to != nil {
		p.to.close()
		p.to = nil
	}
}

func (p *poller) close() {
	p.disconnect()
	p.from.Close()
	if p.unsent != nil {
		p.unsent.Close()
	}
}
