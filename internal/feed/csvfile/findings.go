package csvfile

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// findings are about rows that were taken, and may not mean what their author thinks.
type findings struct {
	overriding, withGaps, otherLength, zeroDirection finding

	hasProfiles             bool
	bins                    int // in the first row that has them
	hourlyRows, hourlyRoads int
}

type finding struct{ rows, firstLine int }

func (f *finding) addIf(holds bool, line int) {
	if !holds {
		return
	}
	if f.rows == 0 {
		f.firstLine = line
	}
	f.rows++
}

// observe looks at a sound message.
func (r *Reader) observe(line int) {
	f, m, l := &r.findings, &r.message, r.layout
	if l.kind == turns || l.kind == liveSpeeds && !l.has(way) {
		return
	}
	f.hasProfiles = f.hasProfiles || l.kind != liveSpeeds
	if l.kind != binsInRows {
		f.overriding.addIf(r.ways.overrides(m), line)
	}
	if l.kind == binsInColumns {
		if f.bins == 0 {
			f.bins = len(m.bins)
		}
		f.withGaps.addIf(m.hasGaps, line)
		f.otherLength.addIf(l.anyBins && len(m.bins) != f.bins, line)
	}
	if cell := m.cell(direction); cell != "" && cell[0] == '0' && l.kind != valhallaRows && !l.has(edge) {
		f.zeroDirection.addIf(m.cell(from) == "" && m.cell(way) != "" && csvcell.IsNumber(cell), line)
	}
}

// Warnings says, after End, where the table may have been understood otherwise than it was meant.
// mapZones is asked only if the file's name has a zone. It gives the main one first, which
// is nil or [wire.Floating] if it is not known.
func (r *Reader) Warnings(mapZones func() []*time.Location) (warnings []string) {
	f := r.findings
	warn := func(about finding, format string, args ...any) {
		if about.rows > 0 {
			where := fmt.Sprintf("line %d", about.firstLine)
			if about.rows > 1 {
				where = fmt.Sprintf("%d rows, from line %d on", about.rows, about.firstLine)
			}
			warnings = append(warnings, where+": "+fmt.Sprintf(format, args...))
		}
	}
	warn(f.overriding, "an earlier row gives the same way and direction other speeds. Which part of the way each "+
		"edge is cannot be known, so the last row counts for the whole way; name the parts in the columns from and to")
	warn(f.withGaps, "empty speeds are filled from their neighbours in time")
	warn(f.otherLength, "the number of speeds is not the first row's %d; check that no row is cut off", f.bins)
	warn(f.zeroDirection, "the direction 0 is read as Valhalla means it, against the way; "+
		"write forward or backward if it means otherwise")
	if f.hourlyRows > 0 {
		warnings = append(warnings, fmt.Sprintf("its rows have an hour, so they are typical speeds and not live ones. "+
			"A road's hours without a row are filled from their neighbours (rows: %d, profiles: %d)", f.hourlyRows, f.hourlyRoads))
	}
	if !f.hasProfiles {
		return warnings
	}
	if named := zoneInName(r.File); named != nil {
		switch zones := mapZones(); {
		case zones[0] == nil || zones[0] == wire.Floating:
			warnings = append(warnings, fmt.Sprintf("its name has the time zone %v, and its speeds are read in the "+
				"local time of their roads; check that those are the same", named))
		case !slices.ContainsFunc(zones, func(zone *time.Location) bool { return sameClocks(named, zone) }):
			warnings = append(warnings, fmt.Sprintf("its name has the time zone %v, and the map has %v. Its speeds are "+
				"read in the local time of their roads; if that is not %[1]v, import the map with --timezone %[1]v",
				named, zones[0]))
		}
	}
	return warnings
}

var (
	zoneStart = regexp.MustCompile(
		`(Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Canada|Etc|Europe|Indian|Pacific|US)[-_]`)
	zoneRest  = regexp.MustCompile(`^[\w+-]{3,60}`)
	universal = regexp.MustCompile(`(^|[^A-Za-z])(UTC|utc|GMT)($|[^A-Za-z])`)
)

// zoneInName finds the zone in a name like Mapbox's 0320122-America-New_York-OSM.csv.gz, or gives nil.
func zoneInName(file string) *time.Location {
	name := filepath.Base(file)
	for _, at := range zoneStart.FindAllStringSubmatchIndex(name, -1) {
		// A hyphen may stand for a slash, be one in the name of a town, or end the zone.
		for rest := zoneRest.FindString(name[at[1]:]); rest != ""; rest = rest[:max(strings.LastIndexAny(rest, "-_"), 0)] {
			for _, town := range []string{rest, strings.Replace(rest, "-", "/", 1), strings.ReplaceAll(rest, "-", "_")} {
				if zone, err := time.LoadLocation(name[at[2]:at[3]] + "/" + town); err == nil {
					return zone
				}
			}
		}
	}
	if universal.MatchString(name) {
		return time.UTC
	}
	return nil
}

// sameClocks reports whether two zones agree all through a recent year.
func sameClocks(a, b *time.Location) bool {
	for day := range 365 {
		noon := time.Date(2026, 1, 1+day, 12, 0, 0, 0, time.UTC)
		_, first := noon.In(a).Zone()
		if _, second := noon.In(b).Zone(); first != second {
			return false
		}
	}
	return true
}
