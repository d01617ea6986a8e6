package headroom

import "testing"

func TestHeadroomFollowsWhatMustBeScanned(t *testing.T) {
	for _, c := range []struct {
		live, scanned uint64
		want          int
	}{{0, 0, 100}, {30 << 20, 1 << 20, 100}, {640 << 20, 10 << 20, 11}, {8 << 30, 2 << 30, 26}, {1 << 30, 1 << 30, 100}} {
		if got := percent(c.live, c.scanned); got != c.want {
			t.Errorf("percent(%d, %d) = %d, want %d", c.live, c.scanned, got, c.want)
		}
	}
}
