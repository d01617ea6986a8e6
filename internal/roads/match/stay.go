package match

import "github.com/tideway-router/tideway/graph"

// Stay is a time in which the vehicle stood, on a road or off the map.
type Stay struct {
	First, Last int         // fixes
	Centre      graph.Point // of its fixes
}

// minStay is the shortest stay. Most halts at traffic lights are shorter.
const minStay = 60_000 // ms

// findStays looks for runs of fixes that scatter around one place.
func (a *assembler) findStays() {
	var run []int
	for next := 0; next < len(a.order); {
		run, next = a.cluster(run[:0], next)
		whole := a.standOf(run)
		view := planeAt(whole.centre)
		// The fixes at its ends may be those of the vehicle coming and going.
		isOuter := func(i int) bool { return view.distance(a.fixes[i].Point) > 2.5*deviation(&a.fixes[i]) }
		core := run
		for len(core) > 1 && isOuter(core[0]) {
			core = core[1:]
		}
		for len(core) > 1 && isOuter(core[len(core)-1]) {
			core = core[:len(core)-1]
		}
		first, last := core[0], core[len(core)-1]
		if a.fixes[last].Time-a.fixes[first].Time < minStay {
			continue
		}
		// In a queue, the later fixes lie ahead of the earlier ones.
		early, late := a.standOf(run[:len(run)/2]), a.standOf(run[len(run)/2:])
		if early.centre.Distance(late.centre) < 2*float64(deviation(&a.fixes[first])) {
			a.Stays = append(a.Stays, Stay{first, last, a.standOf(core).centre})
		}
	}
}

// cluster appends the fixes from a rank on that lie around one place, apart from single outliers.
// It also gives the rank after the last of them.
func (a *assembler) cluster(run []int, rank int) (_ []int, next int) {
	var s stand
	for next = rank; rank < len(a.order) && rank <= next+1; rank++ {
		f := &a.fixes[a.order[rank]]
		if view := planeAt(f.Point); s.count == 0 || view.distance(s.centre) < 4*deviation(f) {
			s.add(f.Point)
			run, next = append(run, a.order[rank]), rank+1
		} else if s.count == 1 {
			break
		}
	}
	return run, next
}

func (a *assembler) standOf(fixes []int) (s stand) {
	for _, i := range fixes {
		s.add(a.fixes[i].Point)
	}
	return s
}
