package clock

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
	_ "time/tzdata"
)

func TestClockRunsOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)
		c := StartingAt(start)
		time.Sleep(time.Minute)
		if got := c.Now(); !got.Equal(start.Add(time.Minute)) {
			t.Errorf("shifted clock shows %v", got)
		}
		if got := (Clock{}).Now(); !got.Equal(time.Now()) {
			t.Errorf("system clock shows %v", got)
		}
	})
}

func TestParse(t *testing.T) {
	rome, err := time.LoadLocation("Europe/Rome")
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		"2026-03-10T08:05:00Z":        "2026-03-10T08:05:00Z",
		"2026-03-10t08:05:00.25z":     "2026-03-10T08:05:00.25Z",
		"2026-03-10T08:05-05:00":      "2026-03-10T13:05:00Z",
		"2026-03-10T08:05":            "2026-03-10T07:05:00Z",
		"2026-07-10 08:05:01.5":       "2026-07-10T06:05:01.5Z",
		"2026-03-29T03:00":            "2026-03-29T01:00:00Z",
		"2026-10-25T02:30":            "2026-10-25T00:30:00Z",
		"2026-10-25T03:00":            "2026-10-25T02:00:00Z",
		"2026-03-29T02:30":            "does not exist in Europe/Rome",
		"2026-02-30T08:00":            "is not a time",
		"tomorrow":                    "is not a time",
		"2026-03-10T08:05:00Z please": "is not a time",
	} {
		parsed, err := Parse(text, rome)
		got := parsed.UTC().Format(time.RFC3339Nano)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}
