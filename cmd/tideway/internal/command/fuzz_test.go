package command

import (
	"math"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/timedep"
)

func FuzzArguments(f *testing.F) {
	for _, seed := range []string{" -33.9, 151.2", "node:7", "10%", "a=1, b=2", "north-2"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if p, err := parsePlace("from", text); err == nil && !(math.Abs(p.GetLat()) <= 90 && math.Abs(p.GetLon()) <= 180) {
			t.Errorf("got the place %v", p)
		}
		var share Tolerance
		if share.UnmarshalText([]byte(text)) == nil && !(share >= 0 && share <= timedep.MaxTolerance) {
			t.Errorf("got the tolerance %v", share)
		}
		if extensions, _ := parseExtensions(text); len(extensions) > strings.Count(text, "=") {
			t.Errorf("got the extensions %v", extensions)
		}
		var namespace api.Namespace
		if namespace.UnmarshalText([]byte(text)) == nil && strings.ContainsAny(namespace.Store("TIDEWAY_A"), ".*> \n/") {
			t.Errorf("got the namespace %q", namespace)
		}
	})
}
