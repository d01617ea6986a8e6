package transport

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Export copies a stretch of a router's past traffic to out. Either time may be empty.
func Export(ctx context.Context, server Client, out io.Writer, from, to string) error {
	c, overHTTP := server.(*httpClient)
	if !overHTTP {
		return api.Errorf(api.InvalidRequest, "past traffic is exported only over HTTP")
	}
	query := url.Values{"from": {from}, "to": {to}}.Encode()
	request, address, err := c.newRequest(ctx, http.MethodGet, api.ExportPath, query, nil)
	if err != nil {
		return err
	}
	response, err := c.client.Do(request)
	if err != nil {
		return fmt.Errorf("no answer from %s: %w", address, withoutURL(err))
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK || response.Header.Get("Content-Type") != api.ExportType {
		const longestRefusal = 64 << 10
		if reply, _ := io.ReadAll(io.LimitReader(response.Body, longestRefusal)); isRefusal(wire.JSON, reply) {
			return api.Decode(wire.JSON, reply, new(tidewayv1.ErrorReply))
		}
		return errForeign(address, response)
	}
	if _, err := io.Copy(out, response.Body); err != nil {
		return fmt.Errorf("the export from %s broke off: %w", address, err)
	}
	return nil
}
