package graph_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// content is all that can be read from a graph.
func content(g *graph.Graph) []string {
	lines := []string{fmt.Sprint(g.Info(), g.Zone(), g.HasCoordinates(), g.HasTurns())}
	add := func(values ...any) { lines = append(lines, fmt.Sprintln(values...)) }
	for n := range graph.Node(g.Info().Nodes) {
		add(g.ID(n), testnet.Must(g.Node(g.ID(n))), g.Point(n), g.Spots(nil, graph.Position{From: n, To: n}))
		add(g.Snap(graph.Point{Lat: g.Point(n).Lat + 0.001, Lon: g.Point(n).Lon}, graph.SnapOptions{Leave: true}))
	}
	for v := range graph.Vertex(g.NumVertices()) {
		add(g.Out(v))
	}
	for a := range graph.Arc(g.NumArcs()) {
		add(arcName(g, a), g.Head(a), g.Kind(a), g.Original(a), g.LeastTurn(a))
		for _, v := range []graph.Vehicle{{}, {Truck: true}} {
			add(g.Turns(a, v), g.Rules(v).RoadBan(a), g.Rules(v).MayStart(a), g.Rules(v).MayFinish(a))
			for b, end := g.Out(g.Head(a)); b < end; b++ {
				add(g.Rules(v).TurnBan(a, b))
			}
		}
	}
	for s := range graph.Segment(g.NumSegments()) {
		add(g.Arc(s), g.FreeFlow(s), g.Length(s), g.Road(s))
		add(g.Parking(s))
		add(g.WaySegments(nil, g.Road(s).Way, true))
	}
	return lines
}

func save(t *testing.T, g *graph.Graph, path string) {
	t.Helper()
	if err := g.Save(path); err != nil {
		t.Fatal(err)
	}
}

func TestOpenGivesTheGraphThatWasSaved(t *testing.T) {
	graphs := []*graph.Graph{
		testnet.Import(t, "", "p sp 1 0\n"), testnet.Import(t, "", "p sp 2 0\n", "p aux sp co 2\nv 1 0 0\nv 2 5 5\n"),
	}
	for seed := range uint64(6) {
		graphs = append(graphs, testnet.Map(t, seed, 8))
	}
	path := filepath.Join(t.TempDir(), "graph")
	for i, g := range graphs {
		save(t, g, path)
		opened := testnet.Must(graph.Open(path))
		if runtime.GOOS != "windows" { // which does not replace a mapped file
			save(t, graphs[(i+1)%len(graphs)], path)
		}
		if !slices.Equal(content(opened), content(g)) {
			t.Errorf("graph %d came back changed", i)
		}
		if err := errors.Join(opened.Close(), opened.Close()); err != nil {
			t.Error(err)
		}
	}
}

func TestAnyDamageIsAnError(t *testing.T) {
	const versionAt, checksumAt = 8, 12
	path := filepath.Join(t.TempDir(), "graph")
	save(t, streets(t, "1 2 3", "2 12 22"), path)
	whole, file := testnet.Must(os.ReadFile(path)), testnet.Must(os.OpenFile(path, os.O_WRONLY, 0))
	defer file.Close()
	expect := func(damage, want string) {
		t.Helper()
		if _, err := graph.Open(path); err == nil || !strings.Contains(err.Error(), want) ||
			!strings.Contains(err.Error(), path) {
			t.Fatalf("%s: %v, want the path and %q", damage, err, want)
		}
	}
	for i, b := range whole {
		want := "damaged"
		switch {
		case i < versionAt:
			want = graph.ErrNotGraph.Error()
		case i < checksumAt:
			want = "format version"
		}
		for _, flip := range []byte{1, 0xff} {
			testnet.Must(file.WriteAt([]byte{b ^ flip}, int64(i)))
			expect(fmt.Sprint("flipped byte ", i), want)
		}
		testnet.Must(file.WriteAt([]byte{b}, int64(i)))
	}
	testnet.Must(file.WriteAt([]byte{0}, int64(len(whole))))
	expect("one more byte", "damaged")
	for size := len(whole) - 1; size >= 0; size-- {
		if err := file.Truncate(int64(size)); err != nil {
			t.Fatal(err)
		}
		want := fmt.Sprint("cut off at byte ", size)
		if size < versionAt {
			want = graph.ErrNotGraph.Error()
		}
		expect(fmt.Sprint("cut to ", size), want)
	}
}

func TestOpenTellsAFolderFromAMissingFile(t *testing.T) {
	folder := t.TempDir()
	if _, err := graph.Open(folder); !errors.Is(err, graph.ErrNotGraph) {
		t.Errorf("a folder: %v", err)
	}
	if _, err := graph.Open(filepath.Join(folder, "missing")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
}
