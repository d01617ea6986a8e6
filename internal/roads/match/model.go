package match

import (
	"math"

	"github.com/tideway-router/tideway/internal/roads/ping"
)

// A cost is the negative logarithm of a likelihood: a drive that costs 1 more is e times less likely.
const (
	outlierCost = 7.5 // of a fix that says nothing about where the vehicle was
	offMapCost  = 4.5 // of each fix while the vehicle is on no road of the map
	splitCost   = 18  // of leaving the roads, or of jumping to another place
	lateStart   = 4   // of a trace that starts off the map

	uTurnCost     = 5
	resumeCost    = 2 // of driving on from a road that is only for destinations
	banCost       = 5
	badTurnCost   = 8
	wrongWayCost  = 9
	wrongWayMetre = 0.02

	junctionCost = 0.3 // of a fix that lies beyond the end of its road
	headingCost  = 4   // at most, from a right angle on

	// beam is how much dearer than the best a state may be, and still be followed.
	beam = 10
)

// The errors of fixes.
const (
	usualAccuracy = 10  // metres, for a fix that states none
	worstAccuracy = 100 // a fix that states more counts as this
	mapError      = 3   // metres between a lane and the map's line
	tails         = 8   // the degrees of freedom of the error, which follows Student's t
	driftSeconds  = 8   // fixes that are closer in time share much of their error
)

// The choices of drivers.
const (
	// A drive that takes so many seconds longer than another costs 1 more: a constant, and a share of the time
	// between the fixes.
	detourSeconds = 3
	detourShare   = 0.06
	// endRate is the share of that cost at the ends of a trace, which would otherwise shrink towards each other.
	endRate = 0.5

	lengthShare = 0.1 // of a road's effort that goes by its length
	longestTurn = 8   // seconds of effort; the map's time for a gate says little about who passes it
)

// Speeds, in metres a second.
const (
	usualSpeed  = 10
	searchSpeed = 15 // at which the search expects to cover the straight line to a fix, unless the vehicle was quicker
	briskSpeed  = 25 // beyond this, a drive must be nearly straight
	mapSpeed    = 40 // no road counts as quicker
	topSpeed    = 70 // beyond this, there is no drive
)

var infinity = float32(math.Inf(1))

// deviation is the standard deviation, east or north, of the way from a fix to its place on the map.
func deviation(f *ping.Fix) float32 {
	accuracy := float32(usualAccuracy)
	if f.Accuracy > 0 {
		accuracy = min(f.Accuracy, worstAccuracy)
	}
	return float32(math.Sqrt(float64(accuracy*accuracy + mapError*mapError)))
}

// gapCost is the cost of a fix whose squared distance from its place is so many variances.
func gapCost(variances float32) float32 {
	return (tails + 1) / 2 * float32(math.Log(float64(1+variances/tails)))
}

// effort is the seconds that a road counts for when drives are compared. Drivers mind the distance too, and a map
// from DIMACS may have weights that are no times at all.
func effort(metres, seconds float64) float32 {
	const slowest = 3 // metres a second
	seconds = min(max(seconds, metres/mapSpeed), metres/slowest)
	return float32((1-lengthShare)*seconds + lengthShare*metres/usualSpeed)
}

// interval is what two fixes say about the drive between them.
type interval struct {
	straight float32 // metres
	seconds  float32 // that passed, or a guess if the fixes do not tell
	rate     float32 // the cost of a second's effort
	pace     float32 // about the least cost of a metre

	// A drive costs 1 more for each leeway by which it is shorter than least or longer than most. All are in metres.
	least, most, leeway float32
	limit               float32 // no drive is longer
}

// between weighs the drives from one fix to a later one, past so many outliers. The first fix may have been repeated
// for so many seconds by a receiver that had lost the satellites.
func between(from, to *ping.Fix, outliers int, held float32) (v interval) {
	noise := deviation(from) + deviation(to)
	v.straight = float32(from.Point.Distance(to.Point))
	v.seconds, v.most, v.leeway, v.limit = v.straight/usualSpeed, infinity, 1, infinity
	if to.Time > from.Time {
		v.seconds = float32(to.Time-from.Time) / 1000
		v.limit = topSpeed*(v.seconds+held+1) + 3*noise // clocks often tell only whole seconds
		v.most = max(briskSpeed*v.seconds, 1.2*v.straight) + noise
		v.leeway = noise + 2*v.seconds
		if from.HasKmh && to.HasKmh {
			// Speeds at both ends bound the distance, the more loosely the longer there was to brake or speed up.
			const acceleration = 0.5 // metres a second in a second
			mean, change := (from.Kmh+to.Kmh)/2/3.6*v.seconds, acceleration*v.seconds*v.seconds/4+noise/2
			v.least = mean - change
			v.most = min(v.most, max(mean+change, v.straight+noise/2))
			v.leeway = (noise + v.seconds) / 2
		}
	}
	v.rate = 1 / (detourSeconds + detourShare*v.usualEffort()/float32(outliers+1))
	v.pace = v.rate / max(searchSpeed, min(1.3*v.straight/max(v.seconds, 1), mapSpeed))
	return v
}

// excess is the cost of a drive for being too long for its time.
func (v *interval) excess(metres float32) float32 {
	if metres <= v.most {
		return 0
	}
	return (metres - v.most) / v.leeway
}

// shortfall is the cost of a drive for being too short for the speeds that the vehicle reported.
func (v *interval) shortfall(metres float32) float32 {
	const most = 3 // speedometers are wrong at times
	if metres >= v.least {
		return 0
	}
	return min((v.least-metres)/v.leeway, most)
}

// usualEffort is about what the drive counts for. A vehicle may be much quicker than the map expects.
func (v *interval) usualEffort() float32 { return max(v.seconds, v.straight/(1.5*usualSpeed)) }

// usualCost is the most that an ordinary drive in the interval costs.
func (v *interval) usualCost() float32 { return 2 * v.rate * v.usualEffort() }

// novelty is the share of a fix's error that is its own, and not that of the fix before.
func novelty(from, to *ping.Fix) float32 {
	if to.Time <= from.Time {
		return 1
	}
	seconds := float32(to.Time-from.Time) / 1000
	return min(0.25+0.75*seconds/driftSeconds, 1)
}
