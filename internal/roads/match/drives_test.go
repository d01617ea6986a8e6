package match

import (
	"compress/gzip"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/timedep"
)

// tuesday is 10 March 2026, 08:00 UTC.
const tuesday timedep.Time = 1773129600_000

// usage is the metres driven between each pair of nodes, in either direction.
type usage map[[2]graph.Node]float64

func (u usage) add(g *graph.Graph, s graph.Segment, metres float64) {
	from, to := g.Ends(s)
	u[[2]graph.Node{min(from, to), max(from, to)}] += metres
}

// drive is a trace whose roads are known.
type drive struct {
	fixes []ping.Fix
	truth usage
}

// score sums Newson and Krumm's error: the metres missed and added, over those driven.
type score struct{ wrong, driven float64 }

func (s *score) add(truth, matched usage) {
	for pair, metres := range truth {
		s.wrong, s.driven = s.wrong+math.Abs(metres-matched[pair]), s.driven+metres
	}
	for pair, metres := range matched {
		if _, known := truth[pair]; !known {
			s.wrong += metres
		}
	}
}

func (s score) percent() float64 { return 100 * s.wrong / s.driven }

func usageOf(g *graph.Graph, r *Result) usage {
	u := usage{}
	for _, p := range r.Pieces {
		for _, s := range p.Spans {
			u.add(g, s.Segment, s.Metres(g))
		}
	}
	return u
}

// trackedUsage pushes fixes one by one.
func trackedUsage(m *Matcher, fixes []ping.Fix) usage {
	u, track := usage{}, new(Track)
	add := func(move Move) {
		for _, step := range move.Steps {
			for part := range step.Parts {
				u.add(m.graph, part.Segment, (part.To-part.From)*m.graph.Length(part.Segment))
			}
		}
	}
	for _, f := range fixes {
		m.Push(track, f, add)
	}
	m.Flush(track, add)
	return u
}

// randomPath is the lawful path that a driver with whims takes from a random arc until so many metres are driven.
// Each road seems to them up to half as slow again as it is.
func randomPath(g *graph.Graph, random *rand.Rand, metres float64) []graph.Arc {
	type reached struct {
		arc    graph.Arc
		before int
		metres float64
	}
	rules := g.Rules(graph.Vehicle{})
	for ; ; metres *= 0.99 { // a small map may have no path so long
		start := graph.Arc(random.IntN(g.NumArcs()))
		if g.Original(start) != start || !rules.RoadBan(start).IsZero() {
			continue
		}
		all, seen, queue := []reached{{start, -1, 0}}, map[graph.Arc]bool{}, heap.Heap{0}
		var far []int
		for len(queue) > 0 && len(far) < 200 {
			top := queue[0]
			queue.Pop()
			at := all[top.State()]
			if seen[at.arc] {
				continue
			}
			if seen[at.arc] = true; at.metres >= metres {
				far = append(far, int(top.State()))
				continue
			}
			first, end := g.Out(g.Head(at.arc))
			for a := first; a < end; a++ {
				turn := turnTime(g, at.arc, a)
				if turn == graph.Forbidden || seen[a] || !rules.RoadBan(a).IsZero() || !rules.TurnBan(at.arc, a).IsZero() {
					continue
				}
				next, millis := reached{a, int(top.State()), at.metres}, 0.0
				for s, end := g.Run(a); s < end; s++ {
					next.metres, millis = next.metres+g.Length(s), millis+float64(g.FreeFlow(s))
				}
				queue.Push(heap.NewEntry(top.Key()+turn+uint32(millis*(1+random.Float64()/2)), uint32(len(all))))
				all = append(all, next)
			}
		}
		if len(far) > 0 {
			var path []graph.Arc
			for i := far[random.IntN(len(far))]; i >= 0; i = all[i].before {
				path = append(path, all[i].arc)
			}
			slices.Reverse(path)
			return path
		}
	}
}

func turnTime(g *graph.Graph, from, into graph.Arc) uint32 {
	if !g.HasTurns() {
		return 0
	}
	first, _ := g.Out(g.Head(from))
	return g.Turns(from, graph.Vehicle{})[into-first]
}

// receiver is how a vehicle reports.
type receiver struct {
	period int     // seconds
	noise  float64 // metres east and north: half of the variance is new in each fix, and half drifts
}

