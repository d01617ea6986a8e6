package wire

import (
	"testing"
	"time"
)

func FuzzParseTime(f *testing.F) {
	for _, seed := range []string{"2026-03-10T08:05:00.5Z", "2026-10-25 02:30", "2026-03-29t02:30:00", "2200-12-31T23:59-01"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got, fault := ParseTrafficTime(text, rome); fault == nil && got.Before(firstTime) {
			t.Errorf("traffic gets %v", got)
		}
		got, err := ParseTime(text, rome)
		if err != nil {
			return
		}
		if again, err := ParseTime(got.UTC().Format(time.RFC3339Nano), nil); err != nil || !again.Equal(got) {
			t.Errorf("%v comes back as %v, %v", got, again, err)
		}
	})
}
