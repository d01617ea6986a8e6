package admission

import (
	"errors"
	"testing"

	"github.com/tideway-router/tideway/internal/protocol/api"
)

func TestLargeHoldersLeaveRoomForSmallOnesAndOtherShares(t *testing.T) {
	c := newControl(1, 0)
	var holders []*Memory
	fill := func(s Share, bytes int64) (count int) {
		for ; ; count++ {
			holders = append(holders, c.NewMemory(s))
			if err := holders[len(holders)-1].Hold(bytes); err != nil {
				wantRefusal(t, err, api.Overloaded, s.String())
				return count
			}
		}
	}
	for s := range Shares {
		for _, bytes := range []int64{8 << 20, 400 << 10, allowance + 1<<10} {
			if fill(s, bytes) == 0 || c.MemoryInUse(s) > s.Bytes() {
				t.Errorf("%v has no room for %d bytes, with %d in use", s, bytes, c.MemoryInUse(s))
			}
		}
		if err := c.NewMemory(s).Hold(allowance); err != nil {
			t.Errorf("a small request: %v", err)
		}
	}
	if err := holders[0].Grow(-1 << 20); err != nil {
		t.Errorf("less is refused: %v", err)
	}
	for _, m := range holders {
		m.Release()
		if m.Grow(1<<20) == nil {
			t.Fatal("a holder grows after its release")
		}
	}
	for s := range Shares {
		if used := c.MemoryInUse(s); used != 0 {
			t.Errorf("%d bytes of %v are still in use", used, s)
		}
	}
}

func TestATicketHasOnePlace(t *testing.T) {
	c := newControl(1, 0)
	first, second := c.NewTicket(Searches), c.NewTicket(Searches)
	if err := errors.Join(first.Enter(Searches), first.Enter(Awaiting), second.Enter(Searches)); err != nil {
		t.Fatal(err)
	}
	wantRefusal(t, second.Enter(Awaiting), api.Overloaded, "queue")
	wantRefusal(t, c.Enter(Searches), api.Overloaded, "queue") // the second has kept its place
	first.Close()
	second.Close()
	if err := errors.Join(c.Enter(Searches), c.Enter(Awaiting)); err != nil {
		t.Error(err)
	}
}
