//go:build !race

// Importing these maps takes minutes under the race detector, which gets a small one instead.

package service

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/testing/realdata"
)

func TestEveryRealMapRoutes(t *testing.T) {
	t.Parallel()
	maps := must(filepath.Glob(realdata.Path(t, "osm", "*.osm*")))(t)
	if len(maps) == 0 {
		t.Fatal("there are no maps")
	}
	for _, path := range maps {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			checkRoutesOn(t, path)
		})
	}
}

func TestJamReroutesATripInMilan(t *testing.T) {
	t.Parallel()
	r := listen(t, testConfig(t)).load(importMap(t, realdata.Path(t, "osm", "milan.osm.pbf")))
	const centraleToSanSiro = `{"from": {"lat": 45.4847, "lon": 9.2027},
		"to": {"lat": 45.4781, "lon": 9.1240}, "nodes": true}`
	before := r.routeOf(centraleToSanSiro).Routes[0]
	jammed := before.Nodes[len(before.Nodes)/2:][:21]
	var speeds []string
	for i := range len(jammed) - 1 {
		speeds = append(speeds, fmt.Sprintf(`{"from": %d, "to": %d, "kmh": 1}`, jammed[i], jammed[i+1]))
	}
	err := r.plainNATS().Publish("tideway.traffic.milan", []byte(`{"speeds": [`+strings.Join(speeds, ",")+`]}`))
	if err != nil {
		t.Fatal(err)
	}
	eventually(t, "the jam is applied", func() bool { return r.statusOf().Traffic.Reports >= uint64(len(speeds)) })
	after := r.routeOf(centraleToSanSiro).Routes[0]
	if slices.Contains(after.Nodes, jammed[10]) || after.DurationS < before.DurationS ||
		after.DurationS > before.DurationS+300 {
		t.Errorf("%v s before the jam, %v s after it by %v", before.DurationS, after.DurationS, after.Nodes)
	}
}
