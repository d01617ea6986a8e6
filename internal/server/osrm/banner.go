package osrm

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geo"

	"github.com/tideway-router/tideway/internal/roads/wording"
)

type (
	// banner is shown from when so many metres of its step are left.
	banner struct {
		Distance  float64     `json:"distanceAlongGeometry"`
		Primary   *bannerText `json:"primary"`
		Secondary *bannerText `json:"secondary,omitempty"`
		Sub       *bannerText `json:"sub,omitempty"`
	}
	bannerText struct {
		Text        string      `json:"text"`
		Components  []component `json:"components"`
		Type        string      `json:"type,omitempty"`
		Modifier    string      `json:"modifier,omitempty"`
		Degrees     *int        `json:"degrees,omitempty"`
		DrivingSide string      `json:"driving_side,omitempty"`
	}
	component struct {
		Type            string   `json:"type"`
		Text            string   `json:"text"`
		Directions      []string `json:"directions,omitempty"`
		Active          *bool    `json:"active,omitempty"`
		ActiveDirection string   `json:"active_direction,omitempty"`
	}
)

// banners show the maneuver that ends step k. The first comes as the step starts.
func (n *narrator) banners(k int) []banner {
	s := &n.steps[k]
	if s.arrives() {
		return []banner{}
	}
	next := &n.steps[k+1]
	far := banner{Distance: s.Distance}
	far.Primary, far.Secondary = n.signOf(k + 1)
	near := far
	near.Distance = tenths(prepareSeconds * s.speed())
	switch lanes := next.Intersections[0].Lanes; {
	case next.arrives(): // MapLibre Navigation takes the last banner for the arrival
		near.Distance, near.Primary = tenths(s.arrivalDistance()), n.textOf(k+1, n.Sentence(n.HasArrived(n.arrival)))
	case len(lanes) > 0:
		near.Sub = laneText(lanes, next.Maneuver.Modifier)
	case n.soonAfter(k + 1):
		near.Sub, _ = n.signOf(k + 2)
	default:
		return []banner{far}
	}
	if near.Distance >= far.Distance {
		near.Distance = far.Distance
		return []banner{near}
	}
	return []banner{far, near}
}

// signOf gives what a driver should look out for at the maneuver of step k: the road, and below it the signpost.
func (n *narrator) signOf(k int) (primary, secondary *bannerText) {
	s, facts := &n.steps[k], &n.facts[k]
	if s.arrives() {
		return n.textOf(k, n.Sentence(n.WillArrive(n.arrival))), nil
	}
	road, towards := n.Road(facts), n.Towards(facts)
	if facts.Type == "notification" || facts.Ferry || facts.Mode == "pushing bike" { // no arrow shows that
		road, towards = s.Maneuver.Instruction, ""
	}
	primary = n.textOf(k, cmp.Or(road, towards, s.Maneuver.Instruction))
	if road != "" && towards != "" {
		secondary = n.textOf(k, towards)
	}
	if exits := wording.Items(facts.ExitRef); len(exits) > 0 && cmp.Or(road, towards) != "" {
		label := []component{{Type: "exit", Text: n.ExitLabel()}}
		for _, number := range exits {
			label = append(label, component{Type: "exit-number", Text: number})
		}
		primary.Components = append(label, primary.Components...)
		primary.Text = n.ExitLabel() + " " + strings.Join(exits, " ") + " " + primary.Text
	}
	return primary, secondary
}

// textOf puts a text beside the arrow for the maneuver of step k.
func (n *narrator) textOf(k int, text string) *bannerText {
	s := &n.steps[k]
	t := &bannerText{
		Text: text, Components: []component{{Type: "text", Text: text}},
		Type: s.Maneuver.Type, Modifier: cmp.Or(s.Maneuver.Modifier, "straight"), DrivingSide: s.DrivingSide,
	}
	if turn, known := n.roundaboutTurn(k); known {
		degrees := 180 - turn
		if s.DrivingSide == "left" {
			degrees = 180 + turn
		}
		t.Degrees, t.Modifier = new(int(min(max(math.Round(degrees), 1), 359))), overallDirection(turn)
	}
	return t
}

// roundaboutTurn is the change of heading from the road before the roundabout of step k to the road after it, in
// degrees to the right. It is summed along the way, so that a full circle differs from the first exit.
func (n *narrator) roundaboutTurn(k int) (turn float64, known bool) {
	r := n.steps[k].source.Roundabout
	if r == nil || !r.Entered || r.ExitModifier == nil {
		return 0, false
	}
	if n.steps[k].leavesRoundabout() {
		k--
	}
	before, line := n.steps[k-1].line, n.steps[k].line
	ring, after := line[:r.ExitPoint+1], line[r.ExitPoint:]
	if n.steps[k+1].leavesRoundabout() && n.steps[k+1].source == n.steps[k].source {
		after = n.steps[k+1].line
	}
	from, to := beyondFlare(slices.Backward(before)), beyondFlare(slices.All(after))
	path := slices.Compact(slices.Concat(orb.LineString{from}, ring, orb.LineString{to}))
	for i := 2; i < len(path); i++ {
		turn += math.Remainder(geo.Bearing(path[i-1], path[i])-geo.Bearing(path[i-2], path[i-1]), 360)
	}
	return turn, true
}

// beyondFlare is the point of a road, followed away from a roundabout, that shows where it leads.
// Close by, most roads bend into the circle.
func beyondFlare(road iter.Seq2[int, orb.Point]) (point orb.Point) {
	const metres = 40
	left, started := float64(metres), false
	for _, next := range road {
		if started {
			length := geo.Distance(point, next)
			if length > left {
				return geo.PointAtBearingAndDistance(point, geo.Bearing(point, next), left)
			}
			left -= length
		}
		point, started = next, true
	}
	return point
}

func overallDirection(turn float64) string {
	switch size := math.Abs(turn); {
	case size < 35:
		return "straight"
	case size > 150:
		return "uturn"
	case turn > 0:
		return "right"
	}
	return "left"
}

// modifiers run from left to right.
var modifiers = []string{"sharp left", "left", "slight left", "straight", "slight right", "right", "sharp right"}

func laneText(lanes []lane, modifier string) *bannerText {
	// A U-turn has the position -1, so only its own arrow is close to it.
	deviation := func(arrow string) int {
		d := slices.Index(modifiers, arrow) - slices.Index(modifiers, modifier)
		return d * d
	}
	t := &bannerText{Components: make([]component, len(lanes))}
	for i := range lanes {
		c := component{Type: "lane", Directions: lanes[i].Indications, Active: &lanes[i].Valid}
		if len(c.Directions) == 0 || slices.Contains(c.Directions, "none") { // apps have no picture for that
			c.Directions = []string{"straight"}
		}
		if lanes[i].Valid {
			c.ActiveDirection = slices.MinFunc(c.Directions, func(a, b string) int { return deviation(a) - deviation(b) })
		}
		t.Components[i] = c
	}
	return t
}
