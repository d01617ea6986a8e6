package endpoint

import (
	"sync/atomic"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/preset"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// presets are those that requests may name.
type presets struct {
	inUse       atomic.Pointer[preset.Set]
	reloadError atomic.Pointer[string]
}

// Presets are those in use, or nil.
func (b *Backend) Presets() *preset.Set { return b.presets.inUse.Load() }

// UsePresets replaces the presets by those that load gives, if they suit the map, which must have been loaded.
// Otherwise the old ones stay, and the status says why. It must not run twice at a time.
func (b *Backend) UsePresets(load func() (*preset.Set, error)) error {
	next, err := load()
	if err == nil {
		e := b.Engines.Acquire()
		defer e.Release()
		err = next.Check(e.Planner.CheckOptions)
	}
	if err != nil {
		b.presets.reloadError.Store(new(api.ValidText(err.Error())))
		return err
	}
	b.presets.reloadError.Store(nil)
	old := b.presets.inUse.Swap(next)
	agrees := map[string]bool{"": true}
	for _, name := range old.Names() {
		agrees[name] = old.Agrees(next, name)
	}
	for _, id := range b.Watches.IDs() {
		b.Watches.ReleaseIf(id, func(trip *tidewayv1.RouteRequest) bool {
			same, known := agrees[trip.GetPreset()]
			return known && !same
		})
	}
	return nil
}

// applyPreset completes a decoded request, which may be of a kind that has no preset.
func (b *Backend) applyPreset(c Call, request any) error {
	if m, ok := request.(preset.Request); ok && m.GetPreset() != "" {
		return b.Presets().Apply(m, preset.WrittenIn(c.Encoding, c.Body))
	}
	return nil
}

// applyPresetToTrip completes the trip of a watch, which has no alternatives.
func applyPresetToTrip(presets *preset.Set, c Call, m *tidewayv1.WatchRequest) error {
	if m.End || m.Trip.GetPreset() == "" {
		return nil
	}
	alternatives := m.Trip.Alternatives
	if err := presets.Apply(m.Trip, preset.WrittenIn(c.Encoding, c.Body)["trip"]); err != nil {
		return api.Errorf(api.InvalidRequest, "trip.%s", api.AsError(err).Message)
	}
	m.Trip.Alternatives = alternatives
	return nil
}

func (b *Backend) presetsStatus() *tidewayv1.PresetsStatus {
	set := b.Presets()
	if set == nil {
		return nil
	}
	status := &tidewayv1.PresetsStatus{Names: set.Names(), Digest: set.Digest()}
	if why := b.presets.reloadError.Load(); why != nil {
		status.ReloadError = *why
	}
	return status
}
