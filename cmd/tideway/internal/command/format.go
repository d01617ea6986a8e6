package command

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/timedep"
)

// count writes a number of things, such as "1 node" or "20,000 nodes".
func count[N int | int64 | uint32 | uint64](n N, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return humanize.Comma(int64(n)) + " " + thing
}

func span(d time.Duration) string {
	if d.Round(100*time.Millisecond) < time.Minute {
		return fmt.Sprintf("%.1f s", d.Seconds())
	}
	whole := int64(d.Round(time.Second).Seconds())
	if whole < 3600 {
		return fmt.Sprintf("%d min %02d s", whole/60, whole%60)
	}
	return fmt.Sprintf("%d h %02d min", whole/3600, whole/60%60)
}

func distance(metres float64) string {
	if metres < 999.5 {
		return fmt.Sprintf("%.0f m", metres)
	}
	return fmt.Sprintf("%.1f km", metres/1000)
}

func moment(t time.Time) string {
	return t.Format("Mon 2006-01-02 15:04:05 -07:00")
}

// timeOfDay gives the time on the clock, and its offset if that is not the one of an earlier time of the trip.
func timeOfDay(t, earlier time.Time) string {
	if t.Format("-07:00") != earlier.Format("-07:00") {
		return t.Format(time.TimeOnly + " -07:00")
	}
	return t.Format(time.TimeOnly)
}

// withSize names a file and, if it can be found, its size.
func withSize(path string) string {
	stat, err := os.Stat(path)
	if err != nil {
		return path
	}
	return fmt.Sprintf("%s (%s)", path, humanize.Bytes(uint64(stat.Size())))
}

var plainWord = regexp.MustCompile(`^[\w./:@%+=,-]+$`)

// shellWord quotes text for a command line that the user may paste.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func seconds(s float64) time.Duration {
	return time.Duration(s * float64(time.Second))
}

func millis(t timedep.Time) time.Duration {
	return time.Duration(t) * time.Millisecond
}

func kmh(metres float64, took time.Duration) string {
	return fmt.Sprintf("%.1f km/h", metres/1000/took.Hours())
}

// waitCause names what a vehicle waits for, given the closure's id, feed and description if any.
func waitCause(closure, feed, description string) string {
	if closure == "" {
		return "standing traffic"
	}
	return fmt.Sprintf("closure %q", closure) + ofFeed(feed) + inBrackets(description)
}

// ofFeed follows the name of an entry. The default feed goes without saying.
func ofFeed(feed string) string {
	if feed == "" || feed == timedep.DefaultFeed {
		return ""
	}
	return " of feed " + feed
}

func inBrackets(description string) string {
	if description == "" {
		return ""
	}
	return " (" + abridged(description) + ")"
}

// abridged puts a description on one short line.
func abridged(description string) string {
	const most = 80
	letters := []rune(strings.Join(strings.Fields(description), " "))
	if len(letters) > most {
		return string(letters[:most-3]) + "..."
	}
	return string(letters)
}

// sourceName names the layer of the traffic that set a travel time, with its feed and the id of a limit.
func sourceName(source, feed, limit string) string {
	if limit != "" {
		source += fmt.Sprintf(" %q", limit)
	}
	if feed != "" && feed != timedep.DefaultFeed {
		source += ", feed " + feed
	}
	return source
}
