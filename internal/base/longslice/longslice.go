// Package longslice grows slices of many megabytes without holding up other goroutines.
//
// Go cannot interrupt the copy that append makes. A garbage collection that begins meanwhile,
// as that very allocation makes likely, waits for it, and so does every request.
package longslice

import "runtime"

// piece is how many elements are copied at a time.
const piece = 1 << 14

// Grow makes room for so many more elements in a long slice. It leaves a short one to append.
func Grow[E any](list []E, more int) []E {
	if len(list) < piece || cap(list)-len(list) >= more {
		return list
	}
	return regrow(list, more)
}

func regrow[E any](list []E, more int) []E {
	grown := make([]E, len(list), len(list)+max(more, len(list)/2))
	for i := 0; i < len(list); i += piece {
		copy(grown[i:], list[i:min(i+piece, len(list))])
		runtime.Gosched() // the loop is nearly all copying, where a signal to yield would be lost
	}
	return grown
}
