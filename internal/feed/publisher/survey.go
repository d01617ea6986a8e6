package publisher

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/feed/trafficfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// File is a traffic file that has been read to its end once.
type File struct {
	trafficfile.Summary
	// Events counts the records of an outside format.
	Events int
	// Feeds has the first two names that its messages give their feeds.
	Feeds []string
	// HasSpeeds is set if it has live speeds, which are news even if they repeat earlier ones.
	HasSpeeds bool
	// Digest is equal for files with the same entries, whatever else an outside format says.
	Digest [sha256.Size]byte
	// CutOff is set if the last of its messages or rows cannot be read. An outside format
	// marks its end, and fails the survey without it.
	CutOff bool

	name    string
	content io.ReadSeeker
	options trafficfile.Options
	times   []int64           // each observed_at of its messages once, in order, in Unix nanoseconds
	places  map[string]uint64 // by the id of each closure; see [placeOf]
}

// Survey reads a file whole. It fails if that cannot be done, or if the file does not even say
// that there is no traffic. The file's round is observed at options.Now, which [Ledger.Next] gives.
func Survey(ctx context.Context, name string, content io.ReadSeeker, options trafficfile.Options) (*File, error) {
	f := &File{name: name, content: content, options: options, places: map[string]uint64{}}
	digest, times, isTraffic := sha256.New(), map[int64]struct{}{}, false
	summary, err := f.read(ctx, func(record trafficfile.Record) error {
		traffic, err := record.Decode()
		if record.Event != nil {
			f.Events++
		} else {
			f.CutOff = err != nil
		}
		switch {
		case err != nil && record.Event != nil:
			fmt.Fprintf(digest, "fault in %q\n", record.Event.ID)
			return nil
		case err != nil:
			fmt.Fprintln(digest, "fault")
			isTraffic = true // the rejection says what is wrong
			return nil
		case !record.Converted():
			digest.Write(record.Text)
		case traffic.Entries() > 0:
			digest.Write(wire.EncodeTraffic(traffic))
		}
		isTraffic = isTraffic || traffic.Entries() > 0 || retracts(traffic) || wire.HasEntryList(record.Text)
		f.HasSpeeds = f.HasSpeeds || len(traffic.Speeds) > 0
		for _, c := range without(traffic.Closures, isFaultOrLift) {
			f.places[c.ID] = placeOf(c)
		}
		if traffic.Feed != "" && len(f.Feeds) < 2 && !slices.Contains(f.Feeds, traffic.Feed) {
			f.Feeds = append(f.Feeds, traffic.Feed)
		}
		if !traffic.ObservedAt.IsZero() {
			times[traffic.ObservedAt.UnixNano()] = struct{}{}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if summary.Format == "" && !isTraffic {
		return nil, fmt.Errorf(`%s: not a traffic file: it has no rows, and no list such as "closures" or "speeds"`, name)
	}
	f.Summary, f.times = summary, slices.Sorted(maps.Keys(times))
	digest.Sum(f.Digest[:0])
	return f, nil
}

func (f *File) read(ctx context.Context, each func(trafficfile.Record) error) (trafficfile.Summary, error) {
	if _, err := f.content.Seek(0, io.SeekStart); err != nil {
		return trafficfile.Summary{}, fmt.Errorf("%s: %w", f.name, err)
	}
	return trafficfile.Read(ctx, f.name, f.content, f.options, each)
}

// stamp gives a time of the file its place in the round: a nanosecond later for each earlier time in the file.
func (f *File) stamp(own time.Time) time.Time {
	earlier, _ := slices.BinarySearch(f.times, own.UnixNano())
	return f.options.Now.Add(time.Duration(earlier))
}
