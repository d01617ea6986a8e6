package command

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Snapping says how all of a command's positions meet the roads.
type Snapping struct {
	Radius   *float64 `placeholder:"METRES" help:"Fail if a position has no road this near. Default: warn beyond 1 km."`
	Approach string   `enum:",curb,opposite,unrestricted" default:"" placeholder:"SIDE" help:"With curb, stop with each position on the kerb side; with opposite, on the other."`
}

// apply fills in what the places, of which any may be nil, do not say themselves.
func (s Snapping) apply(places ...*tidewayv1.Place) error {
	if s.Radius != nil && (!(*s.Radius >= 0) || math.IsInf(*s.Radius, 0)) {
		return usagef("--radius takes metres from 0 up, not %v", *s.Radius)
	}
	for _, place := range places {
		if place == nil {
			continue
		}
		place.RadiusM = cmp.Or(place.RadiusM, s.Radius)
		if place.Heading == nil { // which has chosen the direction already
			place.Approach = cmp.Or(place.Approach, s.Approach)
		}
	}
	return nil
}

// warnOfPlaces prints the warnings of a reply whose own output has no room for them.
func (s Streams) warnOfPlaces(body []byte) error {
	var reply struct{ Warnings []struct{ Message string } }
	if err := json.Unmarshal(body, &reply); err != nil {
		return fmt.Errorf("reading the reply: %w", err)
	}
	for _, warning := range reply.Warnings {
		s.warnf("%s", warning.Message)
	}
	return nil
}
