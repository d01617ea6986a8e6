package headroom

import "testing"

func TestHeadroomFollowsWhatMustBeScanned(t *testing.T) {
	const busy = 1 << 40
	for _, c := range []struct {
		live, scanned, recent uint64
		want                  int
	}{
		{0, 0, 0, 100}, {30 << 20, 1 << 20, busy, 100}, {640 << 20, 10 << 20, busy, 11},
		{8 << 30, 2 << 30, busy, 9}, {1 << 30, 1 << 30, busy, 34},
		{8 << 30, 2 << 30, 600 << 20, 8}, {8 << 30, 2 << 30, 0, 7},
		{200 << 20, 200 << 20, busy, 100}, {640 << 20, 10 << 20, 0, 11},
	} {
		if got := percent(c.live, c.scanned, c.recent); got != c.want {
			t.Errorf("percent(%d, %d, %d) = %d, want %d", c.live, c.scanned, c.recent, got, c.want)
		}
	}
}

func TestOnlyTheEndOfABurstGivesMemoryBack(t *testing.T) {
	var p pace
	for _, c := range []struct {
		name           string
		bytes, periods uint64
		want           int
	}{
		{"a trickle", 1 << 20, 1000, 0}, {"a load", 100 << 20, 100, 0}, {"a trickle after it", 1 << 20, 1000, 1},
		{"a heavy feed", 30 << 20, 1000, 0}, {"silence after it", 0, 1000, 1},
		{"a small rebuild", 100 << 20, 1, 0}, {"silence after that", 0, 1000, 0},
	} {
		got := 0
		for range c.periods {
			if p.follow(p.total + c.bytes) {
				got++
			}
		}
		if got != c.want {
			t.Errorf("%s: %d times, want %d", c.name, got, c.want)
		}
	}
}
