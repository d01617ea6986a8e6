package plot

import (
	"encoding/xml"
	"slices"
	"strings"
	"testing"
)

func TestSVG(t *testing.T) {
	const awkward = `<b> & "c"`
	svg := Plot{
		Title: awkward, FirstPower: 6, Lines: []Line{{awkward + "'s", []float64{0.05, 0, 20}}, {Name: "empty"}},
	}.SVG()
	var parsed struct {
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal([]byte(svg), &parsed); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{awkward, awkward + "'s", "empty", "0.01", "100", "6", "8"} {
		if !slices.Contains(parsed.Texts, want) {
			t.Errorf("no %q among %q", want, parsed.Texts)
		}
	}
	if strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
		t.Errorf("a coordinate is not finite:\n%s", svg)
	}
}

func TestAxisIsLogarithmic(t *testing.T) {
	c := newCanvas([]Line{{Values: []float64{2, 70}}})
	if c.y(1) != bottom || c.y(10) != (top+bottom)/2 || c.y(100) != top {
		t.Errorf("1, 10 and 100 lie at %v, %v and %v", c.y(1), c.y(10), c.y(100))
	}
}
