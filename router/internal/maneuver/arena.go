package maneuver

// arena hands out values that do not move, and keeps their memory for the next path.
type arena[T any] struct {
	chunks      [][]T
	chunk, used int // where the next value is
}

const chunkSize = 256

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

// Reader is the memory in which paths are read, one after another. The zero value is ready to use.
type Reader struct {
	allJunctions arena[junction]
	allArms      arena[arm]

	junctions []*junction
	crossings []Intersection
	told      []Maneuver

	roadSlots, vertexSlots []uint32 // of the path, in the cache
}

func (r *Reader) reset() {
	r.allJunctions.reset()
	r.allArms.reset()
	r.junctions, r.crossings, r.told = r.junctions[:0], r.crossings[:0], r.told[:0]
}
