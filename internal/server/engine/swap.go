package engine

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
)

const (
	warmPoll = 20 * time.Millisecond
	// handoverPause is the longest that publishers wait for a new map to catch up.
	handoverPause = time.Second
)

// Swap replaces the map by the one that open returns, while the old one goes on
// answering. The new one gets the logged traffic by its keys, the traffic files,
// and all that the logs still hold.
//
// On success nothing reads the old graph any more, and the caller owns both. On
// failure the old map stays, the new graph is closed, and the status says why.
// It needs a successful Load, and must not run at the same time as Close.
func (m *Manager) Swap(ctx context.Context, open func() (*graph.Graph, error)) (g *graph.Graph, err error) {
	err = rereadable(m.trafficFiles)
	if err == nil {
		g, err = open()
	}
	if err == nil {
		err = m.swap(ctx, g)
		if err != nil {
			err = errors.Join(err, g.Close())
		}
	}
	if err != nil {
		m.reloadError.Store(new(api.ValidText(err.Error())))
		return nil, err
	}
	m.reloadError.Store(nil)
	return g, nil
}

func rereadable(files []string) error {
	for _, path := range files {
		if stat, err := os.Stat(path); path == "-" || err == nil && !stat.Mode().IsRegular() {
			return fmt.Errorf(
				"--traffic %s is a pipe, which cannot be read again for a new map; restart the router instead", path)
		}
	}
	return nil
}

func (m *Manager) swap(ctx context.Context, g *graph.Graph) error {
	m.checkpointing.Lock() // a checkpoint would trim the log under the new map
	defer m.checkpointing.Unlock()
	old := m.current.Load()
	if err := m.checkSuccessor(old.Graph, g); err != nil {
		return err
	}
	e := m.newEngine(g)
	if err := m.takeOver(ctx, old, e); err != nil {
		e.close()
		return err
	}
	old.close()
	m.noteMap(g)
	if err := m.compareWithPeers(e); err != nil { // the connection is closed for good, which ends the service
		m.config.Log.Error().Err(err).Msg("cannot compare the traffic with other routers")
	}
	return nil
}

func (m *Manager) takeOver(ctx context.Context, old, e *Engine) error {
	carryOver := func(context.Context) ([]*checkpoint.Checkpoint, error) {
		data, err := old.Encode(old.Positions())
		if err != nil {
			return nil, err
		}
		c, err := checkpoint.Parse(data)
		if err == nil {
			c.Name = "the map before"
		}
		return []*checkpoint.Checkpoint{c}, err
	}
	if err := m.prepare(ctx, e, carryOver); err != nil {
		return err
	}
	if err := m.readFiles(ctx, e); err != nil {
		return err
	}
	if err := m.catchUp(ctx, e); err != nil {
		return err
	}
	for {
		if e.Router.Warm() || !old.Router.Warm() {
			// The first wait holds nobody up, and leaves the second little to do.
			if m.awaitParity(ctx, old, e) == nil && m.handOver(ctx, old, e) == nil {
				return nil
			}
			m.forgetOutlivedWrite(ctx)
		}
		if !clock.Sleep(ctx, warmPoll) {
			return ctx.Err()
		}
	}
}

// awaitParity waits until e has what old has shown of the stream, or gives up soon.
func (m *Manager) awaitParity(ctx context.Context, old, e *Engine) error {
	ctx, cancel := context.WithTimeout(ctx, handoverPause)
	defer cancel()
	created := e.stream.Position().Created
	for _, p := range []ingest.StreamPosition{old.stream.Position(), m.acknowledged.get()} {
		if p.Created.Equal(created) {
			if err := e.stream.Await(ctx, p.Sequence); err != nil {
				return err
			}
		}
	}
	return nil
}

// forgetOutlivedWrite ends the wait for an acknowledged write that the stream lost when it was
// restored from a copy. The new map has that write from the old one.
func (m *Manager) forgetOutlivedWrite(ctx context.Context) {
	write := m.acknowledged.get()
	stream, err := m.config.Bus.TrafficStream(ctx)
	if err == nil && stream.CachedInfo().State.LastSeq < write.Sequence {
		m.acknowledged.lower(write, stream.CachedInfo().State.LastSeq)
	}
}

// handOver makes e current, between two publishers: the next route after an
// acknowledgement must see that write.
func (m *Manager) handOver(ctx context.Context, old, e *Engine) error {
	m.writing.Lock()
	defer m.writing.Unlock()
	if err := m.awaitParity(ctx, old, e); err != nil {
		return err
	}
	e.Planner.Succeed(old.Planner)
	e.recorder.Begin(e.Positions())
	e.serving.Store(new(time.Now()))
	m.current.Store(e)
	return nil
}
