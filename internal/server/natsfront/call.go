package natsfront

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/internal/server/endpoint"
)

// serveEndpoint never blocks, since a subscription delivers one message at a time.
func (f *Front) serveEndpoint(e *endpoint.Endpoint) nats.MsgHandler {
	return func(m *nats.Msg) {
		if !f.backend.Bus.Answerable(m.Reply) && e.Needs != api.Write {
			return // nobody would hear the answer
		}
		started := time.Now()
		c := f.backend.CallOf(e, header(m, "Content-Type"), m)
		if err := f.backend.Admit(e, c); err != nil {
			f.respond(e, m, endpoint.Failure(c.Encoding, err), started)
			c.Ticket.Close()
			return
		}
		ctx, done := f.callers.enter(f.lifetime, header(m, api.IDHeader))
		go func() {
			defer c.Ticket.Close()
			defer done()
			f.respond(e, m, f.backend.Answer(ctx, e, c), started)
		}()
	}
}

func (f *Front) respond(e *endpoint.Endpoint, m *nats.Msg, out endpoint.Outcome, started time.Time) {
	var err error
	defer f.backend.Admission.Recover(&err)
	id := f.identify(m)
	if f.backend.Bus.Answerable(m.Reply) {
		err = m.RespondMsg(messageOf(out, id))
		switch {
		case !errors.Is(err, nats.ErrMaxPayload):
		case header(m, api.PartsHeader) != "":
			err = f.respondInParts(m, out, id)
		default:
			out = endpoint.Failure(out.Encoding, api.Errorf(api.TooLarge,
				"the reply of %d bytes is over the bus's limit of %d; "+
					"take it in parts with the header %s, ask for less, or use HTTP",
				len(out.Body), f.backend.Bus.Conn.MaxPayload(), api.PartsHeader))
			err = m.RespondMsg(messageOf(out, id))
		}
	} else if out.Failed != nil {
		err = out.Failed
	}
	if err != nil {
		f.backend.Sampled.Warn().Str("subject", m.Subject).Err(err).Msg("a caller could not be told the outcome")
	}
	f.usage[e].count(out, time.Since(started))
	f.backend.Metrics.Observe(e.Name, "nats", out.Failed, started)
	f.backend.LogRequest(e, "nats", id.request, out, started)
}

func (f *Front) respondInParts(m *nats.Msg, out endpoint.Outcome, id identity) error {
	room := int(f.backend.Bus.Conn.MaxPayload()) - bus.HeaderRoom - len(id.request) - len(id.cancel)
	parts := slices.Collect(slices.Chunk(out.Body, max(1, room)))
	for i, body := range parts {
		part := messageOf(out, id)
		part.Data = body
		part.Header.Set(api.PartHeader, fmt.Sprintf("%d/%d", i+1, len(parts)))
		if err := m.RespondMsg(part); err != nil {
			return err
		}
	}
	return nil
}

// identity has the ids of a request that its reply echoes. Either may be empty.
type identity struct {
	request string // for [api.RequestIDHeader] and the request log
	cancel  string // for [api.IDHeader]
}

func (f *Front) identify(m *nats.Msg) identity {
	cancel := api.CleanRequestID(header(m, api.IDHeader))
	return identity{f.backend.RequestID(cmp.Or(header(m, api.RequestIDHeader), cancel)), cancel}
}

func messageOf(o endpoint.Outcome, id identity) *nats.Msg {
	header := nats.Header{"Content-Type": {o.Encoding.ContentType()}}
	if id.request != "" {
		header.Set(api.RequestIDHeader, id.request)
	}
	if id.cancel != "" {
		header.Set(api.IDHeader, id.cancel)
	}
	if o.Failed != nil {
		// Clients of NATS services expect these. The message, which may quote the caller, stays in the body.
		header.Set(micro.ErrorHeader, string(o.Failed.Code))
		header.Set(micro.ErrorCodeHeader, strconv.Itoa(o.Status()))
	}
	return &nats.Msg{Data: o.Body, Header: header}
}

// header finds a header in any case, as HTTP would.
func header(m *nats.Msg, wanted string) string {
	for name := range m.Header {
		if strings.EqualFold(name, wanted) {
			return m.Header.Get(name)
		}
	}
	return ""
}
