package roadkey

import (
	"bytes"
	"encoding/base64"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/openlr"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// through is a reference on secondary roads. Each point is its east, north, bearing and distance to the next.
func through(points ...[4]float64) (r openlr.Reference) {
	for _, p := range points {
		at := metres(p[0], p[1])
		r.Points = append(r.Points, openlr.Point{Lon: at.Lon, Lat: at.Lat, Bearing: p[2], Distance: p[3], Class: 3, LowestClass: 3})
	}
	return r
}

func TestReferences(t *testing.T) {
	// A street runs east from 1 to 5, with a bow from 2 to 4 and a one-way road north. A service road cuts the corner at 5.
	g := town(t, "1:0,0 2:200,0 3:400,0 4:600,0 5:1000,0 6:200,200 7:600,200 8:1000,400 9:1000,600 10:-6,0 11:-200,0 12:0,300",
		"11 10 1 2 3 4 5", "2 6 7 4", "5 8 9", "4 8 highway=service", "1 12 oneway=yes")
	type p = [4]float64
	street, bow := through(p{-4, 3, 90, 600}, p{603, 4, 270}), through(p{0, 0, 90, 200}, p{200, 0, 0, 800}, p{600, 0, 0})
	point := func(r openlr.Reference, offset float64, o openlr.Orientation) openlr.Reference {
		r.PointAlongLine, r.PositiveOffset, r.Orientation = true, offset, o
		return r
	}
	motorway := through(p{600, 0, 45, 570}, p{1000, 400, 225})
	motorway.Points[0].Class, motorway.Points[0].Form = 0, openlr.Motorway
	for name, c := range map[string]struct {
		r    openlr.Reference
		want string
	}{
		"from junction to junction":  {street, "1>2 2>3 3>4"},
		"between junctions":          {through(p{950, 5, 270, 620}, p{330, 5, 90}), "4>3 5>4"},
		"by an intermediate point":   {bow, "1>2 2>6 6>7 7>4"},
		"offsets past a point":       {bow.Part(390, 810), "6>7"},
		"a loop":                     {through(p{200, 0, 0, 1200}, p{200, 0, 90}), "2>6 3>2 4>3 6>7 7>4"},
		"turning round":              {through(p{0, 0, 90, 200}, p{200, 0, 270, 200}, p{0, 0, 90}), "1>2 2>1"},
		"past a minor shortcut":      {through(p{200, 0, 90, 1400}, p{1000, 600, 180}), "2>3 3>4 4>5 5>8 8>9"},
		"through it":                 {through(p{200, 0, 90, 1170}, p{1000, 600, 180}), "2>3 3>4 4>8 8>9"},
		"a point":                    {point(street, 250, openlr.NoOrientation), "2>3"},
		"a point at the start":       {point(street, 0, openlr.WithLine), "1>2"},
		"a point against the line":   {point(street, 600, openlr.AgainstLine), "4>3"},
		"a point both ways":          {point(street, 250, openlr.BothWays), "2>3 3>2"},
		"a point against a one-way":  {point(through(p{0, 0, 0, 300}, p{0, 300, 180}), 9, openlr.AgainstLine), "|one-way"},
		"against a one-way":          {through(p{0, 300, 180, 300}, p{0, 0, 0}), "|no road has the bearing"},
		"too long for the road":      {through(p{0, 0, 90, 800}, p{600, 0, 270}), "|no path of about 800 m"},
		"too short for it":           {through(p{0, 0, 90, 450}, p{600, 0, 270}), "|no path of about 450 m"},
		"across it":                  {through(p{400, 0, 0, 200}, p{400, 200, 180}), "|no road has the bearing"},
		"beside it":                  {through(p{700, -30, 90, 200}, p{900, 60, 270}), "|no road is within 40 m of the reference's point 2"},
		"a motorway that is missing": {motorway, "|no path"},
		"outside the map":            {through(p{0, 0, 90, 5000}, p{5000, 0, 270}), "|outside the map"},
		"offsets that meet":          {street.Part(300, 300), "|leave nothing"},
		"over the limit":             {through(p{0, 0, 90, 3e5}, p{600, 0, 270}), "|the limit is 200"},
	} {
		expect(t, name, g, uncached.Reference(g, testnet.Must(c.r.Encode())), c.want)
	}
}

func TestReferencesFindTheDrive(t *testing.T) {
	var s score
	for seed := range uint64(5) {
		g, random := testnet.Map(t, 2*seed, 5), testnet.Random(seed)
		for range 10 {
			if arcs := randomWalk(random, g, 4000); arcs != nil {
				s.count(g, segmentsOf(g, arcs...), uncached.Reference(g, encode(random, g, arcs, 5)))
			}
		}
	}
	if s.lines < 40 || s.found < 0.95*s.driven || s.wrong > 0.02*s.driven {
		t.Errorf("got %+v", s)
	}
}

func TestBerlin(t *testing.T) {
	read := func(name string) []byte { return testnet.Must(os.ReadFile(realdata.Path(t, "feeds", "openlr", name))) }
	var file struct {
		Features []struct {
			Properties struct{ ID, StartID, EndID, FRC, Direction int64 }
			Geometry   struct{ Coordinates json.RawMessage }
		}
	}
	testnet.Must(0, json.Unmarshal(read("berlin-graph.geojson"), &file))
	var nodes, ways strings.Builder
	written := map[int64]bool{}
	for _, f := range file.Features {
		var line [][2]float64
		if json.Unmarshal(f.Geometry.Coordinates, &line) != nil {
			continue // a point
		}
		road := f.Properties
		fmt.Fprintf(&ways, `<way id="%d">`, road.ID)
		for i, p := range line {
			id := road.ID*100 + int64(i)
			switch i {
			case 0:
				id = road.StartID
			case len(line) - 1:
				id = road.EndID
			}
			if !written[id] {
				fmt.Fprintf(&nodes, `<node id="%d" lon="%v" lat="%v"/>`, id, p[0], p[1])
			}
			written[id] = true
			fmt.Fprintf(&ways, `<nd ref="%d"/>`, id)
		}
		fmt.Fprintf(&ways, `<tag k="highway" v="%s"/><tag k="oneway" v="%s"/></way>`,
			map[int64]string{2: "primary", 4: "tertiary", 6: "residential"}[road.FRC], map[int64]string{1: "no", 2: "yes"}[road.Direction])
	}
	g := testnet.Import(t, "UTC", `<osm version="0.6">`+nodes.String()+ways.String()+"</osm>")
	for _, row := range testnet.Must(csv.NewReader(bytes.NewReader(read("berlin-expected.csv"))).ReadAll())[1:] {
		m := uncached.Reference(g, row[0])
		var got []string
		for _, s := range m.Segments {
			if road := g.Road(s); road.Forward {
				got = append(got, fmt.Sprint(road.Way))
			} else {
				got = append(got, fmt.Sprint(-road.Way))
			}
		}
		slices.Sort(got)
		if !slices.Equal(slices.Compact(got), slices.Sorted(strings.FieldsSeq(row[1]))) {
			t.Errorf("%s: got %v, %v; want %s", row[0], got, m.Err, row[1])
		}
	}
}

func TestCacheChangesNoResult(t *testing.T) {
	g, cache := town(t, "1:0,0 2:400,0 3:400,400", "1 2 3"), new(Cache)
	fits := testnet.Must(through([4]float64{0, 0, 90, 400}, [4]float64{400, 0, 270}).Encode())
	fails := testnet.Must(through([4]float64{0, 0, 90, 100}, [4]float64{400, 0, 270}).Encode())
	matches := func(c *Cache) []Match {
		return []Match{
			c.Reference(g, fits), c.Reference(g, fails), c.Reference(g, "CwV/OiHN2TvlAAA1ABM7FQ=="),
			c.Line(g, drawn(0, 0, 400, 0), false), c.Line(g, drawn(0, 0, 400, 0), true), c.Line(g, drawn(9e3, 0, 9e3, 9), true),
		}
	}
	want, first, again := matches(nil), matches(cache), matches(cache)
	if !reflect.DeepEqual(first, want) || !reflect.DeepEqual(again, want) || want[1].Steps == 0 || want[2].Steps+want[5].Steps > 0 {
		t.Errorf("got %v and %v, want %v", first, again, want)
	}
	if &first[0].Segments[0] != &again[0].Segments[0] || &first[3].Segments[0] != &again[3].Segments[0] || cache.matches.Len() != 4 {
		t.Errorf("the cache has %d matches", cache.matches.Len())
	}
	large := Match{Segments: make([]graph.Segment, cacheBytes/40)}
	for i := range 25 {
		cache.add(cacheKey{text: fmt.Sprint(i)}, large)
	}
	if cache.matches.Len() != 9 || cache.bytes != 9*bytesOf(cacheKey{text: "24"}, large) {
		t.Errorf("the cache has %d matches in %d bytes", cache.matches.Len(), cache.bytes)
	}
}

func FuzzReference(f *testing.F) {
	g, random := testnet.Map(f, 0, 3), testnet.Random(1)
	for range 4 {
		if arcs := randomWalk(random, g, 3000); arcs != nil {
			f.Add(testnet.Must(base64.StdEncoding.DecodeString(encode(random, g, arcs, 5))))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if m := uncached.Reference(g, base64.StdEncoding.EncodeToString(data)); (m.Err == nil) != (len(m.Segments) > 0) {
			t.Errorf("got %+v", m)
		}
	})
}
