package cores

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
)

func TestStream(t *testing.T) {
	const items, window = 500, 8
	broken := errors.New("broken")
	for _, failing := range []string{"", "produce", "work", "finish"} {
		failAt := func(stage string, item int) error {
			if stage == failing && item == 100 {
				return broken
			}
			return nil
		}
		var finished atomic.Int64
		secondIsDone := make(chan struct{})
		err := Stream[[2]int]{
			Workers: 3, MaxItems: window, MaxWeight: 800,
			Produce: func(_ context.Context, put func(*[2]int, int64) error) error {
				for i := range items {
					if err := failAt("produce", i); err != nil {
						return err
					}
					if err := put(&[2]int{i}, int64(i%50/49*5000)); err != nil {
						return err
					}
					if waiting := i + 1 - int(finished.Load()); waiting > window {
						t.Errorf("%d items wait", waiting)
					}
				}
				return nil
			},
			Work: func(_ context.Context, _ int, item *[2]int) error {
				switch item[1] = 2 * item[0]; item[0] {
				case 0:
					<-secondIsDone
				case 1:
					close(secondIsDone)
				}
				return failAt("work", item[0])
			},
			Finish: func(item *[2]int, _ bool) error {
				if next := int(finished.Add(1)) - 1; *item != [2]int{next, 2 * next} {
					t.Errorf("item %d is %v", next, item)
				}
				return failAt("finish", item[0])
			},
		}.Run(t.Context())
		want, exact := map[string]int64{"": items, "produce": 100, "finish": 101}[failing]
		if errors.Is(err, broken) != (failing != "") || exact && finished.Load() != want {
			t.Errorf("with a failure in %q: finished %d, %v", failing, finished.Load(), err)
		}
	}
}
