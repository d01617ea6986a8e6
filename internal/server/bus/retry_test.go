package bus

import (
	"fmt"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
)

func TestAStreamThatIsBeingCreatedIsWaitedFor(t *testing.T) {
	var b Bus
	notYet := &jetstream.APIError{Code: 404, ErrorCode: jetstream.JSErrCodeStreamNotFound}
	if !b.jetStreamMayComeBack(fmt.Errorf("opening: %w", notYet)) {
		t.Error("a stream that is not found yet ends the start")
	}
	if b.jetStreamMayComeBack(&jetstream.APIError{Code: 400, ErrorCode: jetstream.JSErrCodeBadRequest}) {
		t.Error("a refused request is tried again")
	}
}
