package ingest

import "github.com/tideway-router/tideway/internal/protocol/wire"

// A message can take 90 times its size once it is decoded, and a few bytes can name thousands
// of segments. So an Ingester works on one large message at a time, from before it takes that
// memory until the sink has it, however many publishers and partitions there are.
const (
	largeBytes = 128 << 10
	largeKeys  = 20 // ways and lines
)

// decodeInTurn is decode, but waits for the turn of a large message, which b then has.
func (in *Ingester) decodeInTurn(b *burst, contentType string, body []byte) (*wire.Traffic, error) {
	if len(body) > largeBytes {
		in.takeTurn(b)
	}
	t, err := in.decode(contentType, body)
	if err == nil && waysAndLines(t) > largeKeys {
		in.takeTurn(b)
	}
	return t, err
}

func (in *Ingester) takeTurn(b *burst) {
	if !b.hasTurn.Load() {
		in.turn.Lock()
		b.hasTurn.Store(true)
		b.size += logBurst // so that a log applies it before it reads on
	}
}

// endTurn does nothing if b does not have the turn.
func (in *Ingester) endTurn(b *burst) {
	if b.hasTurn.Swap(false) {
		in.turn.Unlock()
	}
}

func waysAndLines(t *wire.Traffic) (count int) {
	add := func(keys ...wire.Segment) {
		for _, key := range keys {
			if key.Road != nil && len(key.Road.Nodes) == 0 {
				count++
			}
		}
	}
	for i := range t.Speeds {
		add(t.Speeds[i].Segment)
	}
	for i := range t.Closures {
		add(t.Closures[i].Segments...)
	}
	for i := range t.Limits {
		add(t.Limits[i].Segments...)
	}
	for i := range t.Profiles {
		add(t.Profiles[i].Segments...)
	}
	return count
}
