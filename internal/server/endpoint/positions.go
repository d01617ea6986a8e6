package endpoint

import (
	"context"
	"time"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// PeerPositions is where routers pass vehicles on to each other.
const PeerPositions = bus.PeerSubjects + "positions"

// maxPositionsBytes fits the messages of any NATS server with default limits.
const maxPositionsBytes = 512 << 10

var positionsEndpoint = Endpoint{
	Operation: api.Positions,
	Summary:   "Show vehicles on the map page",
	Pool:      admission.Positions,
	MaxBody:   maxPositionsBytes,
	Handler:   handler(showPositions),
}

// showPositions shows vehicles on this router's page, and passes them on to the others.
func showPositions(_ context.Context, b *Backend, m *tidewayv1.Positions) (*tidewayv1.PositionsReply, error) {
	known, err := b.Vehicles.Update(m, time.Now())
	if err != nil {
		return nil, err
	}
	if body, err := proto.Marshal(m); err == nil && b.Bus.Conn.IsConnected() {
		header := nats.Header{bus.RouterHeader: {b.ID}}
		// A lost message is made up for by the next.
		_ = b.Bus.Conn.PublishMsg(&nats.Msg{Subject: b.Bus.Subject(PeerPositions), Data: body, Header: header})
	}
	return &tidewayv1.PositionsReply{Vehicles: uint32(known)}, nil
}

// ReceivePositions takes a message of PeerPositions.
func (b *Backend) ReceivePositions(m *nats.Msg) {
	defer b.Admission.Recover(new(error))
	var received tidewayv1.Positions
	if m.Header.Get(bus.RouterHeader) == b.ID || wire.Weight(wire.Protobuf, m.Data, &received) > maxWeight {
		return
	}
	if proto.Unmarshal(m.Data, &received) == nil {
		_, _ = b.Vehicles.Update(&received, time.Now()) // its first router has told the sender of any fault
	}
}
