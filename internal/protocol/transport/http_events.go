package transport

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// longestSilence is three times the interval at which a router shows that a stream is alive.
const longestSilence = 45 * time.Second

var errSilent = errors.New("the stream has fallen silent")

func (c *httpClient) Listen(ctx context.Context, l Listener) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(longestSilence, func() { cancel(errSilent) })
	defer silence.Stop()

	query := url.Values{}
	if l.Trip != "" {
		query.Set("id", l.Trip)
	}
	if l.ViewToken != "" {
		query.Set("access_token", l.ViewToken)
	}
	request, address, err := c.newRequest(ctx, http.MethodGet, api.EventsPath, query.Encode(), nil)
	if err != nil {
		return err
	}
	request.Header.Set("Accept", "text/event-stream")
	if l.ViewToken != "" {
		request.Header.Del("Authorization")
	}
	response, err := c.client.Do(request)
	if err != nil {
		return fmt.Errorf("no answer from %s: %w", address, withoutURL(err))
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK || !strings.HasPrefix(response.Header.Get("Content-Type"), "text/event-stream") {
		body, _ := io.ReadAll(io.LimitReader(response.Body, 1<<20)) // what is cut off is no refusal
		if isRefusal(wire.JSON, body) {
			return api.Decode(wire.JSON, body, new(tidewayv1.ErrorReply))
		}
		return errForeign(address, response)
	}
	l.Ready()
	err = readEvents(response.Body, func() { silence.Reset(longestSilence) }, l.Hear)
	return fmt.Errorf("the events from %s broke off: %w", address, cmp.Or(context.Cause(ctx), err))
}

// readEvents reads server-sent events until an error, which may be [io.EOF]. It calls alive for each line.
// An event that is cut off, or is no update, is passed over.
func readEvents(stream io.Reader, alive func(), hear func(*tidewayv1.WatchUpdate)) error {
	lines := bufio.NewScanner(stream)
	lines.Buffer(nil, maxReply)
	var data []byte
	for lines.Scan() {
		alive()
		line := lines.Bytes()
		if more, isData := bytes.CutPrefix(line, []byte("data:")); isData {
			if data = append(append(data, more...), '\n'); len(data) > maxReply {
				return bufio.ErrTooLong
			}
		} else if len(line) == 0 {
			if update := new(tidewayv1.WatchUpdate); wire.UnmarshalReply(wire.JSON, data, update) == nil && update.Id != "" {
				hear(update)
			}
			data = nil
		}
	}
	return cmp.Or(lines.Err(), io.EOF)
}
