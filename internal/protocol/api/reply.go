package api

import (
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Reply is any of the reply messages.
type Reply interface {
	proto.Message
	GetError() *tidewayv1.Error
}

// Decode reads body into reply. If that is a refusal, it returns an [*Error].
func Decode(encoding wire.Encoding, body []byte, reply Reply) error {
	if err := wire.UnmarshalReply(encoding, body, reply); err != nil {
		return fmt.Errorf("the reply is not a Tideway router's: %w", err)
	}
	if refusal := reply.GetError(); refusal != nil {
		return &Error{Code: Code(refusal.Code), Message: refusal.Message}
	}
	return nil
}
