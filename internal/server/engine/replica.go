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

// meetPeers refuses a namespace whose routers at a stage serve an unrelated map, and from then on tells
// newcomers of this router's. Two that start at the same instant and miss each other meet at the next stage.
func (m *Manager) meetPeers(ctx context.Context, stage replica.Stage, g *graph.Graph) (replica.Report, error) {
	peers := m.peers()
	peer := peers.Greet(ctx, stage)
	holder := fmt.Sprintf("router %s in the namespace %q", peer.Router, peers.Namespace)
	if err := m.refuseUnrelated(holder, peer.Serves.Check(g), "give each map its own --namespace"); err != nil {
		return peer, err
	}
	first := mapsample.Of(g)
	welcome, err := peers.Welcome(stage, func() replica.Report {
		e := m.Acquire()
		if e == nil {
			return replica.Report{Serves: first}
		}
		defer e.Release()
		return replica.Report{Serves: mapsample.Of(e.Graph), Header: e.Positions()}
	})
	if err == nil {
		m.welcoming.Go(func() { welcome(m.lifetime) })
	}
	return peer, err
}

// equipReplica connects the parts that keep e's traffic whole.
func (m *Manager) equipReplica(e *Engine) {
	e.anyMap = m.config.AllowUnrelatedMap
	e.replaced = make(chan struct{}, 1)
	e.recovery = replica.Recovery{
		Ledger: &e.ledger, Peers: m.peers(), Log: m.config.Log,
		Merge: func(ctx context.Context, always bool) error { return m.config.Checkpointer.Merge(ctx, e, always) },
	}
	e.comparer = replica.Comparer{
		Recovery: &e.recovery, Every: m.compareEvery(), Positions: e.Positions, Traffic: e.loggedSnapshot, Now: m.Now,
		Share: func(ctx context.Context) error {
			if m.config.CheckpointEvery == 0 {
				return errors.New("it runs with --checkpoint-every 0")
			}
			return m.config.Checkpointer.Share(ctx, e)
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
		for m.config.Checkpointer.Share(e.lifetime, e) != nil {
			if !clock.Sleep(e.lifetime, m.compareEvery()) {
				return
			}
		}
	}
}
