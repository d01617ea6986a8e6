package osm

import (
	"math"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// The elements of a file, in the form that both decoders deliver. Their slices
// are reused for the next element, so a collector copies what it keeps. One that is
// deleted has only its id and its version.
type (
	node struct {
		id      int64
		version version
		point   raw.Point
		tags    tags
	}
	way struct {
		id      int64
		version version
		refs    []int64
		tags    tags
	}
	relation struct {
		id      int64
		version version
		members []member
		tags    tags
	}
	member struct {
		kind memberKind
		ref  int64
		role string
	}
)

// memberKind is numbered as in PBF.
type memberKind uint64

const (
	nodeMember memberKind = iota
	wayMember
	relationMember
)

// element names a node, way or relation.
type element struct {
	kind memberKind
	id   int64
}

func (e element) String() string {
	return [...]string{"node ", "way ", "relation "}[e.kind] + strconv.FormatInt(e.id, 10)
}

// pointAt converts degrees, and reports whether they lie on the globe.
func pointAt(lat, lon float64) (raw.Point, bool) {
	if !(math.Abs(lat) <= 90 && math.Abs(lon) <= 180) {
		return raw.Point{}, false
	}
	return raw.Point{Lat: int32(math.Round(lat * 1e7)), Lon: int32(math.Round(lon * 1e7))}, true
}

type tag struct{ key, value string }

type tags []tag

// clone shares nothing with the decoder's buffers.
func (t tags) clone() tags {
	own := make(tags, len(t))
	for i, each := range t {
		own[i] = tag{strings.Clone(each.key), strings.Clone(each.value)}
	}
	return own
}

// get returns the value of key, trimmed and in lower case, or "".
func (t tags) get(key string) string {
	for _, tag := range t {
		if tag.key == key {
			return strings.ToLower(strings.TrimSpace(tag.value))
		}
	}
	return ""
}

// text returns a copy of the value of key as it is written, trimmed, or "".
func (t tags) text(key string) string {
	for _, tag := range t {
		if tag.key == key {
			return strings.Clone(strings.ToValidUTF8(strings.TrimSpace(tag.value), "\uFFFD"))
		}
	}
	return ""
}

// first returns the value of the first of keys that is present, or "".
func (t tags) first(keys ...string) string {
	for _, key := range keys {
		if value := t.get(key); value != "" {
			return value
		}
	}
	return ""
}

// anyOf reports whether a value in a list such as "bus; taxi" passes the test.
func anyOf(list string, test func(string) bool) bool {
	for value := range strings.SplitSeq(list, ";") {
		value = strings.TrimSpace(value)
		if value != "" && test(value) {
			return true
		}
	}
	return false
}

// A pass is one reading of a file. A decoder calls it for a new collector for
// each part of the file.
type pass func() collector

// A collector takes the elements of one part of a file: its nodes, ways or
// relations. The functions for the others are nil, and decoders skip
// that work. Collectors are fed side by side on any goroutine, and committed in
// the file's order on the goroutine that called the decoder.
type collector struct {
	node     func(node)
	way      func(way)
	relation func(relation)
	commit   func() error
}
