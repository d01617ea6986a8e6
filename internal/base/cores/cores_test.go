package cores

import (
	"fmt"
	"strings"
	"testing"
)

func TestAPanicOfAnyWorkerReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.Contains(cause, "a bug") {
			t.Errorf("got %s", cause)
		}
	}()
	other := make(chan struct{})
	_ = Each(t.Context(), 2, 2, func(worker, _ int) {
		if worker == 0 {
			<-other
			return
		}
		close(other)
		panic("a bug")
	})
}
