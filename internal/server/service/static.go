package service

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/router"
)

// StaticConfig says how requests without time dependence are answered.
type StaticConfig struct {
	Method  string        // may be empty
	File    string        // where the method's work on free flow is kept; may be empty
	Refresh time.Duration // between two instants of frozen traffic; 0 means that the first one stays
	// Progress, unless nil, draws the stages of that work.
	Progress interface {
		Report(stage string, done, total int64)
		Clear()
	}
}

// prepareStatic builds the static method of an engine that has caught up, and keeps its frozen traffic fresh.
func (s *Service) prepareStatic(ctx context.Context, e *engine) error {
	config, began := s.config.Static, time.Now()
	options := router.StaticOptions{
		Method: config.Method, File: config.File, Clock: s.now,
		Warn: func(err error) { s.log.Warn().Err(err).Msg("the file of the static method cannot be used") },
	}
	var stage string
	options.Progress = func(next string, done, total int64) {
		if config.Progress != nil {
			config.Progress.Report(next, done, total)
		}
		if next != stage {
			stage = next
			s.enterStage("building " + config.Method + ": " + stage)
		}
	}
	err := e.router.UseStatic(ctx, options)
	if config.Progress != nil {
		config.Progress.Clear()
	}
	if err != nil {
		return err
	}
	if config.Method != "" {
		s.log.Info().Str("method", config.Method).Bool("from_file", stage == "").Str("file", config.File).
			Stringer("took", time.Since(began).Round(time.Millisecond)).Msg("static method ready for free flow")
		s.enterStage("building " + config.Method + " for frozen traffic")
		if err := e.router.Freeze(ctx, s.now()); err != nil {
			return err
		}
	}
	if config.Refresh > 0 {
		e.running.Go(func() { s.keepFrozen(e) })
	}
	return nil
}

// keepFrozen freezes the traffic again and again, once it has been frozen. Each
// rest is at least as long as the build before it, which leaves requests half of the time.
func (s *Service) keepFrozen(e *engine) {
	for rest := s.config.Static.Refresh; clock.Sleep(e.life, rest); {
		if e.router.FrozenAt().IsZero() {
			continue
		}
		began := time.Now()
		err := e.router.Freeze(e.life, s.now())
		took := time.Since(began)
		if rest = max(s.config.Static.Refresh-took, took); err == nil {
			s.log.Debug().Time("frozen_at", e.router.FrozenAt()).Stringer("took", took.Round(time.Millisecond)).Msg("traffic frozen")
		} else if e.life.Err() == nil {
			s.log.Error().Err(err).Msg("cannot freeze the traffic; the instant before stays")
		}
	}
}
