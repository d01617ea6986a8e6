package watch

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

func TestALeaseEndsUnlessItIsRenewed(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		f.serve(across)
		f.expect(20*time.Second, "started [1 2 4]")
		f.serve(`"min_eta_change_s": 9999, ` + across)
		f.expect(59 * time.Second)
		f.expect(2*time.Second, "expired")
		if f.Holds("a") || f.claimed["a"] || f.index.live != 0 {
			t.Error("something is left of the trip")
		}
	})
}

func TestATripThatIsYieldedGoesSilently(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		f.start("")
		if !f.claimed["a"] {
			t.Error("the trip was not claimed")
		}
		f.Yield("a")
		f.close(2, 4)
		f.expect(time.Second)
		if f.Holds("a") || f.claimed["a"] {
			t.Error("the trip is still held")
		}
	})
}

func TestAMonitorThatStopsReleasesItsTrips(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		f.start("")
		f.stop()
		f.expect(0, "released")
	})
}

func TestSequencesGrowWhileTheClockStands(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		first, second := f.serve(across), f.serve(across)
		if first.Sequence != uint64(time.Now().UnixMicro()) || second.Sequence <= first.Sequence {
			t.Errorf("got %d, then %d", first.Sequence, second.Sequence)
		}
	})
}

func TestAnArrivalIsPushedOnceItHasMovedEnough(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		f.start("")
		f.setSpeed(2, 4, 0.75) // 20 s later
		f.expect(time.Second)
		f.setSpeed(2, 4, 0.6) // 40 s later
		f.expect(time.Second, "eta")
		f.setSpeed(2, 4, 1) // as at first
		f.expect(time.Second, "eta")
	})
}

func TestARouteChangesOnlyToSaveEnough(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		f.start(`"min_saving_s": 100, "min_eta_change_s": 9999, `)
		f.setSpeed(2, 4, 0.3) // the way by 3 would save 80 s
		f.expect(time.Second)
		f.setSpeed(2, 4, 0.25) // and now 120 s, though the trip has lost only 40 s since that search
		f.expect(time.Minute+time.Second, "faster [1 3 4]")
		f.setSpeed(2, 4, 1)
		f.setSpeed(3, 4, 0.5) // going back would save 150 s, which is less than twice 120 s
		f.expect(4 * time.Minute)
		f.expect(3*time.Minute, "faster [1 2 4]")
	})
}

func TestALossThatNoRouteCouldMakeUpForCostsNoSearch(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		f.start("")
		f.setSpeed(2, 4, 0.6)
		f.expect(time.Second, "eta")
		if searches := f.Searches.Load(); searches != 1 {
			t.Errorf("%d searches, want only the first", searches)
		}
	})
}

func TestTimeThatAVehicleLosesByItselfCostsNoSearch(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		reportAt := func(node int) {
			f.serve(fmt.Sprintf(`"min_saving_s": 10, "trip": {"from": {"node": %d}, "to": {"node": 4}}`, node))
		}
		reportAt(5)
		f.expect(time.Second, "started")
		reportAt(1)
		time.Sleep(40 * time.Second)
		reportAt(1)
		f.expect(time.Second, "renewed")
		if searches := f.Searches.Load(); searches != 1 {
			t.Errorf("%d searches, want only the first", searches)
		}
	})
}

func TestASearchEachMinuteFindsARoadThatHasCleared(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		f.start(`"min_saving_s": 20, `)
		f.setSpeed(1, 3, 2)
		f.setSpeed(3, 4, 2)
		f.expect(58 * time.Second)
		f.expect(2*time.Second, "faster [1 3 4]")
	})
}

func TestAClosureIsPushedWhileTheWorkersAreBusy(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		f.start("")
		f.guard.Lock()
		f.busy = true
		f.guard.Unlock()
		f.setSpeed(1, 2, 0.5)
		f.expect(time.Second)
		f.close(2, 4)
		f.expect(2*poll, "closure [1 3 4]")
	})
}

func TestADivertedTripGoesBackSoonAfterItsRoadOpens(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		f.start(`"min_saving_s": 30, `)
		f.close(2, 4)
		f.expect(time.Second/2, "closure [1 3 4]")
		f.lift("2-4")
		f.expect(time.Second)
		f.expect(time.Second, "faster [1 2 4]")
	})
}

func TestATripWithoutARouteIsNotSearchedAtEveryUpdate(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		f.start("")
		f.close(1, 3)
		f.close(2, 4)
		f.expect(5*time.Second, "no_route")
		searches := f.Searches.Load()
		f.setSpeed(1, 2, 0.5)
		f.expect(time.Second)
		if more := f.Searches.Load() - searches; more != 0 {
			t.Errorf("a speed caused %d searches", more)
		}
	})
}

func TestAmongManyTripsASpeedWaitsItsTurnAndIsNotLost(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		f.start("")
		f.mu.Lock()
		for i := range 2*timingsPerSecond - 1 { // so each trip is timed at most every 2 s
			f.trips[fmt.Sprint(i)] = &trip{id: fmt.Sprint(i)}
		}
		f.mu.Unlock()
		time.Sleep(2 * time.Second)
		f.setSpeed(2, 4, 0.6)
		f.expect(2*poll, "eta")
		f.setSpeed(2, 4, 1)
		f.expect(time.Second)
		f.expect(3*time.Second/2, "eta")
		if f.Len() != 2*timingsPerSecond {
			t.Error("trips whose first request is under way have expired")
		}
	})
}

