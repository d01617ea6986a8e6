package hours

import (
	"fmt"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/tideway-router/tideway/internal/roads/week"
)

func placeIn(zone, country string, lat, lon float64) Place {
	location, _ := time.LoadLocation(zone)
	return Place{location, country, lat, lon}
}

var berlin = placeIn("Europe/Berlin", "DE", 52.52, 13.4)

func spansText(s week.Set) string {
	var spans []string
	for edges := s.Edges(); len(edges) > 0; edges = edges[2:] {
		from, to := edges[0]/60_000, edges[1]/60_000
		day := strings.ToLower(time.Weekday(from / week.Day).String())
		spans = append(spans, fmt.Sprintf("%.2s%d:%02d+%d", day, from%week.Day/60, from%60, to-from))
	}
	return strings.Join(spans, " ")
}

func TestWeekdaysAndTimesMakeAPlainSet(t *testing.T) {
	for text, want := range map[string]string{
		"su 08:00-18:00":                      "su8:00+600",
		"mo,we 7:30-9:00, 16:00-18:00":        "mo7:30+90 mo16:00+120 we7:30+90 we16:00+120",
		"friday - monday":                     "su0:00+2880 fr0:00+2880",
		"sa 22:00-06:00":                      "su0:00+360 sa22:00+120",
		"mo 22:00-00:00, tu 00:00-01:00":      "mo22:00+180",
		"mo-tu 22:00-06:00; tu 10:00-11:00":   "mo22:00+480 tu10:00+60",
		"mo 07:00-09:00; mo 16:00-18:00":      "mo7:00+120 mo16:00+120",
		"24/7; mo-sa off; su 12:00-24:00 off": "su0:00+720",
		"su 0-22":                             "su0:00+1320",
		"tu 8.00–9.30":                        "tu8:00+90",
		"24/7":                                "su0:00+10080",
		"08:00:00-09:00:00 tu":                "tu8:00+60",
		"sa 15:00-su 22:00":                   "su0:00+1320 sa15:00+540",
		"mo 22:00 - th 00:00, fr 8-9":         "mo22:00+3000 fr8:00+60",
		"fr 8-9; mo 22:00-tu 05:00":           "mo22:00+420 fr8:00+60",
		"tu 7am-12pm, 4:30 p.m. - 12 a.m.":    "tu7:00+300 tu16:30+450",
		"tu 2200-0600":                        "tu22:00+480",
		"tu 7h-9h30":                          "tu7:00+150",
		"tu 0700-0930, 1800-2000":             "tu7:00+150 tu18:00+120",
		"mo 8-9 tu 9-10":                      "mo8:00+60 tu9:00+60",
	} {
		if got, ok := Parse(text); spansText(got) != want || !ok || got.IsConditional() {
			t.Errorf("%q: got %q, %v; want %q", text, spansText(got), ok, want)
		}
	}
}

// holds tells whether a set may hold at a local time, such as "2026-05-01" (at noon) or "2026-05-01T07:30".
func holds(t *testing.T, set week.Set, place Place, when string) bool {
	t.Helper()
	local, err := time.Parse("2006-01-02T15:04", (when + "T12:00")[:16])
	if err != nil {
		t.Fatal(err)
	}
	sunday := SundayOf(DateOf(local))
	return InWeek(set, place, sunday).Left(local.Sub(sunday.midnight()).Milliseconds()) > 0
}

