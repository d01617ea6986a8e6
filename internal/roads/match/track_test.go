package match

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"unsafe"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/roads/uturn"
	"github.com/tideway-router/tideway/timedep"
)

// checkMoves checks what holds for all moves: each goes on where the last ended, by turns that the map allows.
func checkMoves(t *testing.T, g *graph.Graph, moves []Move) {
	t.Helper()
	for i, move := range moves {
		if len(move.Steps) == 0 || move.To.Time <= move.From.Time || !(move.Confidence >= 0 && move.Confidence <= 1) ||
			!move.First && (i == 0 || move.From != moves[i-1].To) {
			t.Fatalf("move %d is %+v", i, move)
		}
		if move.Illegal {
			continue
		}
		if !move.First && !moves[i-1].Illegal {
			if last := moves[i-1].Steps[len(moves[i-1].Steps)-1]; last.To != move.Steps[0].From {
				t.Fatalf("move %d starts with %+v, after %+v", i, move.Steps[0], last)
			}
		}
		for k := 1; k < len(move.Steps); k++ {
			from, into := move.Steps[k-1].Arc, move.Steps[k]
			if uturn.Is(g, from, into.Arc) {
				continue
			}
			resumed := g.Rules(graph.Vehicle{}).Resume(from)
			if g.Head(from) != g.Tail(into.Arc) || into.Turn != turnTime(g, from, into.Arc) &&
				into.Turn != turnTime(g, resumed, into.Arc) {
				t.Fatalf("move %d turns from arc %d into %+v", i, from, into)
			}
		}
	}
}

func TestATrackIsSmall(t *testing.T) {
	if size := unsafe.Sizeof(Track{}); size > 2000 {
		t.Errorf("it has %d bytes", size)
	}
	w, fixes := ladder(t), every(15, scattered(1, 8, line(xy{50, 0}, xy{950, 0}, 20))...)
	m, vehicle, ignore := New(w.g), new(Track), func(Move) {}
	if n := testing.AllocsPerRun(5, func() {
		for _, f := range fixes {
			m.Push(vehicle, f, ignore)
		}
		m.Flush(vehicle, ignore)
	}); n > 0 {
		t.Errorf("a trace takes %v allocations", n)
	}
}

func TestDecisionsComeAfterABoundedDelay(t *testing.T) {
	// Between two roads no evidence ever decides, nor does any while the vehicle stands.
	w := newTown(t, map[rune]xy{'a': {0, 0}, 'b': {9000, 0}, 'c': {0, 16}, 'd': {9000, 16}}, "ab", "cd")
	places := slices.Concat(line(xy{100, 8}, xy{5100, 8}, 100), slices.Repeat([]xy{{5100, 8}}, 100))
	for _, seconds := range []float64{2, 15, 60, 300} {
		m, vehicle, decided := New(w.g), new(Track), tuesday
		for _, f := range every(seconds, places...) {
			m.Push(vehicle, f, func(move Move) { decided = move.To.Time })
			if delay := f.Time - decided; delay > max(usualDelay, 2*timedep.Time(seconds*1000)) {
				t.Fatalf("with a fix every %v s, nothing is decided for %d ms", seconds, delay)
			}
		}
	}
}

func TestMovesDependOnlyOnTheVehiclesOwnFixes(t *testing.T) {
	w := ladder(t)
	traces := [][]ping.Fix{
		every(10, scattered(1, 9, line(xy{50, 0}, xy{950, 0}, 20))...),
		every(4, scattered(2, 9, slices.Concat(line(xy{950, 0}, xy{600, 0}, 10), line(xy{600, -30}, xy{600, -290}, 9)))...),
	}
	shared, tracks, moves := New(w.g), make([]Track, 2), make([][]Move, 2)
	for i := range 22 {
		for k := range tracks {
			keep := func(move Move) {
				move.Steps = slices.Clone(move.Steps)
				moves[k] = append(moves[k], move)
			}
			if i == len(traces[k]) {
				shared.Flush(&tracks[k], keep)
			} else if !shared.Push(&tracks[k], traces[k][i], keep) || shared.Push(&tracks[k], traces[k][i], keep) ||
				shared.Push(&tracks[k], traces[k][i/2], keep) {
				t.Fatalf("fix %d is refused, or is taken again or late", i)
			}
		}
	}
	for k := range tracks {
		checkMoves(t, w.g, moves[k])
		if alone := track(New(w.g), traces[k]); len(alone) < 15 || !reflect.DeepEqual(moves[k], alone) {
			t.Errorf("vehicle %d moves %+v, but alone %+v", k, moves[k], alone)
		}
	}
}

func TestAStandingVehicleMakesMovesOfNoLength(t *testing.T) {
	w := ladder(t)
	places := slices.Concat(line(xy{50, 0}, xy{250, 0}, 2), scattered(1, 3, slices.Repeat([]xy{{250, 0}}, 30)), []xy{{380, 0}})
	moves := track(New(w.g), every(15, places...))
	checkMoves(t, w.g, moves)
	if len(moves) != len(places)-1 || metresOf(w.g, moves[2:32]...) != 0 || math.Abs(metresOf(w.g, moves...)-330) > 1 {
		t.Errorf("%d moves have %.0f m", len(moves), metresOf(w.g, moves...))
	}
}

func TestATrackGoesOnAfterItIsSettledButNotAfterALongSilence(t *testing.T) {
	w, fixes := ladder(t), every(15, line(xy{50, 0}, xy{950, 0}, 6)...)
	fixes[5].Time += MaxSilence
	fixes[6].Time += MaxSilence
	m, vehicle, firsts := New(w.g), new(Track), []bool{}
	keep := func(move Move) { firsts = append(firsts, move.First) }
	for i, f := range fixes {
		m.Push(vehicle, f, keep)
		if i < 2 {
			continue
		}
		pending := vehicle.Pending()
		if m.Settle(vehicle, keep); !pending || vehicle.Pending() {
			t.Errorf("fix %d is pending: %v, and once settled: %v", i, pending, vehicle.Pending())
		}
	}
	if !slices.Equal(firsts, []bool{true, false, false, false, true}) {
		t.Errorf("the moves that start a trace are %v", firsts)
	}
}

func TestADecisionBindsLaterMoves(t *testing.T) {
	// The track must decide for ab before the fixes lean to cd, which only a long way round leads to.
	w := newTown(t, map[rune]xy{'a': {0, 0}, 'b': {3000, 0}, 'c': {0, 16}, 'd': {3000, 16}}, "ab", "cd", "ac", "bd")
	moves := track(New(w.g), every(15, slices.Concat(line(xy{300, 7.9}, xy{1700, 7.9}, 14), line(xy{1800, 13}, xy{2300, 13}, 5))...))
	checkMoves(t, w.g, moves)
	if metres := metresOf(w.g, moves...); len(moves) != 20 || math.Abs(metres-2000) > 1 {
		t.Errorf("%d moves have %.0f m", len(moves), metres)
	}
}
