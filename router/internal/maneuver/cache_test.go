package maneuver

import (
	"fmt"
	"reflect"
	"sync"
	"testing"

	"github.com/tideway-router/tideway/graph"
)

func TestASharedCacheChangesNoManeuver(t *testing.T) {
	g := sketch{metres: 20, picture: `
		      k       l
		      |       |
		a-----b---c---d---e   m
		      |       |    \ /
		      |       |     f
		      |       |    / \
		n-----o-------p---h---g---q`,
		ways: []string{
			"abc name=High", "cde name=Mill toll:hgv=yes", "kbo name=North", "ldp oneway=yes name=Bank", "noph name=Low",
			"ef", "fm", "gq", "fhgf junction=roundabout name=Ring",
		},
	}.graph(t)
	type trip struct {
		path  []Segment
		rules graph.Rules
		want  []Maneuver
	}
	var trips []trip
	for _, nodes := range []string{"abcdefhgq", "kbcdpon", "nobcdefhpo", "qgfedcba", "pdl", "mfhgq", "abcba", "ldcbk"} {
		for _, v := range []graph.Vehicle{{}, {Truck: true}} {
			path, rules := pathThrough(g, nodes), g.Rules(v)
			trips = append(trips, trip{path, rules, new(Reader).Along(NewCache(g), rules, path)})
		}
	}
	if reflect.DeepEqual(trips[0].want, trips[1].want) {
		t.Error("the truck pays no toll")
	}
	for _, slots := range []int{1, 4, 256} {
		t.Run(fmt.Sprint(slots, " slots"), func(t *testing.T) {
			cache := &Cache{g: g, slots: slots}
			var readers sync.WaitGroup
			for first := range 4 {
				readers.Go(func() {
					var reader Reader
					for i := range 10 * len(trips) {
						trip := trips[(5*first+i)%len(trips)]
						if got := reader.Along(cache, trip.rules, trip.path); !reflect.DeepEqual(got, trip.want) {
							t.Errorf("got %+v, want %+v", got, trip.want)
							return
						}
					}
				})
			}
			readers.Wait()
		})
	}
}
