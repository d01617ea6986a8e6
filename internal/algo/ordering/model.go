package ordering

const (
	slots = 64 // the times at which the model holds each leg's duration
	// blocked stands for the duration of a leg without a route, so that orders with fewer of them are better.
	blocked = 1e10
	// optimism shortens the legs that have no samples, so that those which may be good get tried.
	optimism = 0.93
)

// curve has a value at the start of each slot, and at the end of the last.
type curve [slots + 1]float32

// model estimates any leg at any time, in a few nanoseconds.
//
// The pace is how long the legs that have been asked for took, for each unit of their guesses, around each time.
// It follows the rush hours. A leg without samples takes its guess times the pace. One with samples runs
// through those, and follows the pace between and beyond them.
type model struct {
	places  int
	perMs   float64 // slots
	pace    curve
	entries []entry // by pair of places
}

// entry is a leg's duration: a curve times a scale.
type entry struct {
	curve   *curve
	scale   float64
	penalty float64
}

// newModel covers the time up to a little after an end, if that is known.
func (s *solver) newModel(end int64) *model {
	span := 1.0
	for _, pair := range s.samples.pairs {
		if end == Never && len(pair) > 0 {
			span = max(span, 2*float64(pair[len(pair)-1].depart))
		}
	}
	if end < Never {
		span += 1.2 * float64(end)
	}
	m := &model{places: s.last + 1, perMs: slots / span, entries: make([]entry, len(s.samples.pairs))}
	m.pace = s.pace(span / slots)
	unheld := s.samples.without(func(from, to int, x sample) bool {
		return x.arrive < Never && s.explained(from, to, x.depart, x.arrive)
	})
	for i, pair := range unheld.pairs {
		from, to := i/m.places, i%m.places
		if len(pair) == 0 {
			m.entries[i] = entry{
				&m.pace, optimism * min(float64(s.Guess[from][to]), blocked), optimism * float64(s.guessedPenalty(from, to)),
			}
			continue
		}
		m.entries[i] = entry{new(curve), 1, 0}
		for _, x := range pair {
			m.entries[i].penalty += float64(x.penalty) / float64(len(pair))
		}
		for k := range m.pace {
			m.entries[i].curve[k] = float32(m.between(unheld, from, to, int64(float64(k)/m.perMs)))
		}
	}
	return m
}

// pace gives the pace at each slot, which is so many ms long.
func (s *solver) pace(slot float64) (pace curve) {
	const (
		smoothing = 20 * 60 * 1000 // ms at which a sample has a quarter of its weight
		// A leg that takes longer than so many times its guess, plus so many ms, met a closure and not the traffic.
		slowest, slack = 5, 120_000
	)
	var taken, guessed [slots + 1]float64
	for i, pair := range s.samples.pairs {
		guess := float64(s.Guess[i/(s.last+1)][i%(s.last+1)])
		for _, x := range pair {
			if x.arrive < Never && guess < Never {
				k := int(min(float64(x.depart)/slot+0.5, slots))
				taken[k] += min(float64(x.arrive-x.depart), slowest*guess+slack)
				guessed[k] += guess
			}
		}
	}
	for k := range pace {
		var sum, of float64
		for other := range pace {
			distance := float64(other-k) * slot / smoothing
			weight := 1 / ((1 + distance*distance) * (1 + distance*distance))
			sum, of = sum+weight*taken[other], of+weight*guessed[other]
		}
		pace[k] = 1
		if sum > 0 && of > 0 {
			pace[k] = float32(sum / of)
		}
	}
	return pace
}

func (m *model) read(c *curve, t float64) float64 {
	x := t * m.perMs
	if x >= slots {
		return float64(c[slots])
	}
	k := int(x)
	return float64(c[k]) + float64(c[k+1]-c[k])*(x-float64(k))
}

// paced estimates a leg by its guess alone.
func (m *model) paced(guess, depart int64) float64 {
	return float64(guess) * m.read(&m.pace, float64(depart))
}

// duration estimates a leg.
func (m *model) duration(from, to int, depart float64) float64 {
	e := &m.entries[from*m.places+to]
	return e.scale * m.read(e.curve, depart)
}

// penalty estimates that of a leg.
func (m *model) penalty(from, to int) float64 { return m.entries[from*m.places+to].penalty }

func (s *solver) guessedPenalty(from, to int) int64 {
	if s.Penalties == nil {
		return 0
	}
	return s.Penalties[from][to]
}

// between is [model.duration] from the samples as they are now, which is slower and finer.
func (m *model) between(all samples, from, to int, depart int64) float64 {
	paced := func(x sample) float64 {
		return min(float64(x.arrive-x.depart), blocked) * m.read(&m.pace, float64(depart)) /
			m.read(&m.pace, float64(x.depart))
	}
	before, after := all.around(from, to, depart)
	switch {
	case len(before)+len(after) == 0:
		return m.duration(from, to, float64(depart))
	case len(before) == 0:
		return paced(after[0])
	case len(after) == 0:
		return paced(before[len(before)-1])
	}
	a, b := before[len(before)-1], after[0]
	share := float64(depart-a.depart) / float64(b.depart-a.depart)
	// The leg arrives no sooner than the one before, and no later than the one after.
	return min(max(paced(a)*(1-share)+paced(b)*share, min(float64(a.arrive-depart), blocked)), float64(b.arrive-depart))
}

// pass estimates when a vehicle that leaves one place at t leaves the next, and how long it waits there.
func (s *solver) pass(from, to int, t float64) (ready, wait float64) {
	arrival := t + s.model.duration(from, to, t)
	wait = max(float64(s.stops[to].NotBefore)-arrival, 0)
	if h := s.holds[to]; h.covers(arrival + wait) {
		wait = h.until - arrival
	}
	return arrival + wait + float64(s.stops[to].Service), wait
}

// estimate is how long a path takes by the model, less its waits, and with its penalties.
func (s *solver) estimate(path []int) float64 {
	var t, waited, charged float64
	for k := 1; k < len(path); k++ {
		ready, wait := s.pass(path[k-1], path[k], t)
		t, waited, charged = ready, waited+wait, charged+s.model.penalty(path[k-1], path[k])
	}
	return t - waited + charged
}
