package catalog

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/algo/static/statictest"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestMethodsEqualDijkstra(t *testing.T) {
	for _, m := range All {
		for seed := range uint64(40) {
			t.Run(fmt.Sprint(m.Name, "/", seed), func(t *testing.T) {
				random := testnet.Random(seed)
				in := statictest.Random(random, 1+int(seed*seed/6))
				search := must(m.Build(t.Context(), in)).NewSearch()
				statictest.Check(t, random, in, search, 10, 0)
				statictest.Check(t, random, in, search, 3, 0.3)
			})
		}
	}
}

func line(vertices uint32) static.Input {
	var arcs []digraph.Arc
	for v := range vertices - 1 {
		arcs = append(arcs, digraph.Arc{Tail: v, Head: v + 1}, digraph.Arc{Tail: v + 1, Head: v})
	}
	return static.Input{Graph: digraph.New(int(vertices), arcs), Weights: slices.Repeat([]uint32{7}, len(arcs))}
}

// A long line needs shortcuts for more arcs than one trail holds.
func TestLongPathsUnpack(t *testing.T) {
	in := line(3000)
	statictest.Check(t, testnet.Random(1), in, must(All[0].Build(t.Context(), in)).NewSearch(), 10, 0)
}

func TestSearchesAllocateNothing(t *testing.T) {
	in := line(200)
	for _, m := range All {
		search, path := must(m.Build(t.Context(), in)).NewSearch(), new(static.Path)
		q := &static.Query{Ends: [2][]static.End{{{Vertex: 3}, {Vertex: 40}}, {{Vertex: 190}, {Vertex: 150}}}}
		allocations := testing.AllocsPerRun(3, func() { search.Run(q, path) })
		if allocations > 0 || len(path.Arcs) == 0 {
			t.Errorf("%s: %v allocations for %d arcs", m.Name, allocations, len(path.Arcs))
		}
	}
}

func TestBuildsObeyTheirContext(t *testing.T) {
	for _, m := range All {
		ctx, cancel := context.WithCancel(t.Context())
		in := statictest.Random(testnet.Random(2), 200)
		in.Progress = func(string, int64, int64) { cancel() }
		if _, err := m.Build(ctx, in); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", m.Name, err)
		}
		cancel()
	}
}

// open opens an index, checks it, and tells whether it was built and what was said.
func open(t *testing.T, m Method, in static.Input, path string) (built bool, warnings string) {
	t.Helper()
	in.Progress = func(string, int64, int64) { built = true }
	x := must(m.Open(t.Context(), in, []string{path}, func(err error) { warnings += err.Error() }))
	statictest.Check(t, testnet.Random(1), in, x.NewSearch(), 5, 0)
	return built, warnings
}

func TestFilesSpareTheBuild(t *testing.T) {
	in := statictest.Random(testnet.Random(2), 200)
	for _, m := range All {
		path := filepath.Join(t.TempDir(), "index")
		for _, want := range []bool{true, false} {
			if built, warnings := open(t, m, in, path); built != want || warnings != "" {
				t.Errorf("%s: built is %v, want %v; warnings: %s", m.Name, built, want, warnings)
			}
		}
	}
}

func TestBadFilesAreBuiltAgain(t *testing.T) {
	m, in, path := All[0], statictest.Random(testnet.Random(2), 60), filepath.Join(t.TempDir(), "index")
	written := func(m Method, in static.Input) []byte {
		open(t, m, in, path)
		return must(os.ReadFile(path))
	}
	heavier := in
	heavier.Weights = slices.Clone(in.Weights)
	heavier.Weights[0] ^= 1
	good := written(m, in)
	flipped := func(i int) []byte {
		data := slices.Clone(good)
		data[i] ^= 0x40
		return data
	}
	for _, c := range []struct {
		name, want string
		data       []byte
	}{
		{"empty", "damaged", nil},
		{"cut", "damaged", good[:len(good)-1]},
		{"too long", "damaged", append(slices.Clone(good), 0)},
		{"a flipped bit", "damaged", flipped(len(good) / 2)},
		{"a huge length", "damaged", flipped(48)},
		{"another version", "another version", flipped(9)},
		{"text", "not a file of", bytes.Repeat([]byte("text"), 50)},
		{"other weights", "other weights", written(m, heavier)},
		{"another method", "another method", written(All[1], in)},
	} {
		if err := os.WriteFile(path, c.data, 0o600); err != nil {
			t.Fatal(err)
		}
		if built, warnings := open(t, m, in, path); !built || !strings.Contains(warnings, c.want) ||
			!strings.Contains(warnings, path) {
			t.Errorf("%s: built is %v, with the warnings %q", c.name, built, warnings)
		}
		if !bytes.Equal(must(os.ReadFile(path)), good) {
			t.Errorf("%s: the file was not replaced", c.name)
		}
	}
	if _, warnings := open(t, m, in, filepath.Join(t.TempDir(), "missing", "index")); !strings.Contains(warnings, "at the next start") {
		t.Errorf("without a folder: %q", warnings)
	}
}
