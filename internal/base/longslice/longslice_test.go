package longslice

import "testing"

func TestGrowKeepsEveryElement(t *testing.T) {
	var list []int
	for i := range 5*piece + 7 {
		list = Grow(list, 3)
		if i >= piece && cap(list)-len(list) < 3 {
			t.Fatalf("no room after %d", i)
		}
		list = append(list, i)
	}
	for i, value := range list {
		if value != i {
			t.Fatalf("element %d is %d", i, value)
		}
	}
}
