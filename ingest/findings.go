package ingest

import (
	"strconv"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/roads/placement"
	"github.com/tideway-router/tideway/timedep"
)

// findingsHeader carries a message's findings in the stream.
const findingsHeader = "Tideway-Checked"

// findings is what the router that took a message knew, and its later readers may not. They
// need it to make the same of the message on another map or at another time.
type findings struct {
	// matched has the lists in which that router's map had every road. On another map such
	// a key is a road that has changed, and not a publisher's mistake.
	matched lists
	ids     placement.IDs // of that map
	// overruled spans the observations from a wrong clock that the message replaced.
	overruled timedep.Interval
}

// lists is a set of a message's lists of entries. Its values are stored in the log.
type lists int64

const (
	speedList lists = 1 << iota
	closureList
	profileList
	turnList
	limitList
	etaErrorsList // it names no roads, so findings leave it out

	allLists = speedList | closureList | profileList | turnList | limitList
)

// hasIDs reports whether the entries of a list are kept by an id, and not by their roads.
func (l lists) hasIDs() bool { return l == closureList || l == limitList }

func (l lists) String() string {
	switch l {
	case speedList:
		return "speeds"
	case closureList:
		return "closures"
	case profileList:
		return "profiles"
	case limitList:
		return "limits"
	case etaErrorsList:
		return "eta_errors"
	}
	return "turns"
}

// findingsOf takes them from a burst of one checked message.
func (in *Ingester) findingsOf(b *burst) findings {
	f := findings{matched: allLists &^ b.result.unmatched, ids: in.ids()}
	if in.config.Traffic != nil && len(b.batches) > 0 {
		f.overruled = b.batches[0].Overrules
	}
	return f
}

// findingsBase keeps the header within the room that is left for it.
const findingsBase = 36

// String gives the fields in order, as numbers with spaces between them. Times are Unix nanoseconds.
func (f findings) String() string {
	numbers := []int64{int64(f.matched), f.ids.Least, f.ids.Greatest}
	if f.overruled != (timedep.Interval{}) {
		numbers = append(numbers, f.overruled.First.UnixNano(), f.overruled.Last.UnixNano())
	}
	words := make([]string, len(numbers))
	for i, n := range numbers {
		words[i] = strconv.FormatInt(n, findingsBase)
	}
	return strings.Join(words, " ")
}

// parseFindings gives none for a header that is missing or unreadable.
func parseFindings(text string) findings {
	if text == "" {
		return findings{}
	}
	var numbers [5]int64
	words := strings.SplitN(text, " ", len(numbers)+1)
	for i, word := range words[:min(len(words), len(numbers))] {
		var err error
		numbers[i], err = strconv.ParseInt(word, findingsBase, 64)
		if err != nil {
			return findings{}
		}
	}
	f := findings{matched: lists(numbers[0]), ids: placement.IDs{Least: numbers[1], Greatest: numbers[2]}}
	if len(words) >= len(numbers) {
		f.overruled = timedep.Interval{First: time.Unix(0, numbers[3]), Last: time.Unix(0, numbers[4])}
	}
	return f
}
