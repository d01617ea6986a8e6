package pingfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/ping"
)

const (
	maxVehicleBytes = 128
	// maxKnownVehicles bounds the ids that are kept so that a vehicle's pings share one string.
	maxKnownVehicles = 1 << 17
	maxKmh           = 500
	maxAccuracy      = 100_000
)

// reader turns the records of any format into pings.
type reader struct {
	ctx     context.Context
	name    string
	options Options
	each    func(ping.Ping) error
	stopped error // by each
	summary Summary

	// probe, if set, gets the records in place of all else.
	probe func(*record) error

	sample      []record
	sampleBytes int
	settled     bool
	conventions
	local localTimes

	fileVehicle   string
	vehicles      map[string]string
	lines         int // that have been split into their points
	badValues     int
	firstBadValue string
}

func newReader(ctx context.Context, name string, options Options, each func(ping.Ping) error) *reader {
	r := &reader{ctx: ctx, name: name, options: options, each: each, vehicles: map[string]string{}}
	r.local.zone = cmp.Or(options.Timezone.Location, options.Zone)
	r.dateOrder = map[string]dateOrder{"dmy": dayFirst, "mdy": monthFirst}[options.DateOrder]
	r.speedFactor = speedUnits[options.SpeedUnit]
	r.fileVehicle = vehicleOfFile(name)
	return r
}

var endings = regexp.MustCompile(`(?i)(\.(gz|zst|bz2|csv|tsv|txt|parquet|gpx|(geo|nd)?jsonl?))+$`)

func vehicleOfFile(name string) string {
	base := filepath.Base(name)
	base = cmp.Or(endings.ReplaceAllString(base, ""), base)
	return strings.ToValidUTF8(base[:min(len(base), maxVehicleBytes-20)], "")
}

// fault is why a record is no ping. Without a reason, it ends the reading.
type fault struct {
	reason string
	role   role
	cause  string
}

// placedError has the file's name and the line.
type placedError struct{ error }

func (e placedError) Unwrap() error { return e.error }

func (r *reader) place(line int) string {
	if r.summary.Format == Parquet {
		return fmt.Sprintf("%s, row %d", r.name, line)
	}
	return fmt.Sprintf("%s:%d", r.name, line)
}

func (r *reader) errorAt(line int, err error) error {
	return placedError{fmt.Errorf("%s: %w", r.place(line), err)}
}

// explain names the column and its value before the cause.
func (rec *record) explain(f *fault) string {
	c := rec.columns[f.role]
	if c.role == unknown && (f.role == latitude || f.role == longitude) {
		c = rec.columns[geometry]
	}
	name := wire.Quote(cmp.Or(c.name, f.role.String()))
	switch {
	case f.role == unknown:
		return f.cause
	case rec.cells[f.role] == "":
		return name + " is missing"
	}
	return fmt.Sprintf("%s is %s, %s", name, wire.Quote(rec.cells[f.role]), f.cause)
}

func (r *reader) fail(rec *record, f *fault) error {
	return r.errorAt(rec.line, errors.New(rec.explain(f)))
}

func (r *reader) note(format string, args ...any) {
	r.summary.Notes = append(r.summary.Notes, fmt.Sprintf(format, args...))
}

// drop counts rows. The cause is worked out only for the first of a reason.
func (r *reader) drop(reason string, rows, line int, cause func() string) {
	for i := range r.summary.Dropped {
		if d := &r.summary.Dropped[i]; d.Reason == reason {
			d.Rows += rows
			return
		}
	}
	r.summary.Dropped = append(r.summary.Dropped, Dropped{reason, rows, r.place(line) + ": " + cause()})
}

// add takes a format's next record.
func (r *reader) add(rec *record) error {
	switch {
	case r.probe != nil:
		return r.probe(rec)
	case rec.has(geometry):
		return r.addGeometry(*rec)
	}
	return r.addPoint(rec)
}

func (r *reader) addPoint(rec *record) error {
	if !r.settled {
		return r.hold(rec)
	}
	p, f := r.convert(rec)
	switch {
	case f == nil:
		r.summary.Pings++
		r.stopped = r.each(p)
		return r.stopped
	case f.reason == "":
		return r.fail(rec, f)
	}
	r.drop(f.reason, 1, rec.line, func() string { return rec.explain(f) })
	return nil
}

var noFix = &fault{NoFix, validity, "so the receiver had no fix"}

