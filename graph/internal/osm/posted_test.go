package osm

import (
	"testing"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

func TestPostedLimits(t *testing.T) {
	const inMiles, none = raw.PostedMPH, raw.PostedNone
	for text, want := range map[string][2]raw.Posted{
		"name=High":                         {0, 0},
		"maxspeed=50 maxspeed:backward=30":  {50, 30},
		"maxspeed=70 maxspeed:advisory=40":  {70, 70},
		"maxspeed=160":                      {160, 160},
		"maxspeed=900":                      {0, 0},
		"maxspeed=30 mph":                   {30 | inMiles, 30 | inMiles},
		"maxspeed=GB:nsl_single":            {60 | inMiles, 60 | inMiles},
		"maxspeed=DE:rural":                 {100, 100},
		"zone:maxspeed=DE:30":               {30, 30},
		"maxspeed=none":                     {none, none},
		"maxspeed=DE:motorway":              {none, none},
		"maxspeed=none highway=residential": {0, 0},
		"maxspeed=PT:motorway":              {0, 0},
		"maxspeed=walk":                     {0, 0},
		"maxspeed=signals":                  {0, 0},
	} {
		if got := labelOf(parseTags(text + " highway=trunk")).Posted; got != want {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
	}
}
