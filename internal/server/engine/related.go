package engine

import (
	"fmt"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/mapsample"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/server/datadir"
)

// refuseUnrelated words the finding that something holds the traffic of an unrelated map, or
// only logs it if that is allowed. unrelated may be nil.
func (m *Manager) refuseUnrelated(holder string, unrelated error, remedy string) error {
	switch {
	case unrelated == nil:
		return nil
	case m.config.AllowUnrelatedMap:
		m.config.Log.Warn().Msgf("%s holds traffic for %v; going on because of --allow-unrelated-map", holder, unrelated)
		return nil
	}
	return fmt.Errorf("%s holds traffic for %w; %s, or pass --allow-unrelated-map to carry the traffic over",
		holder, unrelated, remedy)
}

// CheckData refuses a data folder that was last used with an unrelated map.
func (m *Manager) CheckData(g *graph.Graph) error {
	if m.config.Data == "" {
		return nil
	}
	sample, err := datadir.Map(m.config.Data)
	if err != nil {
		return err
	}
	return m.refuseUnrelated("the data folder "+m.config.Data, sample.Check(g), "give this map its own with --data")
}

// noteMap does not stop a router that has its traffic: the checkpoints name the map as well.
func (m *Manager) noteMap(g *graph.Graph) {
	if m.config.Data == "" {
		return
	}
	if err := datadir.SetMap(m.config.Data, g); err != nil {
		m.config.Log.Error().Err(err).Msg("cannot note the map in the data folder")
	}
}

func (m *Manager) checkCheckpoints(g *graph.Graph, checkpoints []*checkpoint.Checkpoint) error {
	for _, c := range checkpoints {
		err := m.refuseUnrelated("checkpoint "+c.Name, c.CheckMap(g), "give this map its own --data and --namespace")
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *Manager) checkSuccessor(old, next *graph.Graph) error {
	return m.refuseUnrelated("the router", mapsample.Of(old).Check(next), "put the right map in place")
}
