// Package hours reads OpenStreetMap's opening_hours syntax, and tells which times of a given week a text means at a
// given place: by weekday, date, week of the year, public holiday, season, sunrise and sunset.
//
// A text of weekdays and clock times alone is a plain [week.Set]. Any other is a condition of a conditional set, named
// by the text itself, and [InWeek] settles it. Graph files store those names, so a text that [Parse] has once accepted
// must keep its meaning.
package hours

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/roads/week"
)

// Place is where a text applies.
type Place struct {
	Zone     *time.Location
	Country  string  // its ISO 3166-1 code, or empty if that is not known
	Lat, Lon float64 // in degrees
}

// A condition's name is its text, after one of these.
const (
	inSchoolHolidays = "+"
	inSchoolTerm     = "-"
)

var comment = regexp.MustCompile(`"[^"]*"`)

// Parse reads a text in lower case, such as "mo-fr 07:00-09:00; ph off" or "nov 15-apr 30 sunset-sunrise". It reports
// false for any other, and for a text that leaves no minute. The set is then [week.Unknown], though only in the years
// that the text names, if it names any. School holidays are unknown too, as is whether a text with a comment holds.
//
// What follows "||" adds its times to those before. If it is only a comment, it may hold at any time.
func Parse(text string) (week.Set, bool) {
	bare := comment.ReplaceAllStringFunc(text, func(c string) string { return strings.Repeat(" ", len(c)) })
	at := strings.LastIndex(bare, "||")
	if at < 0 || len(text) > longestText {
		return parseRules(text)
	}
	set, ok := Parse(strings.TrimSpace(text[:at]))
	fallback, read := parseRules(strings.TrimSpace(text[at+2:]))
	switch strings.TrimSpace(bare[at+2:]) {
	case "off", "closed":
		fallback, read = week.Never, true
	case "", "open", "unknown":
		read = true
	}
	if !ok || !read {
		return parseRules(text)
	}
	return set.Union(fallback), true
}

// parseRules is [Parse] for a text without a fallback.
func parseRules(text string) (week.Set, bool) {
	bare := strings.TrimSpace(comment.ReplaceAllString(text, " "))
	s, ok := parse(bare)
	if !ok {
		return week.Unknown(text).Intersect(yearsIn(text)), false
	}
	set := s.set(inSchoolTerm + bare)
	if s.school {
		holidays := week.Unknown("school holidays")
		set = set.Minus(holidays).Union(s.set(inSchoolHolidays + bare).Intersect(holidays))
	}
	if set == week.Never {
		return week.Unknown(text), false
	}
	if strings.Contains(text, `"`) {
		set = set.Intersect(week.Unknown(text))
	}
	return set, true
}

// set is the schedule as a plain set if it is the same in all weeks, and else as the condition of this name.
func (s schedule) set(name string) week.Set {
	if s.dated {
		return week.If(name)
	}
	return s.inWeek(&Place{Zone: time.UTC}, SundayOf(0), world{school: strings.HasPrefix(name, inSchoolHolidays)})
}

var (
	number  = regexp.MustCompile(`\d+`)
	openEnd = regexp.MustCompile(`\+|\b(from|since|after|ab|seit)\b`)
)

// yearsIn bounds a text that cannot be read, so that road works of long ago do not close a road for ever.
func yearsIn(text string) week.Set {
	// Digits such as 1900 and 2000 are more often a clock time or a weight.
	var years []int
	for _, digits := range number.FindAllString(text, -1) {
		if year, _ := strconv.Atoi(digits); year > 2000 && year < 2100 {
			years = append(years, year)
		}
	}
	if len(years) < 2 || openEnd.MatchString(text) {
		return week.Always
	}
	return week.If(inSchoolTerm + strconv.Itoa(slices.Min(years)) + "-" + strconv.Itoa(slices.Max(years)))
}

// InWeek gives the local times at which a set may hold at a place, in the week that starts on a Sunday.
func InWeek(set week.Set, place Place, sunday Date) week.Set {
	return set.Under(func(name string) (surely, possibly week.Set) {
		s, ok := parse(name[1:])
		if !ok {
			return week.Never, week.Always
		}
		school := strings.HasPrefix(name, inSchoolHolidays)
		without, with := s.inWeek(&place, sunday, world{school, false}), s.inWeek(&place, sunday, world{school, true})
		return without.Intersect(with), without.Union(with)
	})
}
