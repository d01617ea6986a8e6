package fleet

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

// Summary is the result of a run.
type Summary struct {
	Routes     int    `json:"routes"`     // that trips began with
	Reports    int    `json:"reports"`    // speeds sent
	Pings      int    `json:"pings"`      // sent, or only recorded
	Errors     int    `json:"errors"`     // requests that failed
	Rejected   int    `json:"rejected"`   // reports and pings that the router did not take
	Unroutable int    `json:"unroutable"` // trips off the map, or without a route
	Arrivals   int    `json:"arrivals"`
	Renewals   int    `json:"renewals"`
	Pushes     int    `json:"pushes"`
	Reroutes   int    `json:"reroutes"`
	FirstError string `json:"first_error,omitempty"`

	Simulated float64 `json:"simulated_s"`
	Elapsed   float64 `json:"elapsed_s"`
	Behind    float64 `json:"behind_s"` // the most that it fell behind its pace

	Latency   Spread `json:"latency_ms"`   // of the routes
	Freshness Spread `json:"freshness_ms"` // from sending reports to a route that rests on them

	Policies []PolicyResult `json:"policies"`
	Closures *ClosureResult `json:"closures,omitempty"`
}

// PolicyResult covers the trips that were finished under every policy of the run.
type PolicyResult struct {
	Policy string   `json:"policy"`
	Hours  float64  `json:"hours"`
	ETA    ETAError `json:"eta"`
}

// ETAError compares the durations that were promised with those that came true.
type ETAError struct {
	Trips         int     `json:"trips"`
	MeanS         float64 `json:"mean_error_s"`         // without its sign
	BiasS         float64 `json:"bias_s"`               // below 0 if trips take longer than promised
	MedianPercent float64 `json:"median_error_percent"` // of the true duration
	P90Percent    float64 `json:"p90_error_percent"`
}

// ClosureResult says how soon vehicles learnt of a closure ahead.
type ClosureResult struct {
	Closures  int    `json:"closures"`
	Affected  int    `json:"affected"`
	InASecond int    `json:"told_within_1s"`
	Delay     Spread `json:"delay_ms"` // of all that were told
}

// Spread describes measured values.
type Spread struct {
	Count  int     `json:"count"`
	Median float64 `json:"median"`
	P99    float64 `json:"p99"`
	Max    float64 `json:"max"`
}

// keptSamples bounds the memory of a run without an end.
const keptSamples = 100_000

// sampler keeps a fair sample of its values.
type sampler struct {
	values []float64
	count  int
	most   float64
}

func (s *sampler) add(value float64) {
	s.count++
	s.most = max(s.most, value)
	if len(s.values) < keptSamples {
		s.values = append(s.values, value)
	} else if i := rand.IntN(s.count); i < keptSamples {
		s.values[i] = value
	}
}

func (s *sampler) quantile(q float64) float64 {
	if s.count == 0 {
		return 0
	}
	slices.Sort(s.values)
	return rounded(s.values[int(math.Ceil(q*float64(len(s.values))))-1])
}

func (s *sampler) spread() Spread {
	return Spread{s.count, s.quantile(0.5), s.quantile(0.99), rounded(s.most)}
}

func rounded(value float64) float64 { return math.Round(value*1e3) / 1e3 }

// etas adds up trips.
type etas struct {
	took, off, bias float64
	percents        sampler
}

func (e *etas) add(took, promised float64) {
	e.took, e.off, e.bias = e.took+took, e.off+math.Abs(promised-took), e.bias+promised-took
	e.percents.add(100 * math.Abs(promised-took) / max(took, 1))
}

func (e *etas) result() ETAError {
	trips := float64(max(e.percents.count, 1))
	return ETAError{
		e.percents.count, rounded(e.off / trips), rounded(e.bias / trips), e.percents.quantile(0.5),
		e.percents.quantile(0.9),
	}
}

type tally struct {
	routes, unroutable, arrivals int
	renewals, pushes, reroutes   int
	latency                      sampler
	policies                     [FreeFlow + 1]etas
}

func (t *tally) compare(outcomes []outcome) {
	for _, o := range outcomes {
		t.policies[o.policy].add(o.took, o.promised)
	}
}

func (r *run) summary() *Summary {
	t, l := &r.tally, r.link
	s := &Summary{
		Routes: t.routes, Reports: r.feed.reports, Pings: r.receivers.sent, Errors: l.errors,
		Rejected: r.feed.rejected + r.receivers.rejected, Unroutable: t.unroutable,
		Arrivals: t.arrivals, Renewals: t.renewals, Pushes: t.pushes, Reroutes: t.reroutes,
		Simulated: rounded(r.now), Elapsed: rounded(time.Since(l.began).Seconds()), Behind: rounded(l.behind.Seconds()),
		Latency: t.latency.spread(), Freshness: r.feed.freshness.spread(), Policies: []PolicyResult{},
	}
	if l.first != nil {
		s.FirstError = l.first.Error()
	}
	for _, p := range slices.Backward(r.Policies[:min(len(r.Policies), r.Vehicles)]) {
		s.Policies = append(s.Policies,
			PolicyResult{p.String(), rounded(t.policies[p].took / 3600), t.policies[p].result()})
	}
	if d := &r.drill; r.Closures > 0 {
		s.Closures = &ClosureResult{d.closures, d.affected, d.inASecond, d.delays.spread()}
	}
	return s
}
