package httpfront

import (
	"bytes"
	"cmp"
	"context"
	"net/http"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/page"
	"github.com/tideway-router/tideway/internal/server/page/dropped"
)

// fileTimeouts is how many times a request's time limit a dropped file gets, since it may hold many messages.
const fileTimeouts = 3

// file reads a file of pings or of traffic that was dropped on the page. It changes nothing.
func (p *mapPage) file(w http.ResponseWriter, r *http.Request) {
	ticket := p.Admission.NewTicket(admission.Previews)
	defer ticket.Close()
	var content *page.Content
	err := p.onMap(admission.Previews, func(e *engine.Engine) error {
		body, err := readFile(r, ticket)
		if err := cmp.Or(needsCoordinates(e), err); err != nil {
			return err
		}
		ctx, cancel := p.Admission.Prolong(r.Context(), fileTimeouts)
		defer cancel()
		return p.Admission.Work(ctx, admission.Previews, func(ctx context.Context) error {
			if body, err = endpoint.UnpackFile(ticket, body); err != nil {
				return err
			}
			file, err := dropped.Read(ctx, p.Engines, e.Graph, cmp.Or(r.URL.Query().Get("name"), "file"), body)
			if err != nil {
				return err
			}
			if content, err = asJSON(file); err != nil {
				return err
			}
			return ticket.Hold(content.Bytes())
		})
	})
	if err != nil {
		if refusal := api.AsError(err); refusal.Code == api.Deadline {
			err = api.Errorf(api.Deadline,
				"%s; for a large file, use tideway match or tideway publish --dry-run", refusal.Message)
		}
		refuse(w, err)
		return
	}
	content.ServeHTTP(w, r)
}

func readFile(r *http.Request, ticket *admission.Ticket) ([]byte, error) {
	var body bytes.Buffer
	if r.ContentLength <= endpoint.MaxTrafficBytes {
		if err := readBody(r, ticket, &body, endpoint.MaxTrafficBytes); err != nil {
			return nil, err
		}
	}
	if max(r.ContentLength, int64(body.Len())) > endpoint.MaxTrafficBytes {
		return nil, api.Errorf(api.TooLarge, "the file is over the limit of %d MiB", endpoint.MaxTrafficBytes>>20)
	}
	return body.Bytes(), nil
}
