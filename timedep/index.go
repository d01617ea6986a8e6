package timedep

import (
	"hash/maphash"
	"iter"
	"slices"
	"strings"
)

const indexBuckets = leafSize * branchSize

var indexSeed = maphash.MakeSeed()

// indexed is a pointer to something with a name.
type indexed interface {
	comparable
	name() string
}

// index is a persistent hash table. Its buckets are immutable lists, sorted by name; nil is the empty one.
type index[T indexed] struct{ buckets table[*[]T] }

func newIndex[T indexed]() index[T] { return index[T]{newTable[*[]T](indexBuckets - 1)} }

func hashName(name string) uint64 { return maphash.String(indexSeed, name) }

// search gives a name's bucket, and its place there.
func (x index[T]) search(name string) (bucket uint32, list []T, i int, found bool) {
	bucket = uint32(hashName(name) % indexBuckets)
	if held := *x.buckets.at(bucket); held != nil {
		list = *held
	}
	i, found = slices.BinarySearchFunc(list, name, func(element T, name string) int {
		return strings.Compare(element.name(), name)
	})
	return bucket, list, i, found
}

// get gives the element of that name, or nil.
func (x index[T]) get(name string) (element T) {
	if _, list, i, found := x.search(name); found {
		return list[i]
	}
	return element
}

// set gives the name this element, or none if it is nil. base is as for [table.set].
func (x *index[T]) set(base index[T], name string, element T) {
	bucket, list, i, found := x.search(name)
	var added []T
	if element != *new(T) {
		added = []T{element}
	}
	var next *[]T
	if changed := slices.Concat(list[:i], added, list[i+count(found):]); len(changed) > 0 {
		next = &changed
	}
	x.buckets.set(base.buckets, bucket, next)
}

// all visits the elements, in an order that differs between processes.
func (x index[T]) all() iter.Seq[T] {
	return func(yield func(T) bool) {
		for _, bucket := range x.buckets.held() {
			for _, element := range **bucket {
				if !yield(element) {
					return
				}
			}
		}
	}
}
