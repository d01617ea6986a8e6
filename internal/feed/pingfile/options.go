package pingfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// Flags settle what a file leaves open. A command embeds them. The zero value settles nothing.
type Flags struct {
	Columns         Columns       `placeholder:"WHAT=NAME,..." help:"Which column has what, such as vehicle=Unit,time=Seen. For a file without a header, list them in order, such as vehicle,time,-,lon,lat."`
	Timezone        Zone          `placeholder:"ZONE" help:"The time zone of pings without a UTC offset, such as UTC or Europe/Rome. Default: the map's."`
	DateOrder       string        `enum:"auto,dmy,mdy" default:"auto" help:"Whether 03/04/2026 has the day first (dmy) or the month (mdy)."`
	SpeedUnit       string        `enum:"auto,kmh,mph,knots,mps,none" default:"auto" help:"The unit of speeds in a file that states none: kmh, mph, or for pings also knots, mps, or none to leave them out."`
	SwapCoordinates bool          `help:"Take the pings' latitudes for longitudes, and the reverse."`
	CoordinateScale float64       `placeholder:"1e-7" help:"The degrees in one unit of the pings' coordinates, if those are whole numbers."`
	VehicleID       string        `name:"vehicle-id" placeholder:"ID" help:"The vehicle of all pings in the file. Default: the one that each names, or else the file's name."`
	PingInterval    time.Duration `placeholder:"15s" help:"The time between the points of a line that has only the time of its start."`
}

// Options say how to read a file.
type Options struct {
	Flags
	// Zone is that of times without an offset, unless the flags have one. If both lack it, such a time is an error.
	Zone *time.Location
	// SouthWest and NorthEast are the map's corners, by which swapped coordinates are noticed. Both zero
	// means unknown. A ping outside them is not dropped.
	SouthWest, NorthEast graph.Point
	// Untimed lets a file be without times. Its pings then have the time 0.
	Untimed bool
}

// Validate refuses numbers that make no sense. The parser of the command line calls it.
func (f Flags) Validate() error {
	switch {
	case !(0 <= f.CoordinateScale && f.CoordinateScale <= 1):
		return fmt.Errorf("--coordinate-scale is %v, and must be the part of a degree in one unit, such as 1e-7",
			f.CoordinateScale)
	case f.PingInterval < 0:
		return errors.New("--ping-interval must not be negative")
	case len(f.VehicleID) > maxVehicleBytes || !utf8.ValidString(f.VehicleID):
		return fmt.Errorf("--vehicle-id must be up to %d bytes of UTF-8", maxVehicleBytes)
	}
	return nil
}

// For gives the options for pings on a map.
func (f Flags) For(g *graph.Graph) Options {
	info := g.Info()
	return Options{Flags: f, Zone: g.Zone(), SouthWest: info.SouthWest, NorthEast: info.NorthEast}
}

// onMap reports whether a point is within some ten kilometres of the map's box.
func (o *Options) onMap(p graph.Point) bool {
	const margin = 0.1
	return o.SouthWest.Lat-margin <= p.Lat && p.Lat <= o.NorthEast.Lat+margin &&
		o.SouthWest.Lon-margin <= p.Lon && p.Lon <= o.NorthEast.Lon+margin
}

// Zone is a time zone as a flag. It is nil if the flag is not given.
type Zone struct{ Location *time.Location }

// UnmarshalText reads a name such as Europe/Rome, or an offset such as +01:00.
func (z *Zone) UnmarshalText(text []byte) (err error) {
	if t, err := time.Parse("-07:00", string(text)); err == nil {
		_, offset := t.Zone()
		z.Location = time.FixedZone(string(text), offset)
		return nil
	}
	if z.Location, err = time.LoadLocation(string(text)); err != nil {
		return fmt.Errorf("%s is not a time zone such as UTC, Europe/Rome or +01:00", wire.Quote(string(text)))
	}
	return nil
}

// Columns is the value of --columns.
type Columns struct {
	named   []namedColumn
	ordered []string // stands for the header
}

// namedColumn gives the meaning of a usual name to the column of another name.
type namedColumn struct {
	meaning
	header string
}

// Given reports whether the flag was given.
func (c Columns) Given() bool { return len(c.named)+len(c.ordered) > 0 }

// UnmarshalText reads pairs such as "vehicle=Unit,mph=V", or names in order such as "vehicle,time,-,lon,lat".
func (c *Columns) UnmarshalText(text []byte) error {
	*c = Columns{}
	var seen []role
	for item := range strings.SplitSeq(string(text), ",") {
		what, header, isPair := strings.Cut(strings.TrimSpace(item), "=")
		m := meaningOf(what)
		switch skipped := !isPair && (what == "" || what == "-"); {
		case m.role == unknown && !skipped:
			return fmt.Errorf("%s is none of vehicle, time, date, lat, lon, position, speed, kmh, mph, knots, mps, "+
				"heading, accuracy_m and valid", wire.Quote(what))
		case !skipped && slices.Contains(seen, m.role):
			return fmt.Errorf("it has the %v twice", m.role)
		case isPair:
			m.rank = chosen
			c.named = append(c.named, namedColumn{m, strings.TrimSpace(header)})
		default:
			c.ordered = append(c.ordered, what)
		}
		seen = append(seen, m.role)
	}
	if len(c.named) > 0 && len(c.ordered) > 0 {
		return errors.New("give either pairs such as vehicle=Unit, or all columns in order")
	}
	if c.ordered != nil && !newLayout(c.ordered, Columns{}).hasPosition() {
		return errors.New("the columns in order need lat and lon, or position")
	}
	return nil
}