// record drives a path in uneven traffic, with halts at some junctions. One fix in a hundred is far off.
func (r receiver) record(g *graph.Graph, random *rand.Rand, path []graph.Arc) drive {
	const driftSeconds = 40
	d, keep := drive{truth: usage{}}, math.Exp(-float64(r.period)/driftSeconds)
	drift := [2]float64{random.NormFloat64(), random.NormFloat64()}
	report := func(at graph.Point, seconds float64) {
		var off [2]float64
		for k := range off {
			drift[k] = keep*drift[k] + math.Sqrt(1-keep*keep)*random.NormFloat64()
			off[k] = r.noise * (drift[k] + random.NormFloat64()) / math.Sqrt2
		}
		if random.IntN(100) == 0 {
			off = [2]float64{off[0] + 100*random.NormFloat64(), off[1] + 100*random.NormFloat64()}
		}
		d.fixes = append(d.fixes, ping.Fix{
			Point: moved(at, off[0], off[1]), Time: tuesday + timedep.Time(seconds*1000), Accuracy: float32(r.noise),
		})
	}
	clock, due := 0.0, 0.0
	pass := func(s graph.Segment, from, to, seconds float64) {
		for ; due < clock+seconds; due += float64(r.period) {
			report(Locate(g, graph.Spot{Segment: s, Fraction: from + (to-from)*(due-clock)/seconds}), due)
		}
		clock += seconds
	}
	for i, a := range path {
		first, end := g.Run(a)
		if i > 0 {
			halt := float64(turnTime(g, path[i-1], a)) / 1000
			if random.IntN(25) == 0 {
				halt += 45 * random.Float64()
			}
			pass(first, 0, 0, halt)
		}
		slowdown := 0.85 + random.ExpFloat64()/2
		for s := first; s < end; s++ {
			pass(s, 0, 1, slowdown*float64(g.FreeFlow(s))/1000)
			d.truth.add(g, s, g.Length(s))
		}
	}
	report(g.Point(graph.Node(g.Head(path[len(path)-1]))), math.Ceil(clock)+1)
	return d
}

// moved is the point so many metres from another.
func moved(p graph.Point, east, north float64) graph.Point {
	return graph.Point{Lat: p.Lat + north/metresPerDegree, Lon: p.Lon + east/planeAt(p).east}
}

func importReal(tb testing.TB, path ...string) *graph.Graph {
	tb.Helper()
	g, err := graph.Import(tb.Context(), []string{realdata.Path(tb, path...)}, graph.ImportOptions{TimeZone: "UTC"})
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

// realTracks are those of Kubicka and others, with a fix every so many seconds and no stated accuracy.
func realTracks(tb testing.TB, g *graph.Graph, period float64) (drives []drive) {
	tb.Helper()
	file, err := os.Open(realdata.Path(tb, "traces", "kubicka.jsonl.gz"))
	if err != nil {
		tb.Fatal(err)
	}
	defer file.Close()
	unpacked, err := gzip.NewReader(file)
	if err != nil {
		tb.Fatal(err)
	}
	for decoder := json.NewDecoder(unpacked); decoder.More(); {
		var track struct {
			Line  [][2]float64 // longitude and latitude of each node driven through
			Pings [][3]float64 // seconds, longitude and latitude
		}
		if err := decoder.Decode(&track); err != nil {
			tb.Fatal(err)
		}
		d, due := drive{truth: usage{}}, 0.0
		for i, p := range track.Pings {
			if p[0] >= due || i == len(track.Pings)-1 {
				fix := ping.Fix{Point: graph.Point{Lon: p[1], Lat: p[2]}, Time: tuesday + timedep.Time(p[0]*1000)}
				d.fixes, due = append(d.fixes, fix), p[0]+period
			}
		}
		for i := 1; i < len(track.Line); i++ {
			from := graph.Point{Lon: track.Line[i-1][0], Lat: track.Line[i-1][1]}
			to := graph.Point{Lon: track.Line[i][0], Lat: track.Line[i][1]}
			u, v := nodeAt(g, from), nodeAt(g, to)
			d.truth[[2]graph.Node{min(u, v), max(u, v)}] += from.Distance(to)
		}
		drives = append(drives, d)
	}
	return drives
}

// nodeAt is the node nearest to a point, among those of the segments within a metre.
func nodeAt(g *graph.Graph, p graph.Point) (nearest graph.Node) {
	least := math.Inf(1)
	for spot := range g.Near(p, 1) {
		from, to := g.Ends(spot.Segment)
		for _, n := range [...]graph.Node{from, to} {
			if gap := p.Distance(g.Point(n)); gap < least {
				nearest, least = n, gap
			}
		}
	}
	return nearest
}
