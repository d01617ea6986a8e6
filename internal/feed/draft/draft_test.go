package draft

import (
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/event"
)

func TestSpellingsOfTimes(t *testing.T) {
	for text, want := range map[string]string{
		"2026-03-14T08:05:00.1234567+01:00": "03-14 07:05",
		"2026-03-14 08:05":                  "03-14 06:05",
		"2026-03-14 08:05:00 +0100":         "03-14 07:05",
		"2026-03-14 08:05:00 UTC":           "03-14 08:05",
		"20260314T080500Z":                  "03-14 08:05",
		"2026-03-14T24:00:00Z":              "03-15 00:00",
		"Sat, 14 Mar 2026 08:05:00 GMT":     "03-14 08:05",
		"04.03.2026 08:05":                  "03-04 06:05",
		"3/14/2026 12:05:00 AM":             "03-13 22:05",
		"14/03/2026 8:05 pm":                "03-14 18:05",
		"March 14, 2026":                    "03-14 22:00", // as an end, with that day
		"2026-03-14":                        "03-14 22:00",
		"2026-03-14+01:00":                  "03-14 23:00",
		"1773475500000":                     "03-14 08:05",
		"9999-12-31T23:59:59Z":              "01-01 00:00", // none
		"04/03/2026 08:05":                  "may have the day or the month first",
		"2026-02-30T08:05:00Z":              "is not a time",
		"2026-03-14T25:00:00Z":              "is not a time",
	} {
		d := Draft{Options: event.Options{Zone: time.FixedZone("", 2*3600)}}
		got := d.End(&document.Node{Text: text}).UTC().Format("01-02 15:04")
		if d.Fault != nil {
			got = d.Fault.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s gives %s; want %s", text, got, want)
		}
	}
}

func TestSpellingsOfNumbers(t *testing.T) {
	for text, want := range map[string]float64{"45.5": 45.5, "45,5": 45.5, "4.55E1": 45.5, "1,234": 0, "NaN": 0, "1e999": 0} {
		var d Draft
		if got, ok := d.Number(&document.Node{Text: text}); got != want || ok != (want != 0) || ok != (d.Fault == nil) {
			t.Errorf("%s gives %v, %v", text, got, d.Fault)
		}
	}
}

func TestIDsStayShortAndUnique(t *testing.T) {
	long := strings.Repeat("é", 300)
	if a, b := ID("x"+long+"a"), ID("x"+long+"b"); a == b || len(a) > maxIDBytes || !utf8.ValidString(a) {
		t.Errorf("got %q and %q", a, b)
	}
	var f File
	var got []string
	for _, id := range []string{"a", "a~2", "a", "a"} {
		got = append(got, f.unique(id))
	}
	if strings.Join(got, " ") != "a a~2 a~2~2 a~3" {
		t.Errorf("got %q", got)
	}
}
