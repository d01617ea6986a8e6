package engine

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/router"
)

// StaticConfig says how requests without time dependence are answered.
type StaticConfig struct {
	Method    string        // may be empty
	File      string        // where the method's work on free flow is kept; may be empty
	SpareFile string        // is used if File cannot be written; may be empty
	Refresh   time.Duration // between two instants of frozen traffic; 0 means that the first one stays
	// Progress, unless nil, draws the stages of that work.
	Progress interface {
		Report(stage string, done, total int64)
		Clear()
	}
}

// prepareStatic builds the static method of an engine that has caught up, and keeps its frozen traffic fresh.
func (m *Manager) prepareStatic(ctx context.Context, e *Engine) error {
	config, began := m.config.Static, time.Now()
	options := router.StaticOptions{
		Method: config.Method, File: config.File, SpareFile: config.SpareFile, Clock: m.Now,
		Warn: func(err error) { m.config.Log.Warn().Err(err).Msg("the file of the static method cannot be used") },
	}
	var stage string
	options.Progress = func(next string, done, total int64) {
		if config.Progress != nil {
			config.Progress.Report(next, done, total)
		}
		if next != stage {
			stage = next
			m.config.Readiness.SetStage("building " + config.Method + ": " + stage)
		}
	}
	err := e.Router.UseStatic(ctx, options)
	if config.Progress != nil {
		config.Progress.Clear()
	}
	if err != nil {
		return err
	}
	if config.Method != "" {
		m.config.Log.Info().Str("method", config.Method).Bool("from_file", stage == "").
			Str("file", config.File).Str("spare_file", config.SpareFile).
			Stringer("took", time.Since(began).Round(time.Millisecond)).Msg("static method ready for free flow")
		m.config.Readiness.SetStage("building " + config.Method + " for frozen traffic")
		if err := e.Router.Freeze(ctx, m.Now()); err != nil {
			return err
		}
	}
	if config.Refresh > 0 {
		e.running.Go(func() { m.keepFrozen(e) })
	}
	return nil
}

// keepFrozen freezes the traffic again and again, once it has been frozen. Each
// rest is at least as long as the build before it, which leaves requests half of the time.
func (m *Manager) keepFrozen(e *Engine) {
	for rest := m.config.Static.Refresh; clock.Sleep(e.lifetime, rest); {
		if e.Router.FrozenAt().IsZero() {
			continue
		}
		began := time.Now()
		err := e.Router.Freeze(e.lifetime, m.Now())
		took := time.Since(began)
		rest = max(m.config.Static.Refresh-took, took)
		if err == nil {
			m.config.Log.Debug().Time("frozen_at", e.Router.FrozenAt()).
				Stringer("took", took.Round(time.Millisecond)).Msg("traffic frozen")
		} else if e.lifetime.Err() == nil {
			m.config.Log.Error().Err(err).Msg("cannot freeze the traffic; the instant before stays")
		}
	}
}
