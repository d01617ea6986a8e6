package checkpoint

import (
	"fmt"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// smallBurstBytes of a checkpoint take a few milliseconds to decode and apply.
const smallBurstBytes = 128 << 10

// AppendChanges encodes batches that were applied on g after a checkpoint of g.
func AppendChanges(out []byte, g *graph.Graph, batches []timedep.Batch) []byte {
	e := newEncoder(g, out)
	for _, b := range batches {
		e.batch(b)
	}
	return e.out
}

// Each is like [Checkpoint.Restore], but works in small steps on the caller's goroutine, up to visit's first error.
func (c *Checkpoint) Each(g *graph.Graph, visit func([]timedep.Batch) error) error {
	return c.EachChange(g, c.batches, visit)
}

// EachChange is Each for a result of [AppendChanges] on the checkpoint's map.
func (c *Checkpoint) EachChange(g *graph.Graph, changes []byte, visit func([]timedep.Batch) error) error {
	d := c.decoder(g)
	for d.rest = changes; len(d.rest) > 0; {
		burst := d.burst(smallBurstBytes)
		if d.err != nil {
			return fmt.Errorf("%w: %w", ErrDamaged, d.err)
		}
		if err := visit(burst); err != nil {
			return err
		}
	}
	return nil
}
