package service

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
)

const (
	// swapPatience is how long a new map waits for a broker that is out of reach.
	// The first map waits for ever.
	swapPatience = 30 * time.Second
	warmPoll     = 20 * time.Millisecond
	// handoverPause is the longest that publishers wait for a new map to catch up.
	handoverPause = time.Second
)

// Swap replaces the map by the one that open returns, while the old one goes on
// answering. The new one gets the logged traffic by node ids, the traffic files,
// and all that the logs still hold.
//
// On success nothing reads the old graph any more, and the caller owns both. On
// failure the old map stays, the new graph is closed, and the status says why.
// It needs a successful Load, and must not run at the same time as Close.
func (s *Service) Swap(ctx context.Context, open func() (*graph.Graph, error)) (g *graph.Graph, err error) {
	if err = rereadable(s.trafficFiles); err == nil {
		g, err = open()
	}
	if err == nil {
		if err = s.swap(ctx, g); err != nil {
			err = errors.Join(err, g.Close())
		}
	}
	if err != nil {
		s.reloadError.Store(new(validText(err.Error())))
		return nil, err
	}
	s.reloadError.Store(nil)
	return g, nil
}

func rereadable(files []string) error {
	for _, path := range files {
		if stat, err := os.Stat(path); path == "-" || err == nil && !stat.Mode().IsRegular() {
			return fmt.Errorf("--traffic %s is a pipe, which cannot be read again for a new map; restart the router instead", path)
		}
	}
	return nil
}

func (s *Service) swap(ctx context.Context, g *graph.Graph) error {
	s.archive.busy.Lock() // a checkpoint would trim the log under the new map
	defer s.archive.busy.Unlock()
	old, e := s.engine.Load(), s.newEngine(g)
	if err := s.takeOver(ctx, old, e); err != nil {
		e.close()
		return err
	}
	old.close()
	return nil
}

func (s *Service) takeOver(ctx context.Context, old, e *engine) error {
	if err := s.prepare(ctx, e, func(context.Context) ([]*checkpoint.Checkpoint, error) {
		data, err := old.encode(old.positions(), s.now())
		if err != nil {
			return nil, err
		}
		c, err := checkpoint.Parse(data)
		if err == nil {
			c.Name = "the map before"
		}
		return []*checkpoint.Checkpoint{c}, err
	}); err != nil {
		return err
	}
	if err := s.readFiles(ctx, e); err != nil {
		return err
	}
	if err := s.catchUp(ctx, e); err != nil {
		return err
	}
	for {
		if e.router.Warm() || !old.router.Warm() {
			// The first wait holds nobody up, and leaves the second little to do.
			if s.reach(ctx, old, e) == nil && s.handOver(ctx, old, e) == nil {
				return nil
			}
		}
		if !clock.Sleep(ctx, warmPoll) {
			return ctx.Err()
		}
	}
}

// reach waits until e has what old has shown of the stream, or gives up soon.
func (s *Service) reach(ctx context.Context, old, e *engine) error {
	ctx, cancel := context.WithTimeout(ctx, handoverPause)
	defer cancel()
	created := e.stream.Position().Created
	for _, p := range []ingest.StreamPosition{old.stream.Position(), s.acknowledged.get()} {
		if p.Created.Equal(created) {
			if err := e.stream.Await(ctx, p.Sequence); err != nil {
				return err
			}
		}
	}
	return nil
}

// handOver makes e current, between two publishers: the next route after an
// acknowledgement must see that write.
func (s *Service) handOver(ctx context.Context, old, e *engine) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	if err := s.reach(ctx, old, e); err != nil {
		return err
	}
	e.planner.Succeed(old.planner)
	e.serving.Store(new(time.Now()))
	s.engine.Store(e)
	return nil
}
