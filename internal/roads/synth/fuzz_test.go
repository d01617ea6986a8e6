package synth

import (
	"strings"
	"testing"
	"time"
)

func FuzzReadCurves(f *testing.F) {
	f.Add("a,b\n" + strings.Repeat("50,60.5\n20,\n", days))
	f.Fuzz(func(t *testing.T, text string) {
		if curves, err := ReadCurves(strings.NewReader(text), time.Thursday); err == nil && len(curves) == 0 {
			t.Error("got neither a curve nor an error")
		}
	})
}
