// Package pingfile reads the GPS pings in a file as a stream: a table (CSV or Parquet), JSON,
// GeoJSON or GPX, plain or compressed, as telematics systems export them.
//
// Each format turns its rows into records, whose cells are text. The first records are held back
// as a sample, which settles what the file leaves open, such as the order of day and month.
// What the sample cannot settle is an error that names the flag for it. After that, each record
// becomes a ping or is counted as dropped.
package pingfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/tideway-router/tideway/internal/base/textfile"
	"github.com/tideway-router/tideway/internal/roads/ping"
)

// ErrNoPings is wrapped by the error for a file that is sound, but has no usable ping.
var ErrNoPings = errors.New("no usable ping")

// The reasons for which a row is dropped.
const (
	Malformed    = "malformed"
	BadVehicle   = "bad_vehicle"
	BadTime      = "bad_time"
	RepeatedHour = "repeated_hour" // a local time that the clocks show twice, in a file that is not in order
	BadPosition  = "bad_position"
	NullIsland   = "null_island" // at 0,0
	NoFix        = "no_fix"      // the file says that the position is not valid
	Waypoint     = "waypoint"    // of GPX, which is part of no track
)

// Summary says what became of a file's rows.
type Summary struct {
	Format  Format
	Pings   int
	Dropped []Dropped // in the order of their first rows
	// Notes say for people what was inferred, and which values were left out of their pings.
	Notes []string
}

// Dropped counts the rows that were left out for one reason.
type Dropped struct {
	Reason string `json:"reason"`
	Rows   int    `json:"rows"`
	First  string `json:"first"` // the place and the cause
}

// DroppedRows is the sum over all reasons.
func (s Summary) DroppedRows() (rows int) {
	for _, d := range s.Dropped {
		rows += d.Rows
	}
	return rows
}

// Read calls each for the pings of a file, in the file's order, up to its first error. Memory does
// not grow with the file. Its own errors start with name, which also stands for the vehicle of a file that
// names none. Parquet is copied to a temporary file first, unless file is an [io.ReaderAt] and an [io.Seeker].
func Read(
	ctx context.Context, name string, file io.Reader, options Options, each func(ping.Ping) error,
) (Summary, error) {
	r := newReader(ctx, name, options, each)
	err := r.read(file)
	if err == nil {
		err = r.finish()
	}
	if err != nil && r.stopped == nil && !errors.As(err, new(placedError)) {
		err = fmt.Errorf("%s: %w", name, err)
	}
	return r.summary, err
}

func (r *reader) read(file io.Reader) error {
	if section := parquetSection(file); section != nil {
		r.summary.Format = Parquet
		return r.readParquet(section)
	}
	content, err := textfile.Decompress(file)
	if err != nil {
		return err
	}
	defer content.Close()
	head, text := textfile.Peek(textfile.Decode(textfile.UntilDone(r.ctx, content)), headBytes)
	switch r.summary.Format = syntaxOf(head); r.summary.Format {
	case Parquet:
		return r.spoolParquet(text)
	case GPX:
		return r.readGPX(text)
	case JSON:
		return r.readJSON(head, text)
	}
	return r.readCSV(text)
}

// finish passes on a sample that the file did not fill.
func (r *reader) finish() error {
	if err := r.release(); err != nil {
		return err
	}
	if r.badValues > 0 {
		r.note("%d values of speed, heading or accuracy were left out of their pings; the first at %s",
			r.badValues, r.firstBadValue)
	}
	switch {
	case r.summary.Pings > 0:
		return nil
	case len(r.summary.Dropped) == 0:
		return fmt.Errorf("%w: it has no rows", ErrNoPings)
	}
	most := slices.MaxFunc(r.summary.Dropped, func(a, b Dropped) int { return a.Rows - b.Rows })
	return fmt.Errorf("%w: %d dropped as %s, the first at %s", ErrNoPings, most.Rows, most.Reason, most.First)
}
