package osm

import (
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

var classes = map[string]raw.Class{
	"motorway": raw.ClassMotorway, "trunk": raw.ClassTrunk, "primary": raw.ClassPrimary,
	"secondary": raw.ClassSecondary, "tertiary": raw.ClassTertiary,
	"unclassified": raw.ClassResidential, "residential": raw.ClassResidential, "living_street": raw.ClassResidential,
	"": raw.ClassOther,
}

var sides = map[string]raw.Side{"left": raw.LeftHand, "right": raw.RightHand}

// labelOf reads what describes a road to people.
func labelOf(t tags) raw.Label {
	highway, link := strings.CutSuffix(t.get("highway"), "_link")
	class, known := classes[highway]
	if !known {
		class = raw.ClassService
	}
	junction := t.get("junction")
	return raw.Label{
		Name: t.text("name"), Ref: t.text("ref"), Highway: t.text("highway"), Class: class, Link: link,
		Roundabout: junction == "roundabout" || junction == "circular", Side: sides[t.get("driving_side")],
		Signs: signsOf(t), Posted: [2]raw.Posted{postedLimit(t, forward), postedLimit(t, backward)},
	}
}