// A time is "surely" in a text if a permission for those times holds then, and "never" if a ban does not.
func TestDates(t *testing.T) {
	tromso, sydney := placeIn("Europe/Oslo", "NO", 69.65, 18.96), placeIn("Australia/Sydney", "AU", -33.87, 151.21)
	for _, c := range []struct {
		text                    string
		place                   Place
		surely, possibly, never string
	}{
		{"may-oct", berlin, "2026-05-01T00:00 2026-07-01 2031-10-31T23:59", "", "2026-04-30T23:59 2026-11-01T00:00"},
		{"nov-apr", berlin, "2026-11-01 2027-01-01 2027-04-30", "", "2026-10-31 2027-05-01"},
		{"january,july", berlin, "2026-01-31 2026-07-01", "", "2026-02-01"},
		{"oct 15-mar 15", berlin, "2026-10-15 2027-03-15", "", "2026-10-14 2027-03-16"},
		{"15 oct - 15th mar", berlin, "2026-10-15 2027-03-15", "", "2026-10-14 2027-03-16"},
		{"15.03. bis 15.09.", berlin, "2026-03-15 2026-09-15", "", "2026-03-14 2026-09-16"},
		{"dec 24-26", berlin, "2026-12-24 2026-12-26", "", "2026-12-23 2026-12-27"},
		{"dec 24,31", berlin, "2026-12-24 2026-12-31", "", "2026-12-25"},
		{"dec 1-feb 29", berlin, "2027-02-28 2028-02-29", "", "2027-03-01"},
		{"feb 29", berlin, "2028-02-29", "", "2027-02-28 2027-03-01"},
		{"2016 apr 25 - 2016 sep 26", berlin, "2016-04-25 2016-09-26", "", "2016-09-27 2026-05-01"},
		{"2026 nov 01-mar 31", berlin, "2026-11-01 2027-03-31", "", "2026-03-01 2027-11-01"},
		{"1 nov-31 mar 2027", berlin, "2026-11-01 2027-03-31", "", "2026-03-01 2027-11-01"},
		{"2026-03-10 - 2028-01-02", berlin, "2026-03-10 2027-02-01 2028-01-02", "", "2026-03-09 2028-01-03"},
		{"2026 mar 10+", berlin, "2026-03-10 2040-01-01", "", "2026-03-09"},
		{"2026-2027", berlin, "2026-01-01 2027-12-31", "", "2025-12-31 2028-01-01"},
		{"2026+ sa", berlin, "2030-01-05", "", "2025-12-27 2030-01-06"},
		{"week 10-20/2", berlin, "2026-03-02 2026-03-08 2026-03-16", "", "2026-03-01 2026-03-09 2026-05-25"},
		{"week 50-02 mo", berlin, "2026-12-28 2027-01-11", "", "2027-01-18 2027-01-12"},
		{"su[1,-1]", berlin, "2026-03-01 2026-03-29", "", "2026-03-08 2026-03-22 2026-03-30"},
		{"may-oct su[1]", berlin, "2026-06-07 2026-10-04", "", "2026-06-08 2026-06-14"},
		{"mar su[-1]-oct su[-1]", berlin, "2026-03-29 2026-06-08 2026-10-25", "", "2026-03-28 2026-10-26"},
		{"easter -2 days-oct 31", berlin, "2026-04-03 2027-03-26", "", "2026-04-02 2026-11-01"},
		{"oct-apr: 08:00-20:00; may-sep: 08:00-21:00", berlin, "2026-05-01T20:30", "", "2026-04-30T20:30"},
		{"sa,su apr-oct 10:00-18:00", berlin, "2026-04-04", "", "2026-04-06 2026-03-28 2026-04-04T18:00"},
		{"mo-fr 07:00-18:00 apr-oct", berlin, "2026-04-07", "", "2026-03-10 2026-04-04 2026-04-07T19:00"},
		{"oct 31 22:00-06:00", berlin, "2026-11-01T05:59", "", "2026-10-31T05:00 2026-11-01T06:00"},
		{"2026 jul 01 14:00-2026 jul 03 18:00", berlin, "2026-07-01T14:00 2026-07-02T03:00 2026-07-03T17:59", "",
			"2026-07-01T13:59 2026-07-03T18:00 2027-07-02"},
		{"2026-07-01 14:00 - 2026-07-01 18:00", berlin, "2026-07-01T14:00", "", "2026-07-01 2026-07-01T18:00"},
		{"dec 31 18:00-jan 01 06:00", berlin, "2026-12-31T18:00 2027-01-01T05:59", "", "2026-12-31 2027-01-01T06:00"},
		{"mo-fr; aug off", berlin, "2026-07-31", "", "2026-08-03"},

		{"su,ph 00:00-22:00", berlin, "2026-04-06 2026-05-14 2026-03-08", "2026-06-04", "2026-04-07 2026-04-06T22:00"},
		{"mo-fr 07:00-18:00; ph off", placeIn("Europe/Rome", "IT", 45, 9), "2026-06-01", "", "2026-06-02"},
		{"ph -1 day 22:00-24:00", berlin, "2026-04-30T22:00", "", "2026-05-01T22:00"},
		{"su,ph", placeIn("Asia/Shanghai", "CN", 31, 117), "2026-03-08", "2026-03-09", ""},
		{"mo-fr 07:00-18:00; sh off", berlin, "", "2026-03-10", "2026-03-10T18:00 2026-03-14"},
		{"sh mo-fr", berlin, "", "2026-03-10", "2026-03-14"},
		{"winter", berlin, "2026-01-15", "2026-04-15 2026-10-01", "2026-07-01"},
		{"winter", sydney, "2026-07-01", "", "2026-01-15"},
		{"mo 18:00+", berlin, "", "2026-03-09T23:00", "2026-03-09T17:59"},
		{`mo "at events"`, berlin, "", "2026-03-09", "2026-03-10"},

		// In Berlin the sun is up from 04:43 to 21:33 at midsummer, and from 08:15 to 15:54 at midwinter.
		{"sunset-sunrise", berlin, "2026-06-21T04:40 2026-06-21T21:36 2026-12-21T08:12 2026-12-21T15:57", "",
			"2026-06-21T04:46 2026-06-21T21:30 2026-12-21T08:18 2026-12-21T15:51"},
		{"(sunrise+01:00)-(sunset-01:00)", berlin, "2026-06-21T05:46 2026-06-21T20:30", "",
			"2026-06-21T05:40 2026-06-21T20:36"},
		{"dusk-06:00", berlin, "2026-06-21T22:30 2026-06-21T05:59", "", "2026-06-21T22:10 2026-06-21T06:00"},
		{"17:00-sunset", berlin, "2026-06-21T18:00", "", "2026-12-21T18:00 2026-12-21"},
		{"sunset-sunrise", tromso, "2026-12-21T11:00 2026-12-21T13:00", "", "2026-06-21T00:30 2026-06-21T23:30"},
		{"sunrise-sunset", placeIn("Pacific/Apia", "WS", -13.8, -171.8), "2026-03-10", "", "2026-03-10T23:00"},
	} {
		set, ok := Parse(c.text)
		if !ok {
			t.Errorf("%q was not read", c.text)
		}
		for want, times := range map[[2]bool]string{{true, false}: c.surely, {true, true}: c.possibly, {false, true}: c.never} {
			for _, when := range strings.Fields(times) {
				got := [2]bool{holds(t, set, c.place, when), holds(t, week.Always.Minus(set), c.place, when)}
				if got != want {
					t.Errorf("%q at %s: may hold and may not hold are %v, want %v", c.text, when, got, want)
				}
			}
		}
	}
}

func TestWhatCannotBeReadMayHoldOrNot(t *testing.T) {
	for _, text := range []string{
		"", "wet", "ph off", "mo 08:00", "mo 25:00-26:00", "mo 08:61-09:00", "mo-", "mo 08:00-09:00 school", "su[6]",
		"week 54", "may-", "32.01.", "1900-2100", "mo; mo off", strings.Repeat("mo,", 100) + "tu",
		"4-6pm", "fr 22:00-fr 05:00", "fr 22:00-jul 01 05:00",
	} {
		set, ok := Parse(text)
		if ok || set.Cautious() != week.Always || week.Always.Minus(set).Cautious() != week.Always {
			t.Errorf("%q: got %q, %v", text, set, ok)
		}
	}
	set, ok := Parse("2016 apr 25 7am until 2017 sep 26")
	if ok || !holds(t, set, berlin, "2017-12-31") || holds(t, set, berlin, "2018-01-01") {
		t.Errorf("an unread text holds outside its years, or not inside them: %q, %v", set, ok)
	}
}
