package dimacs

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

func TestReadGraph(t *testing.T) {
	const text = "c a loop, parallel arcs, a zero\r\n\r\np sp 3 4\r\na 1 1 4\r\nc\r\n  a\t1  2 +5 \r\na 1 2 14\r\na 2 1 0\r\n\x1a"
	m, err := ReadGraph(strings.NewReader(text), "g", 100*time.Microsecond)
	want := &raw.Map{IDs: []int64{1, 2, 3}, Arcs: []raw.Arc{
		{Tail: 0, Head: 0, Millis: 0}, {Tail: 0, Head: 1, Millis: 1}, {Tail: 0, Head: 1, Millis: 1},
		{Tail: 1, Head: 0, Millis: 0},
	}}
	if err != nil || !reflect.DeepEqual(m, want) {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestBadGraph(t *testing.T) {
	for text, want := range map[string]string{
		"":                                     "g:1: there is no header",
		"a 1 2 3":                              "g:1: expected the header",
		"p sp 0 0":                             "g:1: the node count must be from 1",
		"p sp 99999999999 1":                   "g:1: the node count must be from 1 to 268435456",
		"p sp 200000000 1\na 1 2 3":            "g:1: the header claims 200000000 nodes for only 1 arcs",
		"p sp 200000000 900000000\na 1 2 3":    "g:2: the file is cut off: it ends after 1 of the 900000000 arcs",
		"p sp 2 1\na 1 2 3\na 2 1 3":           "g:3: there are more arcs than the 1",
		"p sp 2 1\np sp 2 1":                   `g:2: expected "a TAIL HEAD WEIGHT"`,
		"p sp 2 1\na 0 1 3":                    "g:2: the tail node must be from 1 to 2, not 0",
		"p sp 2 1\na 1 3 3":                    "g:2: the head node must be from 1 to 2, not 3",
		"p sp 2 1\na 1 2":                      "g:2: the weight is missing",
		"p sp 2 1\na 1 2 -3":                   "g:2: the weight must not be negative",
		"p sp 2 1\na 1 2 3.5":                  `g:2: the weight must be a whole number, not "3.5"`,
		"p sp 2 1\na 1 2 3 4":                  `g:2: unexpected "4"`,
		"p sp 2 1\na 1 2 1073742":              "g:2: weight 1073742 at 1s each is over the twelve days",
		"p sp 2 1\na 1 2 9223372036854775807":  "g:2: weight 9223372036854775807",
		"p sp 2 1\na 1 2 99999999999999999999": "g:2: the weight must be from 0",
		"c\nc" + strings.Repeat(" ", maxLine):  "g:2: the line is too long",
	} {
		_, err := ReadGraph(strings.NewReader(text), "g", time.Second)
		if err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.50q: got %v, want %s", text, err, want)
		}
	}
}

func TestReadCoordinates(t *testing.T) {
	points, err := ReadCoordinates(strings.NewReader("p aux sp co 2\nv 2 -180000000 90000000\nv 1 7 -8\n"), "c", 2)
	if want := []raw.Point{{Lat: -80, Lon: 70}, {Lat: 90e7, Lon: -180e7}}; err != nil ||
		!reflect.DeepEqual(points, want) {
		t.Errorf("got %v, %v", points, err)
	}
	for text, want := range map[string]string{
		"p aux sp co 3":                     "c:1: these are coordinates for 3 nodes, but the graph has 2",
		"p aux sp co 2\nv 1 0 0":            "c:2: the file is cut off: it ends after 1 of 2 nodes, and node 2",
		"p aux sp co 2\nv 1 0 0\nv 1 0 0":   "c:3: node 1 has coordinates already",
		"p aux sp co 2\nv 3 0 0":            "c:2: the node must be from 1 to 2",
		"p aux sp co 2\nv 1 9.19 45.46":     "c:2: the longitude (in millionths of a degree) must be a whole number",
		"p aux sp co 2\nv 1 1000 117000000": "c:2: the latitude (in millionths of a degree, after the longitude) must be from",
	} {
		if _, err := ReadCoordinates(strings.NewReader(text), "c", 2); err == nil ||
			!strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestLinesDoNotAllocate(t *testing.T) {
	text := "p sp 2 5000\n" + strings.Repeat("a 1 2 300\n", 5000)
	allocs := testing.AllocsPerRun(1, func() {
		if _, err := ReadGraph(strings.NewReader(text), "g", time.Millisecond); err != nil {
			t.Fatal(err)
		}
	})
	if allocs > 50 {
		t.Errorf("%v allocations for 5000 lines", allocs)
	}
}
