package learn

import (
	"cmp"
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/cores"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

const (
	maxHeldOutTrips = 3000
	maxTripTime     = 4 * hour // a longer drive is several trips, which bounds their memory
	minTripMetres   = 500
	// minTrips is the fewest trips that can show a bias, or how far ETAs are off.
	minTrips = 20
	// A trip is direct if it is at most so many times as long as the router's route without traffic.
	maxDetour = 1.25
	// It went a slower way if the profiles give its roads more than so many times the time of the router's.
	maxSlowerWay = 1.15
	// maxParts is how many parts of a round are tried.
	maxParts = 6
	// The table of ETA errors has a row for so many trips, up to the most rows.
	tripsARow, maxRows = 200, 6
)

// holdout holds trips against profiles that were learned without them.
type holdout struct {
	roads    *roads
	trips    [][]*trip   // by fold
	profiles []*profiles // by the fold that they lack
	progress func(stage string, done, total int64)
}

// leg is a trip or a part of one, as a user would ask the router about it. Its durations are in seconds.
type leg struct {
	trip     *trip
	from, to mark
	before   float64 // the ETA without traffic; 0 if there is no route, or the leg was not direct
	after    float64 // the ETA by the profiles; 0 if there is no route
	turns    float64 // the part of that which is the map's turn costs
	ownWay   float64 // what the profiles and turn costs give the roads that were really driven
}

func (l leg) took() float64 { return secondsBetween(l.from, l.to) }

// evaluate compares the direct trips with the router's own routes between their ends. It gives the factor
// on all paces that removes their bias, and their errors with it. Those are nil if there are too few trips.
func (h *holdout) evaluate(ctx context.Context) (scale float64, _ *HeldOut, _ error) {
	legs, err := h.predict(ctx)
	if err != nil || len(legs) < minTrips {
		return 1, nil, err
	}
	scale = calibrate(legs)
	for i, l := range legs {
		legs[i].after = l.turns + scale*(l.after-l.turns)
	}
	return scale, &HeldOut{
		Trips:  len(legs),
		Scale:  scale,
		Before: accuracyOf(legs, func(l leg) float64 { return l.before }),
		After:  accuracyOf(legs, func(l leg) float64 { return l.after }),
		Likely: likelyOf(legs),
	}, nil
}

// calibrate gives the factor on the time between turns with which the ETAs add up to what the legs took.
// Right speeds on each road are not enough for that: observations lack the longest waits, and the router
// prefers the roads whose times are guessed too low. Legs with a stop, or by a clearly slower way, do not count.
func calibrate(legs []leg) float64 {
	var took, predicted, count float64
	for _, l := range legs {
		if !l.trip.hasStop() && l.ownWay <= maxSlowerWay*l.after {
			took, predicted, count = took+l.took()-l.turns, predicted+l.after-l.turns, count+1
		}
	}
	if predicted <= 0 {
		return 1
	}
	trust := count / (count + minTrips)
	return math.Round(1000*(1+trust*(max(took/predicted, minFactor)-1))) / 1000
}

// predict gives the direct legs with their ETAs.
func (h *holdout) predict(ctx context.Context) ([]leg, error) {
	h.progress("checking ETAs", 0, 0)
	g := h.roads.graph
	r, err := router.New(g, router.Options{Potential: "cch"})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	byFold, err := h.directLegs(ctx, r, func(t *trip) []mark { return []mark{t.marks[0], *t.end()} })
	if err == nil && len(slices.Concat(byFold...)) < tripsARow/2 { // the fleet may drive rounds, with no long stops
		byFold, err = h.directLegs(ctx, r, func(t *trip) []mark { return t.marks[:min(len(t.marks), maxParts+1)] })
	}
	if err != nil {
		return nil, err
	}
	calendar := timedep.Empty(g).Costs(timedep.None)
	for fold, legs := range byFold {
		h.progress("checking ETAs", int64(fold), int64(len(byFold)))
		if len(legs) == 0 {
			continue
		}
		batch, err := h.profiles[fold].batch(h.roads)
		if err != nil {
			return nil, err
		}
		batch.Observed = time.Unix(int64(1+fold), 0) // later than the last fold's
		r.Apply(batch)
		if err := r.Tighten(ctx); err != nil {
			return nil, err
		}
		err = routeEach(ctx, r, legs, timedep.Predicted, func(l *leg, route *router.Route) {
			l.after = route.Duration().Seconds()
			for _, stretch := range route.Stretches[0] {
				l.turns += stretch.Turn.Seconds()
			}
		})
		if err != nil {
			return nil, err
		}
		for i, l := range legs {
			legs[i].ownWay = l.trip.predict(g, l.from, l.to, h.profiles[fold], &calendar)
		}
	}
	return slices.DeleteFunc(slices.Concat(byFold...), func(l leg) bool { return l.after == 0 }), nil
}

// directLegs cuts each trip at some marks, and gives by fold the parts that went about the router's way.
func (h *holdout) directLegs(ctx context.Context, r *router.Router, cuts func(*trip) []mark) ([][]leg, error) {
	byFold := make([][]leg, len(h.trips))
	for fold, trips := range h.trips {
		var legs []leg
		for _, t := range trips {
			for marks := cuts(t); len(marks) > 1; marks = marks[1:] {
				if marks[1].metres-marks[0].metres >= minTripMetres {
					legs = append(legs, leg{trip: t, from: marks[0], to: marks[1]})
				}
			}
		}
		err := routeEach(ctx, r, legs, timedep.None, func(l *leg, route *router.Route) {
			if metres := l.to.metres - l.from.metres; metres <= maxDetour*route.Distance && route.Distance <= 2*metres {
				l.before = route.Duration().Seconds()
			}
		})
		if err != nil {
			return nil, err
		}
		byFold[fold] = slices.DeleteFunc(legs, func(l leg) bool { return l.before == 0 })
	}
	return byFold, nil
}

// routeEach calls found for each leg that has a route.
func routeEach(
	ctx context.Context, r *router.Router, legs []leg, traffic timedep.Mode, found func(*leg, *router.Route),
) error {
	return cores.Each(ctx, runtime.GOMAXPROCS(0), len(legs), func(_, i int) {
		l := &legs[i]
		route, err := r.Route(ctx, router.Request{
			From: router.Point(l.from.point.Lat, l.from.point.Lon), To: router.Point(l.to.point.Lat, l.to.point.Lon),
			DepartAt: l.from.time.In(time.UTC), Traffic: traffic, Explain: traffic != timedep.None,
		})
		if err == nil && len(route.Waits) == 0 {
			found(l, route)
		}
	})
}

// batch gives the profiles as traffic.
func (p *profiles) batch(r *roads) (b timedep.Batch, err error) {
	g := r.graph
	b.Predictions = make([]timedep.Prediction, len(p.curves))
	for i := range p.curves {
		profile, fault := timedep.NewProfile(timedep.UnitFactor, timedep.Week, p.curves[i].factors(1))
		b.Predictions[i].Profile, err = profile, errors.Join(err, fault)
	}
	for a := range graph.Arc(g.NumArcs()) {
		if original := g.Original(a); learnable(g, original) {
			prediction := &b.Predictions[p.of[original]]
			for s, end := g.Run(a); s < end; s++ {
				prediction.Segments = append(prediction.Segments, s)
			}
		}
	}
	return b, err
}

func accuracyOf(legs []leg, eta func(leg) float64) Accuracy {
	var sum, etas, took float64
	offs := make([]float64, len(legs))
	for i, l := range legs {
		offs[i] = math.Abs(eta(l)/l.took() - 1)
		sum, etas, took = sum+offs[i], etas+eta(l), took+l.took()
	}
	slices.Sort(offs)
	return Accuracy{
		Median: percent(quantile(offs, 0.5)), Mean: percent(sum / float64(len(legs))), Bias: percent(etas/took - 1),
	}
}

// likelyOf divides the legs by their ETAs, since short trips are off by a larger share than long ones.
func likelyOf(legs []leg) (rows []Likely) {
	legs = slices.Clone(legs)
	slices.SortStableFunc(legs, func(a, b leg) int { return cmp.Compare(a.after, b.after) })
	count := min(max(len(legs)/tripsARow, 1), maxRows)
	for i := range count {
		part := legs[i*len(legs)/count : (i+1)*len(legs)/count]
		ratios := make([]float64, len(part))
		for k, l := range part {
			ratios[k] = min(max(l.took()/l.after, 0.01), 100)
		}
		slices.Sort(ratios)
		row := Likely{
			Predicted: math.Ceil(part[len(part)/2].after),
			Low:       math.Floor(1000*quantile(ratios, 0.1)) / 1000,
			High:      math.Ceil(1000*quantile(ratios, 0.9)) / 1000,
		}
		if len(rows) == 0 || row.Predicted > rows[len(rows)-1].Predicted {
			rows = append(rows, row)
		}
	}
	return rows
}

// quantile gives the value under which a new sample falls with that chance. For that, the k-th
// of n sorted values counts as the quantile k ÷ (n + 1).
func quantile(sorted []float64, chance float64) float64 {
	rank := min(max(chance*float64(len(sorted)+1)-1, 0), float64(len(sorted)-1))
	below := int(rank)
	return sorted[below] + (rank-float64(below))*(sorted[min(below+1, len(sorted)-1)]-sorted[below])
}
