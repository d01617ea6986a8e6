package pingfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// The limits of the sample.
const (
	maxSampleRecords = 20_000
	maxSampleBytes   = 32 << 20
)

// conventions are what the flags and the sample have settled.
type conventions struct {
	dateOrder   dateOrder
	speedFactor float64 // to km/h, for speeds without a unit; 0 if unknown
	timed       bool    // some record has a time
	// namesVehicles is set if some record names its vehicle, so that one without is at fault.
	namesVehicles bool
	// rowNumbers is set if a column such as "id" numbers the rows of one vehicle.
	rowNumbers bool
}

// sampled is a record of the sample that has a position.
type sampled struct {
	*record
	point graph.Point
	time  int64 // the reading of the clock, less its offset if it has one; 0 if it has none
}

func (r *reader) hold(rec *record) error {
	r.sample = append(r.sample, *rec)
	if len(r.sample) < maxSampleRecords && r.sampleBytes < maxSampleBytes {
		return nil
	}
	return r.release()
}

// release settles the conventions, and passes on the sample.
func (r *reader) release() error {
	if r.settled {
		return nil
	}
	r.settled = true
	r.settleDates()
	points := r.samplePoints()
	if err := r.checkCoordinates(points); err != nil {
		return err
	}
	points = slices.DeleteFunc(points, func(p sampled) bool { return p.time == 0 })
	if err := r.settleVehicles(points); err != nil {
		return err
	}
	r.local.ordered = inOrder(points, r.sampledVehicle)
	r.local.merged = r.interleaved(points) && inOrder(points, func(sampled) string { return "" })
	slices.SortStableFunc(points, func(a, b sampled) int {
		return cmp.Or(cmp.Compare(r.sampledVehicle(a), r.sampledVehicle(b)), cmp.Compare(a.time, b.time))
	})
	r.settleSpeeds(points)
	r.noteMinutes(points)

	sample := r.sample
	r.sample = nil
	for i := range sample {
		if err := r.addPoint(&sample[i]); err != nil {
			return err
		}
	}
	return nil
}

// settleDates takes the order of the first date that can be read in only one.
func (r *reader) settleDates() {
	for i := range r.sample {
		rec := &r.sample[i]
		r.timed = r.timed || rec.cells[clock] != ""
		if s, f := rec.stamp(); f == nil && r.dateOrder == unknownOrder {
			r.dateOrder = s.order()
		}
	}
}

func (r *reader) samplePoints() []sampled {
	points := make([]sampled, 0, len(r.sample))
	for i := range r.sample {
		p := sampled{record: &r.sample[i]}
		var f *fault
		if p.point, f = r.coordinates(p.record); f != nil {
			continue
		}
		if s, f := p.stamp(); f == nil {
			wall, _ := s.wall(r.dateOrder)
			p.time = wall - s.offset + int64(p.step)*r.options.PingInterval.Milliseconds()
		}
		points = append(points, p)
	}
	return points
}

// checkCoordinates fails if many more points would lie on the map, or on Earth, when swapped or scaled.
func (r *reader) checkCoordinates(points []sampled) error {
	where, fits := "on the map", r.options.onMap
	if r.options.SouthWest == r.options.NorthEast {
		where, fits = "on Earth", func(p graph.Point) bool { return math.Abs(p.Lat) <= 90 && math.Abs(p.Lon) <= 180 }
	}
	// mended gives a point that a change brings there, if it does so for most of the sample.
	mended := func(change func(graph.Point) graph.Point) (first *sampled) {
		count := 0
		for i, p := range points {
			if !fits(p.point) && fits(change(p.point)) {
				first = cmp.Or(first, &points[i])
				count++
			}
		}
		if 2*count <= len(points) {
			return nil
		}
		return first
	}
	fail := func(p *sampled, advice string) error {
		return r.errorAt(p.line, fmt.Errorf("latitude %.10g, longitude %.10g is not %s, but %s",
			p.point.Lat, p.point.Lon, where, advice))
	}
	if p := mended(func(p graph.Point) graph.Point { return graph.Point{Lat: p.Lon, Lon: p.Lat} }); p != nil {
		if r.options.SwapCoordinates {
			return fail(p, "would be without --swap-coordinates")
		}
		return fail(p, "would be with the two swapped; if they are, give --swap-coordinates")
	}
	for _, digits := range []int{5, 6, 7} {
		scale := math.Pow10(-digits)
		p := mended(func(p graph.Point) graph.Point { return graph.Point{Lat: p.Lat * scale, Lon: p.Lon * scale} })
		if p != nil && p.point.Lat == math.Trunc(p.point.Lat) {
			return fail(p, fmt.Sprintf("would be in smaller units; give the degrees in one, such as --coordinate-scale 1e-%d", digits))
		}
	}
	return nil
}

// inOrder reports whether nearly all rows follow the one before them of their group.
func inOrder(points []sampled, group func(sampled) string) bool {
	latest := map[string]int64{}
	forward, back, far := 0, 0, 0
	for _, p := range points {
		before, seen := latest[group(p)]
		latest[group(p)] = p.time
		switch {
		case !seen:
		case p.time >= before:
			forward++
		case p.time < before-lateness:
			far++
		default:
			back++
		}
	}
	// Each group may step back once for the clocks.
	return 4*back <= forward && far <= len(latest)+forward/1000 && far <= forward
}

