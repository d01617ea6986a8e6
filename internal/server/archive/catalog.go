package archive

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"time"
)

// ErrNoRecord is what the errors about a time that the archive does not cover wrap.
var ErrNoRecord = errors.New("the archive has no record of that time")

// uncovered is ErrNoRecord with the cause.
type uncovered string

func (u uncovered) Error() string { return string(u) }
func (uncovered) Unwrap() error   { return ErrNoRecord }

func uncoveredf(format string, args ...any) error { return uncovered(fmt.Sprintf(format, args...)) }

// Catalog is an archive's volumes at one moment. It never changes.
type Catalog struct {
	volumes []volume
	zone    *time.Location // of the times in errors
}

// Read gives the catalog of a data folder. It changes nothing there, and a router may be running on it.
// The newest volume counts as covering all times after its start.
func Read(data string) (*Catalog, error) {
	volumes, err := readVolumes(filepath.Join(data, folderName))
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(volumes) == 0 {
		return nil, fmt.Errorf("%s has no archive of past traffic; name a router's data folder with --data", data)
	}
	if err != nil {
		return nil, err
	}
	c := &Catalog{volumes, time.UTC}
	if c.Since().IsZero() {
		return nil, volumes[len(volumes)-1].fault
	}
	c.newest().open = true
	return c, nil
}

// In returns the catalog with the times of its errors in a zone.
func (c *Catalog) In(zone *time.Location) *Catalog { return &Catalog{c.volumes, zone} }

// newest is the last volume that can be read. There must be one.
func (c *Catalog) newest() *volume {
	i := len(c.volumes) - 1
	for c.volumes[i].fault != nil {
		i--
	}
	return &c.volumes[i]
}

// Since is the earliest time that is covered, or the zero time if none is.
func (c *Catalog) Since() (since time.Time) {
	for i := range c.volumes {
		v := &c.volumes[i]
		if start := time.Unix(0, v.start); v.fault == nil && (since.IsZero() || start.Before(since)) {
			since = start
		}
	}
	return since
}

// Until is the time of the newest record in a result of [Read].
func (c *Catalog) Until() time.Time { return time.Unix(0, c.newest().until) }

// MapFiles names the files of the newest map in a result of [Read], as its router was given them.
func (c *Catalog) MapFiles() []string { return c.newest().MapFiles }

func (c *Catalog) format(t int64) string {
	return time.Unix(0, t).In(c.zone).Format("2006-01-02T15:04:05.999Z07:00")
}

// find gives the index of the volume for a time. After the clock was set back, several may cover
// it, and the newest counts. A time at which the router ran beats one between two of its runs.
func (c *Catalog) find(t int64) (int, error) {
	before := -1 // the volume that ends last before t
	for i, v := range slices.Backward(c.volumes) {
		switch {
		case v.fault != nil || t < v.start:
		case t <= v.until || v.open:
			return i, nil
		case before < 0 || v.until > c.volumes[before].until:
			before = i
		}
	}
	if before < 0 {
		if since := c.Since(); !since.IsZero() {
			return 0, uncoveredf("%s is before the archive's start at %s", c.format(t), c.format(since.UnixNano()))
		}
		return 0, uncovered("the archive is empty; archive.error in the status says why")
	}
	v, later := &c.volumes[before], c.volumes[before+1:]
	if len(later) > 0 && v.followedBy(&later[0]) {
		return before, nil
	}
	hole := "since " + c.format(v.until)
	if i := slices.IndexFunc(later, func(v volume) bool { return v.fault == nil && v.start > t }); i >= 0 {
		hole = fmt.Sprintf("between %s and %s", c.format(v.until), c.format(later[i].start))
	}
	return 0, uncoveredf("the archive has no record of the traffic %s, when it was off, damaged or could not be written",
		hole)
}

// Check says why a time is not covered, or returns nil.
func (c *Catalog) Check(t time.Time) error {
	_, err := c.find(t.UnixNano())
	return err
}
