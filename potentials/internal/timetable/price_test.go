package timetable

import "testing"

func TestThePriceLeavesRoomForTiersThatAreYetToCome(t *testing.T) {
	// Many low edges need nothing. A high one takes 100 bytes unless the price is in the class 40.
	var f forecast
	f.tiers[1] = tier{done: 1_000_000, left: 1000}
	f.tiers[10] = tier{done: 1000, left: 500, finest: 100_000}
	f.tiers[10].savings[40] = 100_000
	f.tiers[12] = tier{left: 300} // not seen yet, and two doublings more important
	for room, want := range map[int]int{80_000: 0, 79_999: 40, 30_000: 40, 29_999: 44} {
		if got := f.price(room); got != want {
			t.Errorf("with room for %d bytes the price is %d, want %d", room, got, want)
		}
	}
}
