package hours

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var (
	isoDate   = regexp.MustCompile(`\b(\d{4})[-/](\d\d)[-/](\d\d)\b`)
	spellings = strings.NewReplacer("–", "-", "—", "-", " to ", "-", " bis ", "-", "(", " ", ")", " ")

	// Both ends of a span must be spelled alike, since "4-6pm" leaves its start open.
	halfDays = regexp.MustCompile(hourOf12 + ` *- *` + hourOf12)
	withH    = regexp.MustCompile(`\b(\d\d?)h(\d\d)? *- *(\d\d?)h(\d\d)?\b`)
	noColons = regexp.MustCompile(`\b([0-2]\d)([0-5]\d) *- *([0-2]\d)([0-5]\d)\b`)
)

const hourOf12 = `\b(0?[1-9]|1[0-2])(?:[:.](\d\d))? ?([ap])\.?m\b\.?`

// respell writes dates and spans such as "7am-6pm", "7h-18h30" and "0700-1830" as the parser reads them.
func respell(text string) string {
	text = isoDate.ReplaceAllString(spellings.Replace(text), " $3.$2.$1 ")
	text = replaceSpans(text, halfDays, func(m []string) []string {
		return []string{hourOf24(m[1], m[3]), m[2], hourOf24(m[4], m[6]), m[5]}
	})
	text = replaceSpans(text, withH, func(m []string) []string { return m[1:] })
	return replaceSpans(text, noColons, func(m []string) []string {
		if min(m[1], m[3]) >= strconv.Itoa(firstYear/100) { // they may be years
			return nil
		}
		return m[1:]
	})
}

// replaceSpans takes the hour and minute of each end from parts, which gives nil to leave a match alone.
func replaceSpans(text string, pattern *regexp.Regexp, parts func(match []string) []string) string {
	return pattern.ReplaceAllStringFunc(text, func(match string) string {
		if p := parts(pattern.FindStringSubmatch(match)); p != nil {
			return fmt.Sprintf("%s:%02s-%s:%02s", p[0], p[1], p[2], p[3])
		}
		return match
	})
}

func hourOf24(hour, half string) string {
	n, _ := strconv.Atoi(hour) // it has one or two digits
	if n %= 12; half == "p" {
		n += 12
	}
	return strconv.Itoa(n)
}
