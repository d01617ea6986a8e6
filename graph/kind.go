package graph

import (
	"fmt"
	"strings"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// Kind is a set of road kinds.
type Kind uint8

// The road kinds that a route can avoid.
const (
	Tunnel   = Kind(raw.Tunnel)
	Motorway = Kind(raw.Motorway)
	Toll     = Kind(raw.Toll)
	Ferry    = Kind(raw.Ferry)

	allKinds = Tunnel | Motorway | Toll | Ferry
)

var kindNames = [...]string{"tunnel", "motorway", "toll", "ferry"}

// ParseKind reads the name of one road kind, such as "toll".
func ParseKind(name string) (Kind, error) {
	for bit, known := range kindNames {
		if name == known {
			return 1 << bit, nil
		}
	}
	return 0, fmt.Errorf("unknown road kind %q: use one of %v", name, allKinds)
}

// String lists the kinds' names, joined by commas.
func (k Kind) String() string {
	var names []string
	for bit, name := range kindNames {
		if k&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}
