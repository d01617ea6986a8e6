package replica

import (
	"context"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/ingest"
)

// Recovery fetches the traffic that is no longer in the logs. It is safe for concurrent use.
type Recovery struct {
	Ledger *Ledger
	Peers  Peers
	// Merge takes in the newest shared checkpoint if that holds a message which
	// the traffic lacks, or with always whatever it holds.
	Merge func(ctx context.Context, always bool) error
	Log   zerolog.Logger

	mu     sync.Mutex
	failed time.Time // when a gap was last left open
}

// Recover is the logs' [ingest.Config.Recover]. It tries the shared checkpoint, and then the other routers.
func (r *Recovery) Recover(ctx context.Context, gap ingest.Gap) (lost uint64) {
	r.Ledger.Skip(gap)
	r.mu.Lock()
	defer r.mu.Unlock()
	// A log with many gaps must not be held up at each.
	if r.Ledger.Missing(gap) == 0 || time.Since(r.failed) < r.Peers.Patience {
		return r.Ledger.Missing(gap)
	}
	err := r.Merge(ctx, false)
	if err == nil && r.Ledger.Missing(gap) > 0 {
		for peer := range r.Peers.ask(ctx, compareSubject, Report{}, r.Peers.Patience) {
			if missed(r.Ledger.Positions(), peer.Header) {
				err = r.fetch(ctx, peer, false)
				break
			}
		}
	}
	r.warn(ctx, err)
	lost = r.Ledger.Missing(gap)
	if lost > 0 {
		r.failed = time.Now()
	}
	return lost
}

// CatchUpWith fetches a router's traffic if that holds messages which the logs will not bring.
func (r *Recovery) CatchUpWith(ctx context.Context, peer Report) {
	if missed(r.Ledger.Positions(), peer.Header) {
		r.warn(ctx, r.fetch(ctx, peer, false))
	}
}

// fetch has a router save a shared checkpoint, and takes that in.
func (r *Recovery) fetch(ctx context.Context, peer Report, always bool) error {
	if err := r.Peers.askToShare(ctx, peer.Router); err != nil {
		return err
	}
	return r.Merge(ctx, always)
}

func (r *Recovery) warn(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil {
		r.Log.Warn().Err(err).Msg("cannot fetch the traffic that is no longer in the log")
	}
}
