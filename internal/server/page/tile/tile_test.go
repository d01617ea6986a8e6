package tile

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/encoding/mvt"
	"github.com/paulmach/orb/maptile"
	"github.com/paulmach/orb/planar"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func over(p graph.Point, zoom int) ID {
	return ID(maptile.At(orb.Point{p.Lon, p.Lat}, maptile.Zoom(zoom)))
}

func TestEveryRoadLiesOnItsTile(t *testing.T) {
	for seed := range uint64(4) {
		g, random := testnet.Map(t, 2*seed, 8), testnet.Random(seed)
		a := NewAtlas(g)
		for range 40 {
			s := graph.Segment(random.IntN(g.NumSegments()))
			from, to := g.Ends(s)
			at, zoom := g.Locate(graph.Position{From: from, To: to, Fraction: random.Float64()}), 6+random.IntN(MaxZoom-5)
			if a.class(s) > a.lastClass(zoom) || zoom < 10 && g.Length(s) < 200 {
				continue
			}
			id := over(at, zoom)
			layers := testnet.Must(mvt.Unmarshal(testnet.Must(a.Roads(t.Context(), id))))
			layers.ProjectToWGS84(maptile.Tile(id))
			var all orb.Collection
			for _, f := range layers[0].Features {
				all = append(all, f.Geometry)
			}
			if gap := planar.DistanceFrom(all, orb.Point{at.Lon, at.Lat}) / 360 * float64(int(512)<<zoom); gap > 1 {
				t.Errorf("seed %d: segment %d is %.1f pixels from any line of tile %v", seed, s, gap, id)
			}
		}
	}
}

const street = `<osm version="0.6">
<node id="1" lat="45.001" lon="9.001"/><node id="2" lat="45.001" lon="9.002"/><node id="3" lat="45.001" lon="9.003"/>
<node id="4" lat="45.002" lon="9.003"/>
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary"/><tag k="name" v="Via &lt;b&gt;"/></way>
<way id="2"><nd ref="3"/><nd ref="4"/><tag k="highway" v="service"/></way>
</osm>`

// describe lists a tile's lines by their properties and directions.
func describe(tile []byte) (lines []string) {
	for _, f := range testnet.Must(mvt.Unmarshal(tile))[0].Features {
		parts, several := f.Geometry.(orb.MultiLineString)
		if !several {
			parts = orb.MultiLineString{f.Geometry.(orb.LineString)}
		}
		for _, line := range parts {
			text := fmt.Sprint(f.Properties)
			if f.Properties["grade"] != nil && line[0].X() < line[len(line)-1].X() {
				text += " east"
			}
			lines = append(lines, text)
		}
	}
	slices.Sort(lines)
	return lines
}

func TestDetailGrowsWithZoom(t *testing.T) {
	a := NewAtlas(testnet.Import(t, "UTC", street))
	for id, want := range map[ID][]string{
		over(graph.Point{Lat: 45.001, Lon: 9.002}, 8):  {"map[class:primary]"},
		over(graph.Point{Lat: 45.001, Lon: 9.002}, 12): {"map[class:primary]"},
		over(graph.Point{Lat: 45.001, Lon: 9.002}, 14): {"map[class:primary name:Via <b>]", "map[class:service]"},
		over(graph.Point{Lat: 10, Lon: 10}, 8):         nil,
	} {
		if got := describe(testnet.Must(a.Roads(t.Context(), id))); !slices.Equal(got, want) {
			t.Errorf("%v: got %q, want %q", id, got, want)
		}
	}
}

func TestTrafficByDirectionAndTime(t *testing.T) {
	g, now := testnet.Import(t, "UTC", street), time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)
	between := func(from, to int64) []graph.Segment { return testnet.Must(g.Segments(nil, from, to)) }
	report := func(from, to int64, factor float64) timedep.Report {
		return timedep.Report{
			Segment: between(from, to)[0], Speed: testnet.Must(timedep.Factor(factor)), Until: now.Add(time.Hour),
		}
	}
	traffic := timedep.Empty(g).Apply(timedep.Batch{
		Observed: now,
		Reports:  []timedep.Report{report(1, 2, 0.6), report(2, 3, 0), report(3, 2, 0.3), report(2, 1, 0.9)},
		Closures: []timedep.Closure{{ID: "later", Segments: between(2, 1), Start: now.Add(2 * time.Hour)}},
	})
	a, id := NewAtlas(g), over(graph.Point{Lat: 45.001, Lon: 9.002}, 14)
	for after, want := range map[time.Duration][]string{
		0: {"map[class:primary grade:heavy]", "map[class:primary grade:moderate] east",
			"map[class:primary grade:severe] east"},
		3 * time.Hour: {"map[class:primary grade:closed]"},
	} {
		got := describe(testnet.Must(a.Traffic(t.Context(), id, traffic.Costs(timedep.Live), timedep.TimeOf(now.Add(after)))))
		if !slices.Equal(got, want) {
			t.Errorf("after %v: got %q, want %q", after, got, want)
		}
	}
}

func TestCrowdedTileKeepsItsMainRoads(t *testing.T) {
	a := NewAtlas(testnet.Import(t, "UTC", street))
	for most, want := range map[int]int{6: 6, 5: 4, 3: 3} {
		kept := a.thin([]graph.Segment{0, 1, 2, 3, 4, 5}, most)
		minor := func(s graph.Segment) bool { return a.class(s) != graph.ClassPrimary }
		if len(kept) != want || most < 6 && slices.ContainsFunc(kept, minor) {
			t.Errorf("at most %d: kept %v, want %d of the main road", most, kept, want)
		}
	}
}

func TestStoppedTileIsNotKept(t *testing.T) {
	a := NewAtlas(testnet.Import(t, "UTC", street))
	ctx, stop := context.WithCancel(t.Context())
	stop()
	if _, err := a.Roads(ctx, ID{}); !errors.Is(err, context.Canceled) || a.cache.Len() > 0 {
		t.Errorf("got %v, and kept %d base tiles", err, a.cache.Len())
	}
}
