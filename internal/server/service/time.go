package service

import (
	"fmt"
	"time"

	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// setClock reads the configured start in zone. It is called again once the
// map's zone is known.
func (s *Service) setClock(zone *time.Location) error {
	var c clock.Clock
	if s.config.Now != "" {
		start, err := wire.ParseTime(s.config.Now, zone)
		if err != nil {
			return fmt.Errorf("--now: %w", err)
		}
		c = clock.StartingAt(start.Add(time.Since(s.started)))
	}
	s.clock.Store(&c)
	return nil
}

func (s *Service) now() time.Time { return s.clock.Load().Now() }

// zone is the map's time zone, or UTC before there is a map.
func (s *Service) zone() *time.Location {
	if e := s.engine.Load(); e != nil {
		return e.graph.Zone()
	}
	return time.UTC
}
