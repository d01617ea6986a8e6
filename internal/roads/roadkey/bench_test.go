//go:build unix

package roadkey

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"syscall"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// processorSeconds is what this process has used, which tells more than the clock on a busy machine.
func processorSeconds() float64 {
	var usage syscall.Rusage
	testnet.Must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

type driver func(random *rand.Rand, g *graph.Graph, metres float64) []graph.Arc

// drives gives a thousand of about 1 km.
func drives(g *graph.Graph, drive driver) (all [][]graph.Arc) {
	for random := testnet.Random(1); len(all) < 1000; {
		if arcs := drive(random, g, 1000); len(arcs) > 0 && lineAlong(g, segmentsOf(g, arcs...)).metres() >= 1000 {
			all = append(all, arcs)
		}
	}
	return all
}

// measure matches each drive's key once in each round.
func measure(b *testing.B, g *graph.Graph, drives [][]graph.Arc, match func(i int) Match) {
	matches, start := make([]Match, len(drives)), processorSeconds()
	for b.Loop() {
		for i := range matches {
			matches[i] = match(i)
		}
	}
	b.ReportMetric(float64(b.N*len(drives))/(processorSeconds()-start), "keys/cpu-s")
	var s score
	var steps int
	for i, m := range matches {
		s.count(g, segmentsOf(g, drives[i]...), m)
		steps += m.Steps
	}
	b.ReportMetric(float64(steps/len(drives)), "steps/key")
	s.report(b)
}

func onRealMaps(b *testing.B, run func(*testing.B, *graph.Graph)) {
	for _, name := range []string{"milan", "porto"} {
		b.Run(name, func(b *testing.B) {
			run(b, testnet.Must(graph.Import(b.Context(), []string{realdata.Path(b, "osm", name+".osm.pbf")}, graph.ImportOptions{})))
		})
	}
}

// BenchmarkReference decodes the references of drives on real maps.
func BenchmarkReference(b *testing.B) {
	onRealMaps(b, func(b *testing.B, g *graph.Graph) {
		for i, drive := range []driver{quickestDrive, randomWalk} {
			kind, all := []string{"quickest", "random"}[i], drives(g, drive)
			for _, noise := range []float64{5, 15} {
				var texts []string
				random, cache := testnet.Random(2), new(Cache)
				for _, arcs := range all {
					texts = append(texts, encode(random, g, arcs, noise))
				}
				b.Run(fmt.Sprint(kind, "/", noise, " m off/new"), func(b *testing.B) {
					measure(b, g, all, func(i int) Match { return uncached.Reference(g, texts[i]) })
				})
				if i == 0 && noise == 5 {
					b.Run(fmt.Sprint(kind, "/", noise, " m off/known"), func(b *testing.B) {
						for _, text := range texts {
							cache.Reference(g, text)
						}
						measure(b, g, all, func(i int) Match { return cache.Reference(g, texts[i]) })
					})
				}
			}
		}
	})
}

// BenchmarkRoughLine matches lines as cities draw them.
func BenchmarkRoughLine(b *testing.B) {
	thinned := func(metres float64) func(Line) Line {
		return func(l Line) (thin Line) {
			for along := 0.0; along < l.metres(); along += metres {
				thin.add(l.at(along))
			}
			thin.add(l.at(l.metres()))
			return thin
		}
	}
	shifted := func(l Line) (beside Line) {
		for i, p := range l.points {
			beside.add(moved(p, 8, (l.heading(l.along[i], 20)-90)*math.Pi/180))
		}
		return beside
	}
	// oneStreet keeps to the name of its first road.
	oneStreet := func(random *rand.Rand, g *graph.Graph, metres float64) []graph.Arc {
		arcs := []graph.Arc{g.Original(graph.Arc(random.IntN(g.NumArcs())))}
		nameOf := func(a graph.Arc) string { return g.Road(segmentsOf(g, a)[0]).Name }
		for name := nameOf(arcs[0]); name != "" && metres > 0; {
			last, least, next := arcs[len(arcs)-1], 60.0, arcs[0]
			for a, end := g.Out(g.Head(last)); a < end; a++ {
				before := segmentsOf(g, last)
				if degrees := angle(g.Bearing(before[len(before)-1]), g.Bearing(segmentsOf(g, a)[0])); degrees < least && nameOf(a) == name {
					least, next = degrees, a
				}
			}
			if slices.Contains(arcs, next) {
				break
			}
			arcs, metres = append(arcs, next), metres-arcMetres(g, next)
		}
		return arcs
	}
	onRealMaps(b, func(b *testing.B, g *graph.Graph) {
		streets, quickest := drives(g, oneStreet), drives(g, quickestDrive)
		for _, c := range []struct {
			name   string
			drives [][]graph.Arc
			draw   func(Line) Line
		}{
			{"street/ends only", streets, thinned(math.Inf(1))},
			{"street/every 300 m", streets, thinned(300)},
			{"street/8 m to the left", streets, shifted},
			{"drive/ends only", quickest, thinned(math.Inf(1))},
			{"drive/every 300 m", quickest, thinned(300)},
		} {
			b.Run(c.name, func(b *testing.B) {
				measure(b, g, c.drives, func(i int) Match {
					line := c.draw(lineAlong(g, segmentsOf(g, c.drives[i]...)))
					if len(line.points) < 2 {
						return Match{}
					}
					return uncached.Line(g, line, false)
				})
			})
		}
	})
}

// BenchmarkSpill moves the lines of single blocks in any direction, and counts those that get a cross street.
func BenchmarkSpill(b *testing.B) {
	onRealMaps(b, func(b *testing.B, g *graph.Graph) {
		for _, shift := range []float64{5, 15} {
			b.Run(fmt.Sprint(shift, " m off"), func(b *testing.B) {
				var lines, spills float64
				for random := testnet.Random(1); b.Loop(); {
					block := segmentsOf(g, graph.Arc(random.IntN(g.NumArcs())))
					exact, towards := lineAlong(g, block), 2*math.Pi*random.Float64()
					var line Line
					for _, p := range exact.points {
						line.add(moved(p, shift, towards))
					}
					if line.metres() < 80 {
						continue
					}
					crosses := func(s graph.Segment) bool {
						return !slices.ContainsFunc(block, func(own graph.Segment) bool { return angle(g.Bearing(own), g.Bearing(s)) < 60 })
					}
					if lines++; slices.ContainsFunc(uncached.Line(g, line, false).Segments, crosses) {
						spills++
					}
				}
				b.ReportMetric(100*spills/max(lines, 1), "%spilled")
			})
		}
	})
}
