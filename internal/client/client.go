// Package client calls a running router over NATS or HTTP.
package client

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/api"
	"github.com/tideway-router/tideway/internal/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Client is a way to a router. It is safe for concurrent use.
type Client interface {
	// Call sends a body and returns the reply, which has the same encoding.
	// The error is about the transport: a refusal is a reply, for [Decode].
	Call(ctx context.Context, op api.Operation, encoding wire.Encoding, body []byte) ([]byte, error)
	Close()
}

// Reply is any of the reply messages.
type Reply interface {
	proto.Message
	GetError() *tidewayv1.Error
}

// Decode reads body into reply. If that is a refusal, it returns an [*api.Error].
func Decode(encoding wire.Encoding, body []byte, reply Reply) error {
	if err := wire.UnmarshalReply(encoding, body, reply); err != nil {
		return fmt.Errorf("the reply is not a Tideway router's: %w", err)
	}
	if refusal := reply.GetError(); refusal != nil {
		return &api.Error{Code: api.Code(refusal.Code), Message: refusal.Message}
	}
	return nil
}

// Redact removes user names, passwords and tokens from a comma-separated list
// of URLs, for logs and messages.
func Redact(urls string) string {
	list := strings.Split(urls, ",")
	if strings.HasPrefix(urls, "http") {
		list = []string{urls} // never a list, so a comma may be in the password
	}
	for i, address := range list {
		if at := strings.LastIndexByte(address, '@'); at >= 0 {
			scheme, _, found := strings.Cut(address[:at], "://")
			if list[i] = address[at+1:]; found {
				list[i] = scheme + "://" + list[i]
			}
		}
	}
	return strings.Join(list, ",")
}

// withoutURL strips the address, which may hold a password, from an error.
func withoutURL(err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		return wrapped.Err
	}
	return err
}
