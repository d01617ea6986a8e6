package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/feed/trafficfile"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// fileBurst is about how many segments of a file go to the sink in one call.
	fileBurst = 1 << 20
	// batchWeight is the memory of a batch, in segments. A table has one for each row.
	batchWeight = 5
)

// LoadFiles applies traffic files, and returns a result for each. The path "-"
// is standard input. A bad line is a rejection, and with Config.Strict an error
// (ErrRejected). So is a file that cannot be read, or of which nothing is
// accepted (ErrNoMatch). An error ends the loading. A file that is empty, or has only
// a header or empty lists, gives a warning: a feed may have nothing to say.
//
// A file of an outside format, such as WZDx, is a feed named after its path. Its events
// that give no entry on this map are skipped, which is no error even if all are.
//
// A file enters the log when stamps first sees its content, or now if stamps is
// nil, and that is the time of its messages without observed_at. Among those,
// a later line wins, and so does a later file of this call, whichever is older.
func (in *Ingester) LoadFiles(ctx context.Context, stamps Stamps, paths ...string) ([]Result, error) {
	results := make([]Result, len(paths))
	var order precedence
	for i, path := range slices.Backward(paths) {
		order.nextFile(i > 0)
		var b burst
		err := in.loadFile(ctx, &b, stamps, path, &order)
		in.count(b.result.Counts)
		results[i] = b.result
		if err != nil {
			return results, err
		}
	}
	return results, nil
}

func (in *Ingester) loadFile(ctx context.Context, b *burst, stamps Stamps, path string, order *precedence) error {
	file, release, err := openSeekable(path)
	if err != nil {
		return err
	}
	defer release()
	entered, err := in.firstSeen(ctx, stamps, path, file)
	if err != nil {
		return err
	}
	g := in.config.Graph
	options := trafficfile.Options{Zone: g.Zone(), MapZones: g.Zones, Adjacent: func(from, to int64) (bool, error) {
		_, miss := g.Segments(nil, from, to)
		return miss == nil, nil
	}}
	summary, err := trafficfile.Read(ctx, path, file, options, func(record trafficfile.Record) error {
		if record.Event != nil {
			return publisher.ErrOutsideFormat
		}
		from := origin{entered: entered, place: record.Place, converted: record.Converted()}
		t, err := record.Decode()
		if err != nil {
			b.result.reject(reasonFor(err), err.Error)
			return b.result.failIf(in.config.Strict)
		}
		untimed := t.ObservedAt.IsZero()
		if untimed {
			t.ObservedAt = entered.Add(time.Duration(record.Index))
		}
		batch := in.check(t, from, &b.result)
		if untimed {
			b.add(order.dropOverridden(&batch))
		}
		return in.addFromFile(b, batch)
	})
	usable := b.result.Accepted+b.result.Retractions > 0
	if summary.Format != "" {
		err = in.loadEvents(ctx, b, path, file, entered, order)
		usable = b.result.Accepted+len(b.result.Skipped) > 0 || b.result.Rejected == 0
	}
	b.result.Warnings = summary.Warnings
	if !usable && b.result.Rejected+b.result.IgnoredFields == 0 {
		usable, b.result.Warnings = true, []string{trafficfile.NoEntries}
	}
	in.apply(b)
	if err == nil && !usable {
		return nothingUsable(path, &b.result)
	}
	return err
}

// addFromFile applies the burst once it is large.
func (in *Ingester) addFromFile(b *burst, batch timedep.Batch) error {
	b.add(batch)
	if b.size+batchWeight*len(b.batches) >= fileBurst {
		in.apply(b)
	}
	return b.result.failIf(in.config.Strict)
}

// firstSeen returns when the file entered the log, and leaves it at its start.
func (in *Ingester) firstSeen(ctx context.Context, stamps Stamps, path string, file io.ReadSeeker) (time.Time, error) {
	if stamps == nil {
		return in.now(), nil
	}
	digest, err := trafficfile.Digest(ctx, path, file)
	if err != nil {
		return time.Time{}, err
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return time.Time{}, err
	}
	now := in.now()
	first, err := stamps.FirstSeen(ctx, digest, now)
	if err != nil {
		return time.Time{}, fmt.Errorf("%s: looking up when it was first seen: %w", path, err)
	}
	if first.Sub(now) > maxAhead {
		return now, nil // the clock has since been set back, to replay the past
	}
	return first, nil
}

func nothingUsable(path string, result *Result) error {
	why := trafficfile.NoEntries
	switch {
	case result.Rejected > 0:
		why = fmt.Sprintf("%d rejected, the first as %s: %s", result.Rejected, result.Rejections[0].Reason,
			result.Rejections[0].Message)
	case result.IgnoredFields > 0:
		why += ", only unknown fields such as " + result.IgnoredNames[0]
	}
	return fmt.Errorf("%s: %w: %s", path, ErrNoMatch, why)
}

// openSeekable opens a file for reading twice; a pipe is copied to disk first.
func openSeekable(path string) (file *os.File, release func(), err error) {
	source := os.Stdin
	if path != "-" {
		source, err = os.Open(path)
		if err != nil {
			return nil, nil, err
		}
		if info, err := source.Stat(); err == nil && info.Mode().IsRegular() {
			return source, func() { source.Close() }, nil
		}
		defer source.Close()
	}
	file, err = os.CreateTemp("", "tideway-traffic-")
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	release = func() {
		file.Close()
		os.Remove(file.Name())
	}
	_, copyErr := io.Copy(file, source)
	_, seekErr := file.Seek(0, io.SeekStart)
	if err := errors.Join(copyErr, seekErr); err != nil {
		release()
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return file, release, nil
}
