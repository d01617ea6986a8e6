package command

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// pages is the JSON of a paged reply, with the items of all its pages. They stay as the router
// wrote them, with the map's UTC offset in their times. The rest is the last page's.
type pages struct {
	Type     string            `json:"type,omitzero"`
	Features []json.RawMessage `json:"features,omitzero"`
	Feeds    []json.RawMessage `json:"feeds,omitzero"`
	Watches  []json.RawMessage `json:"watches,omitzero"`
	Next     string            `json:"next_page_token"`
	Clock    json.RawMessage   `json:"clock"`
	Traffic  json.RawMessage   `json:"traffic,omitzero"`
}

// list gets every page of a request, whose page_token is at token, and has show print them as one JSON
// reply. With asJSON it prints that itself, or the refusal. Each page has the whole timeout.
func (r RunningRouter) list(
	ctx context.Context, out io.Writer, op api.Operation, request proto.Message, token *string,
	asJSON bool, show func(body []byte) error,
) error {
	if countSet(r.NATS, r.URL) != 1 {
		return usagef("say which router to ask, with exactly one of --nats and --url")
	}
	if err := checkTimeout(r.Timeout); err != nil {
		return err
	}
	server, err := dial(r.NATS, r.URL, r.Token, r.Namespace, r.NATSAccess)
	if err != nil {
		return err
	}
	defer server.Close()
	var all pages
	for more := true; more; more = *token != "" {
		limited, cancel := context.WithTimeout(ctx, r.Timeout)
		body, err := askJSON(limited, server, op, request)
		cancel()
		if err != nil {
			return err
		}
		if refusal := api.Decode(wire.JSON, body, &tidewayv1.ErrorReply{}); refusal != nil && asJSON {
			return cmp.Or(refusal, printJSON(out, body))
		} else if refusal != nil {
			return refusal
		}
		if err := all.add(body); err != nil {
			return err
		}
		*token = all.Next
	}
	var joined bytes.Buffer
	encoder := json.NewEncoder(&joined)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(all); err != nil {
		return err
	}
	if asJSON {
		return printJSON(out, joined.Bytes())
	}
	return show(joined.Bytes())
}

func (p *pages) add(body []byte) error {
	var page pages
	if err := json.Unmarshal(body, &page); err != nil {
		return fmt.Errorf("reading the reply: %w", err)
	}
	if page.Next != "" && page.Next == p.Next {
		return errors.New("the same page came twice; a proxy may be dropping the URL's query")
	}
	if p.Next != "" {
		page.Features, page.Feeds = append(p.Features, page.Features...), append(p.Feeds, page.Feeds...)
		page.Watches = append(p.Watches, page.Watches...)
	}
	*p = page
	return nil
}
