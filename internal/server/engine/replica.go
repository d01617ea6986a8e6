package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/roads/mapsample"
	"github.com/tideway-router/tideway/internal/server/replica"
)

const defaultCompareEvery = 5 * time.Second

func (m *Manager) compareEvery() time.Duration {
	return cmp.Or(m.config.CompareEvery, defaultCompareEvery)
}

func (m *Manager) peers() replica.Peers {
	return replica.Peers{
		Conn: m.config.Bus.Conn, Namespace: m.config.Bus.Namespace(), ID: m.config.ID,
		Patience: min(replica.Patience, 10*m.compareEvery()),
	}
}

// joinPeers refuses a namespace whose routers serve an unrelated map, and from then on
// tells newcomers of this router's. It returns what another router says, if there is one.
func (m *Manager) joinPeers(ctx context.Context, g *graph.Graph) (peer replica.Report, greeted bool, err error) {
	peers := m.peers()
	peer, greeted = peers.Greet(ctx)
	if err := peer.Serves.Check(g); err != nil {
		return peer, greeted, fmt.Errorf("router %s in the namespace %q serves %w; "+
			"give each map its own --namespace, or stop the other routers first", peer.Router, peers.Namespace, err)
	}
	first := mapsample.Of(g)
	welcome, err := peers.Welcome(func() replica.Report {
		e := m.Acquire()
		if e == nil {
			return replica.Report{Serves: first}
		}
		defer e.Release()
		report := replica.Report{Serves: mapsample.Of(e.Graph)}
		if e.serving.Load() != nil { // only then can it be asked for its traffic
			report.Header = e.Positions()
		}
		return report
	})
	if err != nil {
		return peer, greeted, err
	}
	lifetime, stop := context.WithCancel(context.Background())
	m.stopWelcome = stop
	m.welcoming.Go(func() { welcome(lifetime) })
	return peer, greeted, nil
}

// equipReplica connects the parts that keep e's traffic whole.
func (m *Manager) equipReplica(e *Engine) {
	e.replaced = make(chan struct{}, 1)
	e.recovery = replica.Recovery{
		Ledger: &e.ledger, Peers: m.peers(), Log: m.config.Log,
		Merge: func(ctx context.Context, always bool) error { return m.config.Archive.Merge(ctx, e, always) },
	}
	e.comparer = replica.Comparer{
		Recovery: &e.recovery, Every: m.compareEvery(), Positions: e.Positions, Traffic: e.loggedSnapshot, Now: m.Now,
		Share: func(ctx context.Context) error {
			if m.config.CheckpointEvery == 0 {
				return errors.New("it runs with --checkpoint-every 0")
			}
			return m.config.Archive.Share(ctx, e)
		},
	}
}

func (e *Engine) streamReplaced(ended ingest.StreamPosition) {
	e.ledger.Rewind(ended)
	select {
	case e.replaced <- struct{}{}:
	default:
	}
}

// compareWithPeers starts what runs while e serves.
func (m *Manager) compareWithPeers(e *Engine) error {
	compare, err := e.comparer.Listen()
	if err != nil {
		return err
	}
	e.running.Go(func() { compare(e.lifetime) })
	if !m.config.Bus.Embedded() && m.config.CheckpointEvery > 0 {
		e.running.Go(func() { m.shareAfterReplacement(e) })
	}
	return nil
}

// shareAfterReplacement does not wait for the next checkpoint's time when NATS has lost
// its data, because until then the traffic may be in this router's memory alone.
func (m *Manager) shareAfterReplacement(e *Engine) {
	for {
		select {
		case <-e.replaced:
		case <-e.lifetime.Done():
			return
		}
		for m.config.Archive.Share(e.lifetime, e) != nil {
			if !clock.Sleep(e.lifetime, m.compareEvery()) {
				return
			}
		}
	}
}
