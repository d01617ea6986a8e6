package command

import (
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/cmd/tideway/internal/placefile"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Preferences says which roads a trip should rather not take.
type Preferences struct {
	Prefer     []string `placeholder:"ROAD=SECONDS" help:"Penalties a kilometre, such as all=30,residential=60,toll=120. With none, the graph's own do not hold."`
	PreferZone []string `sep:"none" placeholder:"FILE=SECONDS" help:"A penalty a kilometre inside the polygons of a GeoJSON file. Repeatable."`
}

// message is a request's prefer, or nil if no flag speaks of it. The router checks the names of roads.
func (p Preferences) message() (*tidewayv1.Prefer, error) {
	if len(p.Prefer)+len(p.PreferZone) == 0 {
		return nil, nil
	}
	m := &tidewayv1.Prefer{Roads: map[string]float64{}}
	if len(p.Prefer) == 1 && p.Prefer[0] == "none" {
		p.Prefer = nil
	}
	for _, text := range p.Prefer {
		name, rate, err := parsePenalty("--prefer", text, "residential=60")
		if err != nil {
			return nil, err
		}
		if _, repeated := m.Roads[name]; repeated {
			return nil, usagef("--prefer has %q twice", name)
		}
		m.Roads[name] = rate
	}
	m.PerKmS = m.Roads["all"]
	delete(m.Roads, "all")
	for _, text := range p.PreferZone {
		path, rate, err := parsePenalty("--prefer-zone", text, "centre.geojson=600")
		if err != nil {
			return nil, err
		}
		areas, err := readFile(path, nil, placefile.ReadAreas)
		if err != nil {
			return nil, err
		}
		for _, area := range areas {
			m.Zones = append(m.Zones, &tidewayv1.PenaltyZone{Area: area, PerKmS: rate})
		}
	}
	return m, nil
}

// files lists those of the zones.
func (p Preferences) files() (paths []string) {
	for _, text := range p.PreferZone {
		paths = append(paths, text[:max(strings.LastIndex(text, "="), 0)])
	}
	return paths
}

func parsePenalty(flag, text, example string) (name string, rate float64, _ error) {
	i := strings.LastIndex(text, "=")
	rate, err := strconv.ParseFloat(strings.TrimSpace(text[i+1:]), 64)
	if i <= 0 || err != nil || !(rate >= 0 && rate <= router.MaxPenalty) {
		return "", 0, usagef("%s takes a name and 0 to %d seconds a kilometre, such as %s, not %q",
			flag, router.MaxPenalty, example, text)
	}
	return strings.TrimSpace(text[:i]), rate, nil
}
