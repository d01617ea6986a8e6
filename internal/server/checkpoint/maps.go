package checkpoint

import (
	"encoding/binary"
	"fmt"
	"hash/crc64"
	"sync"
	"weak"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/mapsample"
	"github.com/tideway-router/tideway/internal/roads/placement"
)

// origin describes the map of a checkpoint to a reader that has another. Format 1 has none.
type origin struct {
	Sample mapsample.Sample `json:"sample"`
	IDs    placement.IDs    `json:"node_ids"`
}

// CheckMap returns nil if the checkpoint's traffic is for g or a related map. The
// error is one of [mapsample.Sample.Check], or worded like it.
func (c *Checkpoint) CheckMap(g *graph.Graph) error {
	if c.version > 1 || c.Map == Fingerprint(g) {
		return c.origin.Sample.Check(g)
	}
	// Only the traffic tells what map it was.
	roads, known := 0, 0
	d := c.decoder(g)
	d.visit = func(pair placement.Pair) {
		_, errFrom := g.Node(pair.From)
		_, errTo := g.Node(pair.To)
		roads++
		if errFrom == nil || errTo == nil {
			known++
		}
	}
	d.burst(burstBytes)
	if 4*known < roads {
		return fmt.Errorf("%w: this one has %d of %d roads with traffic", mapsample.ErrUnrelated, known, roads)
	}
	return nil
}

// lastFingerprint saves reading a large map again for each checkpoint.
var lastFingerprint struct {
	sync.Mutex
	of   weak.Pointer[graph.Graph]
	text string
}

// Fingerprint is equal for maps that take the same traffic.
func Fingerprint(g *graph.Graph) string {
	last := &lastFingerprint
	last.Lock()
	defer last.Unlock()
	if last.of.Value() != g {
		last.of, last.text = weak.Make(g), fingerprint(g)
	}
	return last.text
}

func fingerprint(g *graph.Graph) string {
	table := crc64.MakeTable(crc64.ECMA)
	sum := crc64.Checksum(fmt.Append(nil, g.Info().TimeZone, g.HasCoordinates()), table)
	if g.By() != graph.ByCar {
		sum = crc64.Update(sum, table, []byte(g.By()))
	}
	var pair [16]byte
	for s := range graph.Segment(g.NumSegments()) {
		from, to := g.Ends(s)
		binary.LittleEndian.PutUint64(pair[:], uint64(g.ID(from)))
		binary.LittleEndian.PutUint64(pair[8:], uint64(g.ID(to)))
		hash := crc64.Checksum(pair[:], table)
		sum += (hash ^ hash>>32) * (hash | 1) // a sum, since imports differ in their order
	}
	return fmt.Sprintf("%016x", sum)
}
