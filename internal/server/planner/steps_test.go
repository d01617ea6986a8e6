package planner

import (
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestStepsAreInTheLanguageOfTheRequest(t *testing.T) {
	f := newFixture(t)
	for _, c := range []struct{ asked, tag, start string }{
		{"", "", "Head "}, {"de-AT", "de", "Richtung "}, {"it", "it", "Parti "}, {"tlh", "en", "Head "}, {"", "", "Head "},
	} {
		fields := across + `, "steps": true, "language": "` + c.asked + `"`
		tour, err := f.Tour(t.Context(), parse(t, new(tidewayv1.TourRequest), fields+`, "via": [{"node": 2}]`),
			time.Now(), Directly)
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range []*tidewayv1.Route{f.ask(fields).Routes[0], tour.Routes[0]} {
			if got := r.Legs[0].Steps[0].Instruction; r.GetLanguage() != c.tag || !strings.HasPrefix(got, c.start) {
				t.Errorf("%q: got %q in %q", c.asked, got, r.GetLanguage())
			}
		}
	}
	_, err := f.Route(t.Context(), parse(t, new(tidewayv1.RouteRequest), across+`, "language": "german"`), time.Now())
	if err == nil || !strings.Contains(err.Error(), `language: "german" is not a BCP 47 language tag`) {
		t.Errorf("got %v", err)
	}
}
