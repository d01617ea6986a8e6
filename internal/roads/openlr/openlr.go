// Package openlr reads and writes OpenLR location references, which name a road without naming a map.
//
// A reference is a series of points. From each to the next, the road is the shortest path. Offsets then cut
// off both ends. Package roadkey finds that road on a map.
//
// There are two binary forms: version 3 of TomTom's OpenLR white paper, and that of TPEG2 (ISO/TS 21219-22),
// which HERE uses.
package openlr

import (
	"encoding/base64"
	"errors"
	"fmt"
	"math"
	"strings"
)

// The errors of a reference.
var (
	ErrMalformed   = errors.New("bad OpenLR reference")
	ErrUnsupported = errors.New("unsupported OpenLR reference")
)

// MaxText is the length of the longest reference in base64. It is room for over 500 points.
const MaxText = 16 << 10

// Reference is a line, or a point along one.
type Reference struct {
	Points []Point // two or more, in driving order
	// PositiveOffset is cut off the start of the path, and NegativeOffset off its end. They are in the metres
	// of the points' distances, and may pass a point.
	PositiveOffset, NegativeOffset float64
	// PointAlongLine says that the location is only the place at PositiveOffset. There are two points then.
	PointAlongLine bool
	Orientation    Orientation // of a point along a line
}

// Point is a location reference point. It describes the road that leaves it, or for the last, that arrives.
type Point struct {
	Lon, Lat float64
	// Bearing looks 20 m along the road, and backwards from the last point. It is in degrees clockwise from north.
	Bearing float64
	Class   Class
	Form    Form
	// The last point has neither of these.
	LowestClass Class   // the least important on the path to the next point
	Distance    float64 // the length of that path, in metres
}

// Class is a functional road class, from 0 for the main roads to [LeastClass].
type Class uint8

// LeastClass is the class of the least important roads.
const LeastClass Class = 7

// Form is a form of way.
type Form uint8

// The forms that both binary forms know.
const (
	Undefined Form = iota
	Motorway
	MultipleCarriageway
	SingleCarriageway
	Roundabout
	TrafficSquare
	SlipRoad
	OtherForm
)

// Orientation says which traffic a point along a line concerns.
type Orientation uint8

// The orientations.
const (
	NoOrientation Orientation = iota
	WithLine
	AgainstLine
	BothWays
)

// Parse reads either binary form from base64, in the standard or the URL alphabet, with or without padding.
// The error wraps [ErrMalformed] or [ErrUnsupported].
func Parse(text string) (r Reference, err error) {
	if len(text) > MaxText {
		return r, fmt.Errorf("%w: it has %d characters, and the limit is %d", ErrMalformed, len(text), MaxText)
	}
	text, alphabet := strings.TrimRight(strings.TrimSpace(text), "="), base64.RawStdEncoding
	if strings.ContainsAny(text, "-_") {
		alphabet = base64.RawURLEncoding
	}
	data, err := alphabet.DecodeString(text)
	switch {
	case err != nil:
		return r, fmt.Errorf("%w: %w", ErrMalformed, err)
	case len(data) == 0:
		return r, fmt.Errorf("%w: it is empty", ErrMalformed)
	case data[0] == referenceID:
		r, err = parseTPEG(data)
	default:
		r, err = parseTomTom(data)
	}
	if err == nil {
		err = r.check()
	}
	return r, err
}

// Encode writes the reference in base64. It takes the form of TPEG2, which keeps distances and offsets of any
// length to the metre. The error wraps [ErrMalformed].
func (r Reference) Encode() (string, error) {
	if err := r.check(); err != nil {
		return "", err
	}
	text := base64.StdEncoding.EncodeToString(r.tpeg())
	if len(text) > MaxText {
		return "", fmt.Errorf("%w: its %d points take over %d characters", ErrMalformed, len(r.Points), MaxText)
	}
	return text, nil
}

// PathMetres is the stated length from the first point to the last.
func (r Reference) PathMetres() (metres float64) {
	for _, p := range r.Points[:max(len(r.Points)-1, 0)] {
		metres += p.Distance
	}
	return metres
}

// Metres is the stated length of a line between its offsets.
func (r Reference) Metres() float64 { return r.PathMetres() - r.PositiveOffset - r.NegativeOffset }

// Part is a line's stretch from so many metres after its start to so many, which are cut down to its length.
// It shares the points.
func (r Reference) Part(from, to float64) Reference {
	r.NegativeOffset += max(r.Metres()-to, 0)
	r.PositiveOffset += max(from, 0)
	return r
}

func (r Reference) check() error {
	const longest = 40_000_000 // metres
	isLength := func(metres float64) bool { return metres >= 0 && metres <= longest }
	switch {
	case len(r.Points) < 2:
		return fmt.Errorf("%w: it needs two points or more", ErrMalformed)
	case r.PointAlongLine && len(r.Points) > 2:
		return fmt.Errorf("%w: a point along a line has two points, not %d", ErrMalformed, len(r.Points))
	case r.Orientation > BothWays:
		return fmt.Errorf("%w: there is no orientation %d", ErrMalformed, r.Orientation)
	case !isLength(r.PositiveOffset) || !isLength(r.NegativeOffset):
		return fmt.Errorf("%w: %v and %v are not offsets in metres", ErrMalformed, r.PositiveOffset, r.NegativeOffset)
	}
	for i, p := range r.Points {
		var why string
		switch {
		case !(math.Abs(p.Lon) <= 180 && math.Abs(p.Lat) <= 90):
			why = fmt.Sprintf("%v, %v is not a longitude and a latitude in degrees", p.Lon, p.Lat)
		case !(p.Bearing >= 0 && p.Bearing <= 360):
			why = fmt.Sprintf("the bearing %v is not from 0 to 360", p.Bearing)
		case max(p.Class, p.LowestClass) > LeastClass:
			why = fmt.Sprintf("there is no road class %d", max(p.Class, p.LowestClass))
		case p.Form > OtherForm:
			why = fmt.Sprintf("there is no form of way %d", p.Form)
		case !isLength(p.Distance):
			why = fmt.Sprintf("%v is not a distance in metres", p.Distance)
		default:
			continue
		}
		return fmt.Errorf("%w: point %d: %s", ErrMalformed, i+1, why)
	}
	return nil
}

func unsupported(location string) error {
	return fmt.Errorf("%w: it is %s, and only a line or a point along a line names a road", ErrUnsupported, location)
}