func TestANewMapKeepsTheCoursesThatItHasRoadsFor(t *testing.T) {
	same := testnet.Diamond(t)
	arcs := strings.NewReplacer("p sp 5 9", "p sp 5 8", "a 2 4 60000\n", "").Replace(testnet.DiamondArcs)
	detour := testnet.Import(t, "UTC", arcs, testnet.DiamondCoordinates)
	cutOff := testnet.Import(t, "UTC", "p sp 4 1\na 4 1 1000\n")
	withMonitor(t, func(_ *testing.T, f *fixture) {
		f.start("")
		f.useMap(same)
		f.expect(time.Second)
		f.useMap(detour)
		f.expect(time.Second, "new_map [1 3 4]")
		f.useMap(cutOff)
		f.expect(time.Second, "released")
	})
}

func TestWhichRequestsContinueATrip(t *testing.T) {
	const trip = `"to": {"node": 4}, "via": [{"node": 2}, {"node": 3}]`
	parse := func(fields string) *tidewayv1.RouteRequest {
		m := new(tidewayv1.RouteRequest)
		if err := wire.Unmarshal(wire.JSON, []byte("{"+fields+"}"), m); err != nil {
			t.Fatal(err)
		}
		return m
	}
	for want, requests := range map[bool][]string{
		true: {
			trip + `, "from": {"node": 9}, "steps": true, "language": "de"`,
			`"to": {"node": 4}, "via": [{"node": 3}]`,
			`"to": {"node": 4}`,
		},
		false: {
			`"to": {"node": 4}, "via": [{"node": 2}]`,
			`"to": {"node": 4}, "via": [{"node": 1}, {"node": 2}, {"node": 3}]`,
			`"to": {"node": 5}`,
			trip + `, "avoid": ["toll"]`,
			trip + `, "avoid_areas": [{"coordinates": [[[0, 0], [1, 0], [0, 1], [0, 0]]]}]`,
			trip + `, "vehicle": {"type": "truck"}`,
			trip + `, "traffic": "none"`,
			trip + `, "continue_straight": true`,
			trip + `, "max_wait_s": 0`,
			trip + `, "wait": "parking"`,
			trip + `, "vehicle": {"hazmat": true}`,
			`"to": {"node": 4, "approach": "curb"}`,
			`"to": {"node": 4}, "via": [{"node": 3, "radius_m": 5}]`,
		},
	} {
		for _, request := range requests {
			if continues(parse(request), parse(trip)) != want {
				t.Errorf("%s: want %v", request, want)
			}
		}
	}
}

func TestFrozenTrafficCannotBeWatched(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		at := &tidewayv1.Place{Node: new(int64(1))}
		_, err := tripOf(f.current, &tidewayv1.RouteRequest{From: at, To: at, Traffic: "frozen"})
		if err == nil || !strings.HasPrefix(err.Error(), "trip.traffic:") {
			t.Errorf("got %v", err)
		}
	})
}

func TestATripThatLeavesLaterGetsTheQuickerRouteWhenAJamClears(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		later := time.Now().Add(15 * time.Minute).Format(time.RFC3339)
		f.setSpeed(2, 4, 0.1)
		f.serve(`"lease_s": 3600, "min_saving_s": 30, "min_eta_change_s": 9999, ` +
			strings.TrimSuffix(across, "}") + `, "depart_at": "` + later + `"}`)
		f.expect(time.Second, "started [1 3 4]")
		f.setSpeed(2, 4, 1)
		f.expect(searchEvery+time.Second, "faster [1 2 4]")

		// The damper forgets by the router's clock too.
		f.setSpeed(2, 4, 0.1)
		f.expect(time.Second, "faster [1 3 4]")
		f.setSpeed(2, 4, 1)
		f.expect(damperMemory+2*searchEvery, "faster [1 2 4]")
	})
}

func TestAMonitorWithoutMemoryOnlyRenews(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		f.start("")
		f.LimitMemory(tripBytes)
		f.serve(across)
		for _, text := range []string{
			`{"id": "b", ` + across + `}`,
			`{"id": "a", "trip": {"from": {"node": 1}, "via": [{"node": 3}], "to": {"node": 4}}}`,
		} {
			request := new(tidewayv1.WatchRequest)
			testnet.Must(0, wire.Unmarshal(wire.JSON, []byte(text), request))
			if _, err := f.Serve(t.Context(), f.current, request, wire.JSON); !strings.Contains(fmt.Sprint(err), "overloaded") {
				t.Errorf("%s: got %v", text, err)
			}
		}
		f.serve(`"end": true`)
		if f.Len() != 0 || f.weight != 0 {
			t.Errorf("%d trips and %d bytes are left", f.Len(), f.weight)
		}
	})
}

func TestALimitAndItsRetractionReachATrip(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		f.start(`"min_saving_s": 9999, `)
		works := timedep.Limit{Closure: timedep.Closure{ID: "works", Segments: f.segments(2, 4)}, KMH: 10}
		f.apply(timedep.Batch{Feed: "city", Limits: []timedep.Limit{works}})
		f.expect(time.Second, "eta")
		f.apply(timedep.Batch{Feed: "city", Replace: true})
		f.expect(time.Second, "eta")
	})
}

func TestRetractedReportsAndClosuresReachATrip(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		f.start("")
		began := time.Now()
		f.setSpeed(2, 4, 0.6)
		f.expect(time.Second, "eta")
		f.apply(timedep.Batch{RetractSince: began})
		f.expect(time.Second, "eta")
		f.close(2, 4)
		f.expect(time.Second, "closure [1 3 4]")
		f.apply(timedep.Batch{RetractSince: began})
		f.expect(2*reopenInterval, "faster [1 2 4]")
	})
}
