package graph_test

import (
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestArcsRunFromJunctionToJunction(t *testing.T) {
	for name, c := range map[string]struct {
		g    *graph.Graph
		want string
	}{
		"two ways of one road": {streets(t, "1 2", "3 2"), "1-2-3 3-2-1"},
		"a junction":           {streets(t, "1 2 3", "2 12 22 oneway=yes"), "1-2 2-1 2-12-22 2-3 3-2"},
		"another kind":         {streets(t, "1 2", "2 3 tunnel=yes"), "1-2 2-1 2-3 3-2"},
		"one-way from here on": {streets(t, "1 2", "2 3 oneway=yes"), "1-2 2-1 2-3"},
		"a ring":               {streets(t, "1 2 12 1"), "1-12-2-1 1-2-12-1"},
		"a one-way ring":       {streets(t, "1 2 12 1 oneway=yes"), "1-2-12-1"},
		"a loop":               {streets(t, "1 2 3 13 2"), "1-2 2-1 2-13-3-2 2-3-13-2"},
		"parallel ways":        {streets(t, "1 2", "1 2 oneway=yes"), "1-2 1-2 2-1"},
		"there and back":       {streets(t, "1 2 1 oneway=yes"), "1-2 2-1"},
		"DIMACS, as it is": {
			testnet.Import(t, "", "p sp 4 4\na 1 2 5\na 1 2 7\na 2 3 0\na 3 3 1\n"), "1-2 1-2 2-3 3-3",
		},
	} {
		var got []string
		for a := range graph.Arc(c.g.NumArcs()) {
			got = append(got, arcName(c.g, a))
		}
		if slices.Sort(got); strings.Join(got, " ") != c.want {
			t.Errorf("%s: the arcs are %v, want %s", name, got, c.want)
		}
	}
}

func TestEverySegmentIsFoundByItsIDs(t *testing.T) {
	for seed := range uint64(8) {
		g := testnet.Map(t, seed, 10)
		want := map[[2]int64][]graph.Segment{}
		for s := range graph.Segment(g.NumSegments()) {
			from, to := g.Ends(s)
			ids := [2]int64{g.ID(from), g.ID(to)}
			want[ids] = append(want[ids], s)
		}
		for ids, segments := range want {
			if got, err := g.Segments(nil, ids[0], ids[1]); err != nil || !slices.Equal(got, segments) {
				t.Fatalf("seed %d, nodes %v: %v, %v; want %v", seed, ids, got, err, segments)
			}
		}
	}
}

func TestSegmentErrorsNameTheCause(t *testing.T) {
	g := streets(t, "1 2 3 oneway=yes")
	for _, c := range []struct {
		from, to int64
		is       error
		want     string
	}{
		{7, 1, graph.ErrUnknownNode, "7 is on no road"},
		{1, -4, graph.ErrUnknownNode, "-4 is on no road"},
		{1, 3, graph.ErrNotAdjacent, "from 1 to 3"},
		{2, 2, graph.ErrNotAdjacent, "from 2 to 2"},
		{3, 2, graph.ErrNotAdjacent, "one-way, from 2 to 3"},
	} {
		got, err := g.Segments([]graph.Segment{9}, c.from, c.to)
		if !errors.Is(err, c.is) || !strings.Contains(err.Error(), c.want) || len(got) != 1 {
			t.Errorf("%d to %d: %v, %v; want the list as it was, and %q", c.from, c.to, got, err, c.want)
		}
	}
}

func TestTurnCosts(t *testing.T) {
	g := streets(t, "2 12 22", "11 12 13", "13 14 tunnel=yes")
	got := map[string]uint32{}
	for a := range graph.Arc(g.NumArcs()) {
		first, _ := g.Out(g.Head(a))
		for i, cost := range g.Turns(a, graph.Vehicle{}) {
			if name := arcName(g, a); name == "2-12" || name == "12-13" || name == "12-22" {
				got[name+" "+arcName(g, first+graph.Arc(i))] = cost
			}
		}
	}
	want := map[string]uint32{
		"2-12 12-22": 0, "2-12 12-13": 2100, "2-12 12-11": 5400, "2-12 12-2": 20_000, // at a crossing
		"12-13 13-14": 0, "12-13 13-12": graph.Forbidden, // at the mouth of a tunnel
		"12-22 22-12": 20_000, // at a dead end
	}
	if !maps.Equal(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
}

func TestTimeZone(t *testing.T) {
	milan, dimacs := osmText("1 2"), "p sp 1 0\n"
	for _, c := range []struct{ text, option, want string }{
		{milan, "", "Europe/Rome"},
		{milan, "Asia/Tokyo", "Asia/Tokyo"},
		{dimacs, "", "UTC"},
		{dimacs, "Asia/Tokyo", "Asia/Tokyo"},
	} {
		if g := testnet.Import(t, c.option, c.text); g.Zone().String() != c.want || g.Info().TimeZone != c.want {
			t.Errorf("%s with the option %q: %v, want %s", g.Info().Format, c.option, g.Zone(), c.want)
		}
	}
}

func TestDrivingSide(t *testing.T) {
	milan := osmText("1 2")
	leeds := strings.NewReplacer(`lat="45.`, `lat="53.`, `lon="9.`, `lon="-1.`).Replace(milan)
	for _, c := range []struct {
		text, zone string
		left       bool
	}{
		{milan, "", false}, {leeds, "", true}, {leeds, "UTC", true}, {milan, "Australia/Perth", true},
		{milan, "Europe/Gibraltar", false},
	} {
		if g := testnet.Import(t, c.zone, c.text); g.Info().LeftHand != c.left || g.Road(0).LeftHand != c.left {
			t.Errorf("%v in the zone %q keeps left: %v", g.Point(0), c.zone, g.Info().LeftHand)
		}
	}
}

func TestImportErrors(t *testing.T) {
	files := []string{filepath.Join(t.TempDir(), "map")}
	if err := os.WriteFile(files[0], []byte(osmText("1 2")), 0o600); err != nil {
		t.Fatal(err)
	}
	for want, options := range map[string]graph.ImportOptions{
		`unknown time zone "Europe/Milan"`: {TimeZone: "Europe/Milan"},
		`unknown time zone "Local"`:        {TimeZone: "Local"},
		"absent.toml":                      {Settings: "absent.toml"},
		"must be positive":                 {Unit: -1},
	} {
		if _, err := graph.Import(t.Context(), files, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %s", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := graph.Import(ctx, files, graph.ImportOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled import gave %v", err)
	}
}
