package raw

import (
	"iter"
	"slices"
	"unique"
)

// List is an immutable sequence that takes one word. Lists of equal values are equal, and the zero List is empty.
type List[T comparable] struct{ first unique.Handle[cell[T]] }

type cell[T comparable] struct {
	value T
	rest  List[T]
}

// ListOf packs values.
func ListOf[T comparable](values ...T) (l List[T]) {
	for _, value := range slices.Backward(values) {
		l = List[T]{unique.Make(cell[T]{value, l})}
	}
	return l
}

// All yields the values in order.
func (l List[T]) All() iter.Seq[T] {
	return func(yield func(T) bool) {
		for rest := l; rest != (List[T]{}); {
			c := rest.first.Value()
			if !yield(c.value) {
				return
			}
			rest = c.rest
		}
	}
}