func (r *reader) convert(rec *record) (p ping.Ping, f *fault) {
	if valid := rec.cells[validity]; valid != "" && isFalse(valid) {
		return p, noFix
	}
	if p.Point, f = r.position(rec); f != nil {
		return p, f
	}
	if p.Vehicle, f = r.vehicle(rec); f != nil {
		return p, f
	}
	if p.Time, f = r.time(rec, p.Vehicle); f != nil {
		return p, f
	}
	if degrees, ok := r.optional(rec, heading, strings.TrimSuffix(rec.cells[heading], "°"), 1, 360); ok {
		p.Heading, p.HasHeading = float32(math.Mod(degrees, 360)), true
	}
	if metres, ok := r.optional(rec, accuracy, strings.TrimRight(rec.cells[accuracy], "m "),
		cmp.Or(rec.columns[accuracy].factor, 1), maxAccuracy); ok {
		p.Accuracy = float32(metres)
	}
	if r.options.SpeedUnit == "none" {
		return p, nil
	}
	number, factor := rec.speed()
	factor = cmp.Or(factor, r.speedFactor)
	if kmh, ok := r.optional(rec, speed, number, cmp.Or(factor, 1), maxKmh); ok {
		if factor == 0 && kmh > 0 {
			return p, speedWithoutUnit
		}
		p.Kmh, p.HasKmh = float32(kmh), true
	}
	return p, nil
}

var speedWithoutUnit = &fault{role: speed,
	cause: "in a unit that the file does not show; give --speed-unit kmh, mph, knots or mps, or none to leave speeds out"}

func isFalse(cell string) bool {
	switch strings.ToLower(cell) {
	case "false", "f", "0", "no", "n", "v", "invalid", "falsch", "faux", "falso": // V is NMEA's "void"
		return true
	}
	return false
}

// speed parts the number from the unit, which the cell or the column's name may give. The factor is 0 otherwise.
func (rec *record) speed() (number string, factor float64) {
	cell := rec.cells[speed]
	if cell != "" && !isDigit(cell[len(cell)-1]) {
		end := strings.LastIndexAny(cell, "0123456789") + 1
		if factor := speedUnits[table.PlainName(cell[end:])]; factor > 0 {
			return cell[:end], factor
		}
	}
	return cell, rec.columns[speed].factor
}

// optional reads a value that a ping can do without. Receivers give a negative one for "unknown".
func (r *reader) optional(rec *record, what role, text string, factor, most float64) (float64, bool) {
	if text == "" {
		return 0, false
	}
	number, err := csvcell.Number(text)
	if number *= factor; err == nil && number <= most {
		return number, number >= 0
	}
	if !csvcell.IsNull(text) {
		if r.badValues++; r.badValues == 1 {
			cause := fmt.Sprintf("which is no number up to %.0f", most/factor)
			r.firstBadValue = r.place(rec.line) + ": " + rec.explain(&fault{role: what, cause: cause})
		}
	}
	return 0, false
}

var rounded = regexp.MustCompile(`^\d([.,]\d{1,5})?E\+\d\d$`)

func (r *reader) vehicle(rec *record) (string, *fault) {
	id := rec.cells[vehicle]
	switch {
	case r.options.VehicleID != "":
		return r.options.VehicleID, nil
	case id == "" && !rec.has(vehicle) && !r.namesVehicles, rec.doubtfulID && r.rowNumbers:
		if rec.group > 1 {
			return fmt.Sprintf("%s#%d", r.fileVehicle, rec.group), nil
		}
		return r.fileVehicle, nil
	}
	if known, ok := r.vehicles[id]; ok {
		return known, nil
	}
	clean := strings.Clone(id) // which frees the line that it is part of
	if !utf8.ValidString(id) {
		clean, _ = charmap.Windows1252.NewDecoder().String(id) // which takes any bytes
	}
	switch {
	case csvcell.IsNull(id):
		return "", &fault{BadVehicle, vehicle, "which names no vehicle"}
	case len(clean) > maxVehicleBytes || strings.ContainsFunc(clean, unicode.IsControl):
		return "", &fault{BadVehicle, vehicle, fmt.Sprintf("which is not one line of up to %d bytes", maxVehicleBytes)}
	case strings.Contains(id, "E+") && rounded.MatchString(id):
		return "", &fault{role: vehicle, cause: lostDigits}
	}
	if len(r.vehicles) == maxKnownVehicles {
		clear(r.vehicles)
	}
	r.vehicles[strings.Clone(id)] = clean
	return clean, nil
}

const lostDigits = "which has lost digits, as spreadsheets round long numbers; " +
	"format the column as text and export it again"