// interleaved reports whether the vehicles take turns, where another file has one after the other.
func (r *reader) interleaved(points []sampled) bool {
	seen, turns := map[string]bool{}, 0
	for i, p := range points {
		seen[r.sampledVehicle(p)] = true
		if i > 0 && r.sampledVehicle(p) != r.sampledVehicle(points[i-1]) {
			turns++
		}
	}
	return turns > 2*len(seen)
}

func (r *reader) sampledVehicle(p sampled) string {
	if p.cells[vehicle] == "" || p.doubtfulID && r.rowNumbers || r.options.VehicleID != "" {
		return string(rune(p.group))
	}
	return p.cells[vehicle]
}

// settleVehicles fails if a file that names no vehicles has more than one.
func (r *reader) settleVehicles(points []sampled) error {
	if r.options.VehicleID != "" {
		return nil
	}
	ids, doubtfulIDs := map[string]bool{}, 0
	for _, p := range points {
		if id := p.cells[vehicle]; id != "" && p.doubtfulID {
			ids[id] = true
			doubtfulIDs++
		} else if id != "" {
			r.namesVehicles = r.summary.Format != GPX
			return nil
		}
	}
	// An id that hardly ever repeats belongs to the row, unless the file has one row for each vehicle.
	unique := 10*len(ids) > 9*doubtfulIDs
	if doubtfulIDs > 0 && !unique {
		return nil
	}
	jump, span := firstJump(points)
	switch {
	case jump == nil:
		r.rowNumbers = doubtfulIDs > 1
	case doubtfulIDs == 0:
		return r.errorAt(jump.line, fmt.Errorf("the positions jump as those of several vehicles, and no column is known "+
			"as the vehicle; name it with --columns vehicle=NAME, or give --vehicle-id if there is only one"))
	case span > lateness:
		return r.errorAt(jump.line, fmt.Errorf("the positions jump as those of several vehicles, but %s differs in each "+
			"row; name the vehicle's column with --columns vehicle=NAME", wire.Quote(jump.columns[vehicle].name)))
	}
	return nil
}

// firstJump gives a point that one vehicle cannot have reached, if a third of all are such, and the sample's span of time.
func firstJump(points []sampled) (first *sampled, span int64) {
	const (
		topSpeed = 100  // m/s
		slack    = 1000 // m
	)
	points = slices.Clone(points)
	slices.SortStableFunc(points, func(a, b sampled) int { return cmp.Or(a.group-b.group, cmp.Compare(a.time, b.time)) })
	jumps := 0
	for i := 1; i < len(points); i++ {
		a, b := &points[i-1], &points[i]
		span = b.time - points[0].time
		if a.group == b.group && a.point.Distance(b.point) > slack+topSpeed*float64(b.time-a.time)/1000 {
			first = cmp.Or(first, b)
			jumps++
		}
	}
	if jumps < 3 || 3*jumps < len(points) {
		return nil, span
	}
	return first, span
}

// unitBands are the ratios of the speed between positions, in km/h, to the stated speed that leave
// only one unit. Bends make a ratio smaller, so the gap between mph and knots stays open.
var unitBands = []struct {
	name         string
	lowest, most float64
}{{"kmh", 0.8, 1.2}, {"mph", 1.45, 1.66}, {"knots", 1.78, 2}, {"mps", 2.9, 4.2}}

// settleSpeeds finds the unit of speeds from how far the vehicles moved. The points are by vehicle and time.
func (r *reader) settleSpeeds(points []sampled) {
	const (
		enough       = 20
		longestStep  = 60_000 // ms
		shortestStep = 10     // m
	)
	if r.speedFactor != 0 || r.options.SpeedUnit == "none" {
		return
	}
	stated := func(p sampled) float64 {
		text, factor := p.speed()
		if text == "" || factor != 0 {
			return 0
		}
		number, _ := csvcell.Number(text)
		return number
	}
	var ratios []float64
	for i := 1; i < len(points); i++ {
		a, b := points[i-1], points[i]
		slow, fast := min(stated(a), stated(b)), max(stated(a), stated(b))
		metres, ms := a.point.Distance(b.point), b.time-a.time
		steady := slow > 0 && fast < 1.3*slow
		if steady && r.sampledVehicle(a) == r.sampledVehicle(b) && 0 < ms && ms <= longestStep && metres >= shortestStep {
			ratios = append(ratios, metres/float64(ms)*3600/((slow+fast)/2))
		}
	}
	if len(ratios) < enough {
		return
	}
	slices.Sort(ratios)
	// The median and the upper quartile, which has the straighter steps, must agree.
	median, upper := ratios[len(ratios)/2], ratios[3*len(ratios)/4]
	for _, band := range unitBands {
		if band.lowest <= median && median <= band.most && upper <= 1.05*band.most {
			r.speedFactor = speedUnits[band.name]
			r.note("its speeds state no unit; the distances between its pings show it to be %s", band.name)
		}
	}
}

// noteMinutes tells of times that have lost their seconds, as in a spreadsheet. The points are by vehicle and time.
func (r *reader) noteMinutes(points []sampled) {
	for i := 1; i < len(points); i++ {
		a, b := points[i-1], points[i]
		if a.time != b.time || a.point == b.point || r.sampledVehicle(a) != r.sampledVehicle(b) {
			continue
		}
		if s, _ := b.stamp(); !s.hasSeconds {
			r.note("its times have no seconds, so a vehicle is in two places at once at %s; "+
				"export it with seconds", r.place(b.line))
		}
		return
	}
}
