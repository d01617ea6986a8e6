package command

import (
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var (
	negativePlace = regexp.MustCompile(`^-[0-9.]+\s*,`)
	onePlace      = regexp.MustCompile(`^\s*(node:|[-+]?[0-9.]+\s*,)`)
)

// ShieldNegativePlaces puts a space before arguments such as -33.9,151.2, which
// a flag parser would take for short flags. Places may be padded with spaces.
func ShieldNegativePlaces(args []string) []string {
	args = slices.Clone(args)
	for i, arg := range args {
		if negativePlace.MatchString(arg) {
			args[i] = " " + arg
		}
	}
	return args
}

// parsePlace reads lat,lon or node:ID. The role names the argument in errors.
func parsePlace(role, text string) (*tidewayv1.Place, error) {
	text = strings.TrimSpace(text)
	if id, ok := strings.CutPrefix(text, "node:"); ok {
		node, err := strconv.ParseInt(id, 10, 64)
		if err != nil {
			return nil, usagef("%s: %q is not a node id", role, id)
		}
		return &tidewayv1.Place{Node: &node}, nil
	}
	first, second, _ := strings.Cut(text, ",")
	lat, latErr := strconv.ParseFloat(strings.TrimSpace(first), 64)
	lon, lonErr := strconv.ParseFloat(strings.TrimSpace(second), 64)
	switch {
	case latErr != nil || lonErr != nil:
		return nil, usagef("%s: %q is not a place such as 45.464,9.19 or node:123", role, text)
	case !(math.Abs(lat) <= 90 && math.Abs(lon) <= 180):
		return nil, usagef(
			"%s: %q is not on Earth: the latitude comes first, within ±90, then the longitude, within ±180", role, text)
	}
	return &tidewayv1.Place{Lat: &lat, Lon: &lon}, nil
}

// readFile reads a file, or in for "-" unless that is nil. Its errors name the file.
func readFile[T any](path string, in io.Reader, read func(io.Reader) (T, error)) (content T, err error) {
	if path == standardInput && in != nil {
		path = "standard input"
	} else {
		file, err := os.Open(path)
		if err != nil {
			return content, fmt.Errorf("cannot read %s: %w", path, withoutPath(err))
		}
		defer file.Close()
		in = file
	}
	content, err = read(in)
	if err != nil {
		err = fmt.Errorf("%s: %w", path, withoutPath(err))
	}
	return content, err
}
