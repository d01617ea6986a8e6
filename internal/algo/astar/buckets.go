package astar

import "github.com/tideway-router/tideway/internal/algo/heap"

const ringSize = 2048

// buckets is Dial's queue. It orders states only by the bucket that their key falls in, so a search must
// correct labels within a bucket. In return it compares no keys, and states come out many at a time.
type buckets struct {
	shift   uint32 // a bucket is 2^shift ms wide
	now     uint32 // the bucket at hand
	ring    [ringSize][]uint32
	waiting int       // in the ring
	far     heap.Heap // those that lie beyond it, as after a long wait
}

func (q *buckets) reset() {
	for ; q.waiting > 0; q.now++ {
		q.empty()
	}
	q.now, q.far = 0, q.far[:0]
}

// push adds a state whose key does not lie before the bucket at hand.
func (q *buckets) push(key, state uint32) {
	if bucket := key >> (q.shift % 32); bucket-q.now < ringSize {
		q.ring[bucket%ringSize] = append(q.ring[bucket%ringSize], state)
		q.waiting++
	} else {
		q.far.Push(heap.NewEntry(key, state))
	}
}

// advance moves on to the first bucket that is not empty, and reports false if there is none.
func (q *buckets) advance() bool {
	if q.waiting == 0 {
		if len(q.far) == 0 {
			return false
		}
		q.now = q.far[0].Key() >> q.shift
	}
	for len(q.far) > 0 && q.far[0].Key()>>q.shift-q.now < ringSize {
		first := q.far[0]
		q.far.Pop()
		q.push(first.Key(), first.State())
	}
	for len(*q.current()) == 0 {
		q.now++
	}
	return true
}

// least is no more than any key.
func (q *buckets) least() uint32 { return q.now << q.shift }

func (q *buckets) current() *[]uint32 { return &q.ring[q.now%ringSize] }

// empty drops the states of the bucket at hand.
func (q *buckets) empty() {
	bucket := q.current()
	q.waiting -= len(*bucket)
	*bucket = (*bucket)[:0]
}
