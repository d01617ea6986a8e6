package admission

import "context"

// Ticket is what one request holds: memory, and at most one place in a pool.
// Only the request's own goroutine may change the place.
type Ticket struct {
	Memory
	control *Control
	pool    Pool
	placed  bool
}

// NewTicket returns a ticket that holds nothing yet, for a request that will start in a pool.
// The caller must close it.
func (c *Control) NewTicket(p Pool) *Ticket {
	share := ForQuestions
	switch p {
	case Writes, Pings:
		share = ForTraffic
	case Positions:
		share = ForPositions
	}
	return &Ticket{Memory: Memory{share: share, used: &c.used[share]}, control: c}
}

// Enter takes a place in a pool instead of any that t has, or says why not. It never blocks.
// A request moves only to later pools, which lets [Control.Drain] close them in order.
func (t *Ticket) Enter(p Pool) error {
	if t.placed && t.pool == p {
		return nil
	}
	if err := t.control.Enter(p); err != nil {
		return err
	}
	t.Leave()
	t.pool, t.placed = p, true
	return nil
}

// Leave gives up the place and keeps the memory, as a reply does that its caller has yet to take.
func (t *Ticket) Leave() {
	if t.placed {
		t.control.Leave(t.pool)
		t.placed = false
	}
}

// Close gives everything back.
func (t *Ticket) Close() {
	t.Release()
	t.Leave()
}

type ticketKey struct{}

// WithTicket returns the context of the request that holds t.
func WithTicket(ctx context.Context, t *Ticket) context.Context {
	return context.WithValue(ctx, ticketKey{}, t)
}

// TicketOf returns the ticket that a request's context has from [WithTicket].
func TicketOf(ctx context.Context) *Ticket { return ctx.Value(ticketKey{}).(*Ticket) }
