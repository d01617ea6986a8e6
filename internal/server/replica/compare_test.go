package replica

import (
	"testing"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/internal/server/checkpoint"
)

func TestADifferenceOfDigestsEndsWithTheSharedMap(t *testing.T) {
	mine := checkpoint.Header{Map: "old"}
	c := Comparer{Recovery: &Recovery{Log: zerolog.Nop()}, Positions: func() checkpoint.Header { return mine }}
	other := Report{Router: "B", Header: mine}
	for round := range 2 {
		c.note(round, other, new(uint64(7)))
	}
	c.note(2, other, nil) // it is a message ahead
	if got := c.Status().Differing; len(got) != 1 {
		t.Fatalf("after two unequal digests, it differs from %q", got)
	}
	other.Map = "new"
	c.note(3, other, nil)
	if got := c.Status().Differing; len(got) != 0 {
		t.Errorf("it still differs from %q, whose digest it can no longer compare", got)
	}
}
