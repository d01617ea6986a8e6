package maneuver

import "sync"

// arena hands out values that do not move, and keeps their memory for the next path.
type arena[T any] struct {
	chunks      [][]T
	chunk, used int // where the next value is
}

const (
	chunkSize  = 256
	keptChunks = 32 // the memory of a longer path is given back
)

// room gives an empty slice for at least n values, which are not cleared. The next call gives the same, but for
// those that are kept.
func (a *arena[T]) room(n int) []T {
	if a.used+n > chunkSize {
		a.chunk, a.used = a.chunk+1, 0
	}
	if a.chunk == len(a.chunks) {
		a.chunks = append(a.chunks, make([]T, chunkSize))
	}
	return a.chunks[a.chunk][a.used:a.used]
}

// keep marks values at the start of the room as used. If they outgrew it, so is the chunk.
func (a *arena[T]) keep(n int) { a.used += n }

// next is the first value of the room.
func (a *arena[T]) next() *T { return &a.room(1)[:1][0] }

func (a *arena[T]) reset() { a.chunk, a.used = 0, 0 }

// scratch is the memory in which a path is read. No result points into it.
type scratch struct {
	allJunctions arena[junction]
	allArms      arena[arm]
	allRoads     arena[Road]
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func (s *scratch) release() {
	if max(len(s.allJunctions.chunks), len(s.allArms.chunks), len(s.allRoads.chunks)) <= keptChunks {
		s.allJunctions.reset()
		s.allArms.reset()
		s.allRoads.reset()
		scratches.Put(s)
	}
}
