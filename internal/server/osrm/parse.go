package osrm

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/paulmach/orb"
	"github.com/twpayne/go-polyline"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

const (
	// MaxBody is the limit on the body of a POST.
	MaxBody = 256 << 10
	// ByteWeight is the most bytes of memory that a byte of the URL or the body takes: two make a place.
	ByteWeight = 128

	urlForm = "/route/v1/driving/9.19,45.46;9.12,45.48"
)

var (
	profileName = regexp.MustCompile(`^[\w.~:-]+$`)
	// A polyline may hold question marks, and never a parenthesis.
	throughPolyline = regexp.MustCompile(`^[^?]*/polyline6?(\(|%28).*?(\)|%29)`)
)

// parse reads the URL by hand, because net/url drops every option with a semicolon.
func parse(r *http.Request) (*query, error) {
	target := r.URL.RequestURI()
	var head string
	if strings.Contains(target, "/polyline") { // much quicker than the pattern on a long URL
		head = throughPolyline.FindString(target)
	}
	tail, options, _ := strings.Cut(target[len(head):], "?")
	path, err := url.PathUnescape(head + tail)
	if err != nil {
		return nil, refuse(invalidURL, "the URL is malformed: %v", err)
	}
	path, isMapbox := asOSRM(path)
	parts := strings.SplitN(path, "/", 5)[1:]
	if r.Method == http.MethodPost && len(parts) == 3 {
		parts = append(parts, "")
	}
	if len(parts) < 4 || !profileName.MatchString(parts[2]) {
		return nil, refuse(invalidURL, "the URL is not like %s", urlForm)
	}
	q := &query{service: parts[0], profile: parts[2], isMapbox: isMapbox, options: map[string]string{}}
	switch q.service {
	case "route", "table", "nearest", "match", "trip":
	case "tile":
		return nil, refuse(notImplemented, "the service %s is not supported; route, table, nearest, match and trip are",
			q.service)
	default:
		return nil, refuse(invalidService, "the service %s is not route, table, nearest, match or trip", wire.Quote(q.service))
	}
	if parts[1] != "v1" {
		return nil, refuse(invalidVersion, "the version %s is not v1", wire.Quote(parts[1]))
	}
	if err := q.readOptions(options); err != nil {
		return nil, err
	}
	coordinates := parts[3]
	if r.Method == http.MethodPost {
		if coordinates != "" {
			return nil, refuse(invalidURL, "a POST has its coordinates in the body")
		}
		if err := q.readBody(r); err != nil {
			return nil, err
		}
		coordinates = q.take("coordinates") + "." + q.choice("format", "json", "flatbuffers")
	}
	q.takeMapboxOptions()
	return q, q.readCoordinates(coordinates)
}

// readOptions lets the last of an option's values win, as OSRM does.
func (q *query) readOptions(text string) error {
	for option := range strings.SplitSeq(text, "&") {
		if option == "" {
			continue
		}
		if strings.HasPrefix(option, "waypoint_names=") { // most libraries write a space so
			option = strings.ReplaceAll(option, "+", "%20")
		}
		option, err := url.PathUnescape(option) // which keeps the plus of a UTC offset
		name, value, found := strings.Cut(option, "=")
		if err != nil {
			return refuse(invalidQuery, "the query is malformed: %v", err)
		} else if !found {
			return refuse(invalidQuery, "%s is not like name=value", wire.Quote(option))
		}
		q.options[name] = value
	}
	return nil
}

// readBody spells the members of a JSON object as a URL would. Mapbox's APIs also take a form.
func (q *query) readBody(r *http.Request) error {
	contentType := r.Header.Get("Content-Type")
	isForm := q.isMapbox && strings.Contains(contentType, "x-www-form-urlencoded")
	if !isForm && !strings.Contains(contentType, "json") {
		return refuse("InvalidContentType", "a POST needs the Content-Type application/json")
	}
	body, err := io.ReadAll(io.LimitReader(r.Body, MaxBody+1))
	if len(body) > MaxBody {
		return refuse(tooBig, "the body is over the limit of %d bytes", MaxBody)
	}
	if isForm && err == nil {
		return q.readOptions(strings.ReplaceAll(string(body), "+", "%20"))
	}
	var members map[string]any
	if err == nil {
		err = json.Unmarshal(body, &members)
	}
	if err != nil {
		return refuse(invalidQuery, "the body is not a JSON object: %v", err)
	}
	for name, value := range members {
		separator := ";"
		if name == "annotations" || name == "exclude" {
			separator = ","
		}
		q.options[name] = spell(value, separator)
	}
	return nil
}

func spell(value any, separator string) string {
	switch value := value.(type) {
	case nil:
		return ""
	case float64: // without an exponent, since a time stamp or an index must be whole
		if math.Abs(value) < 1e15 && value == math.Trunc(value) {
			return strconv.FormatInt(int64(value), 10)
		}
	case []any:
		items := make([]string, len(value))
		for i, item := range value {
			items[i] = spell(item, ",")
		}
		return strings.Join(items, separator)
	}
	return fmt.Sprint(value)
}

func (q *query) readCoordinates(text string) error {
	if strings.HasSuffix(text, ".flatbuffers") {
		return refuse(notImplemented, "flatbuffers are not supported; ask for JSON")
	}
	text = strings.TrimSuffix(text, ".json")
	form, encoded, _ := strings.Cut(text, "(")
	if scale := scales[form]; scale > 0 {
		encoded, closed := strings.CutSuffix(encoded, ")")
		pairs, _, err := polyline.Codec{Dim: 2, Scale: scale}.DecodeCoords([]byte(encoded))
		if err != nil || !closed || len(pairs) == 0 {
			return refuse(invalidQuery, "%s is not an encoded polyline", wire.Quote(text))
		}
		for _, pair := range pairs {
			q.points = append(q.points, orb.Point{pair[1], pair[0]})
		}
	} else {
		pairs := strings.Split(text, ";")
		q.points = make([]orb.Point, 0, len(pairs))
		for i, pair := range pairs {
			lon, lat, ok := numberPair(pair)
			if !ok {
				return refuse(invalidQuery, "coordinate %d, %s, is not like 9.19,45.46", i, wire.Quote(pair))
			}
			q.points = append(q.points, orb.Point{lon, lat})
		}
	}
	for i, p := range q.points {
		if math.Abs(p.Lon()) > 180 || math.Abs(p.Lat()) > 90 {
			return refuse(invalidValue,
				"coordinate %d is not on Earth: the longitude comes first, within 180, then the latitude, within 90", i)
		}
	}
	return nil
}

// scales has the precision of each kind of encoded polyline.
var scales = map[string]float64{"polyline": 1e5, "polyline6": 1e6}

func number(text string) (float64, bool) {
	f, err := strconv.ParseFloat(text, 64)
	return f, err == nil && !math.IsNaN(f) && !math.IsInf(f, 0)
}

func numberPair(text string) (a, b float64, ok bool) {
	first, second, _ := strings.Cut(text, ",")
	a, aOK := number(first)
	b, bOK := number(second)
	return a, b, aOK && bOK
}
