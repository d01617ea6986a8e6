package watch

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// round is a trip from 5 that makes so many stops at 1, crosses the diamond to a stop at 4 with these fields, and ends at 2.
func round(stops int, fields string) string {
	via := slices.Repeat([]string{`{"node": 1}`}, stops)
	return fmt.Sprintf(`"lease_s": 3600, "trip": {"from": {"node": 5}, "via": [%s, {"node": 4%s}], "to": {"node": 2}, "nodes": true}`,
		strings.Join(via, ", "), fields)
}

// stopsOf gives the seconds from a time to each stop.
func stopsOf(update *tidewayv1.WatchUpdate, from time.Time) (list []float64) {
	for _, stop := range update.Stops {
		list = append(list, stop.ArriveAt.AsTime().Sub(from).Round(time.Second).Seconds())
	}
	return list
}

func TestAStopIsPushedThoughALaterWaitAbsorbsItsDelay(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		began := time.Now()
		reply := f.serve(round(1, `, "not_before": "`+began.Add(time.Hour).Format(time.RFC3339)+`", "service_s": 100`))
		if got := stopsOf(reply, began); !slices.Equal(got, []float64{1, 121, 3760}) {
			t.Errorf("got the stops %v", got)
		}
		f.expect(0, "started [5 1 2 4 2]")
		time.Sleep(2 * poll)
		f.setSpeed(2, 4, 0.6)
		if got := stopsOf(f.expect(time.Second, "eta"), began); !slices.Equal(got, []float64{1, 161, 3760}) {
			t.Errorf("got the stops %v", got)
		}
		f.setSpeed(2, 4, 0.2)
		if update := f.expect(time.Second, "faster [5 1 3 4 2]"); update.SavingS != 180 || update.Closure != "" {
			t.Errorf("got %v", update)
		}
	})
}

func TestAChangeOnOneLegOfTwoHundredSearchesThatLeg(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		f.serve(round(maxVia-1, `, "service_s": 10`))
		f.expect(time.Second, "started [5 1 2 4 2]")
		searches, began := f.Searches.Load(), time.Now()
		f.close(2, 4)
		update := f.expect(time.Second, "closure [5 1 3 4 2]")
		stops := stopsOf(update, began)
		if len(stops) != maxVia+1 || !slices.Equal(stops[maxVia-2:], []float64{1, 181, 251}) || update.Closure != "2-4" {
			t.Errorf("got the closure %q and the stops %v", update.Closure, stops)
		}
		// The vehicle is not where it should be.
		f.serve(strings.Replace(round(maxVia-1, `, "service_s": 10`), `"node": 5`, `"node": 3`, 1))
		f.expect(0, "off_route [3 1 3 4 2]")
		if more := f.Searches.Load() - searches; more != 2 {
			t.Errorf("a closure and a wrong turn took %d searches", more)
		}
	})
}

func TestFarLegsTakeTurnsToLookForClearedRoads(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		f.serve(`"min_saving_s": 20, "min_eta_change_s": 9999, ` + round(nearLegs+2*farLegs, ""))
		f.expect(time.Second, "started [5 1 2 4 2]")
		f.setSpeed(1, 3, 2)
		f.setSpeed(3, 4, 2)
		f.expect(2 * searchEvery)
		f.expect(searchEvery+time.Second, "faster [5 1 3 4 2]")
	})
}

func TestAPushNamesTheClosureThatCausedIt(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		expect := func(after time.Duration, push, closure string) {
			t.Helper()
			if got := f.expect(after, push).Closure; got != closure {
				t.Errorf("%s names %q, want %q", push, got, closure)
			}
		}
		gate := func(shut time.Duration) {
			f.apply(timedep.Batch{Closures: []timedep.Closure{{ID: "gate", Segments: f.segments(5, 1), End: time.Now().Add(shut)}}})
		}
		f.serve(round(1, ""))
		expect(time.Second, "started [5 1 2 4 2]", "")
		gate(10 * time.Minute)
		expect(time.Second, "eta", "gate")
		f.setSpeed(2, 4, 0.6)
		expect(time.Second, "eta", "")
		gate(20 * time.Minute)
		expect(time.Second, "eta [5 1 2 4 2]", "gate") // with the route, which warns of the long wait
		f.lift("gate")
		expect(time.Second, "eta", "")

		// One leg changes while a later one has no way, and the vehicle is told once it has.
		f.apply(timedep.Batch{Closures: []timedep.Closure{
			{ID: "cut", Segments: slices.Concat(f.segments(4, 2), f.segments(4, 3))}, {ID: "works", Segments: f.segments(1, 2)},
		}})
		expect(time.Second, "no_route", "cut")
		f.lift("cut")
		expect(time.Second, "closure [5 1 3 4 2]", "cut")
	})
}

func TestARoundGoesOnAfterAStop(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		token := f.serve(round(1, "")).Token
		f.expect(time.Second, "started [5 1 2 4 2]")
		reply := f.serve(`"token": "` + token + `", "trip": {"from": {"node": 4}, "to": {"node": 2}}`)
		if reply.Reason != Renewed || reply.Route != nil || !slices.Equal(stopsOf(reply, time.Now()), []float64{60}) {
			t.Errorf("got %v", reply)
		}
		f.expect(0, "renewed")
		f.close(1, 2) // behind it
		f.expect(time.Second)
		if f.index.live != 1 {
			t.Errorf("%d arcs are listed", f.index.live)
		}
	})
}

func TestARoundIsTakenOverWithItsRoute(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		first := f.serve(round(3, ""))
		f.Yield("a")
		f.setSpeed(2, 4, 0.4) // a new trip would go the other way
		if reply := f.serve(`"token": "` + first.Token + `", ` + round(3, "")); reply.Reason != Renewed || reply.Route != nil {
			t.Errorf("got %v", reply)
		}
	})
}

func TestAClosureThatComesLaterIsNotWaitedForTooLong(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		shut := func(from, to int64, d time.Duration) {
			closure := timedep.Closure{ID: fmt.Sprint(from, "-", to), Segments: f.segments(from, to), End: time.Now().Add(d)}
			f.apply(timedep.Batch{Closures: []timedep.Closure{closure}})
		}
		f.serve(`"min_saving_s": 9999, "min_eta_change_s": 300, ` + strings.TrimSuffix(round(1, ""), "}") + `, "max_wait_s": 600}`)
		f.expect(time.Second, "started [5 1 2 4 2]")
		shut(2, 4, 9*time.Minute)
		f.expect(time.Second, "eta")
		shut(2, 4, 20*time.Minute)
		f.expect(time.Second, "closure [5 1 3 4 2]")
		shut(5, 1, 12*time.Minute)
		if update := f.expect(time.Second, "no_route"); update.Closure != "5-1" {
			t.Errorf("got %v", update)
		}
		f.expect(3*time.Minute, "eta") // the rest of the wait is short enough
	})
}

func TestAClosureBeforeTheNextStopComesFirst(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		f.stop()
		f.Monitor = New(f, "one that does not run", 10)
		f.serve(round(1, ""))
		f.follow(f.current)
		for _, c := range []struct {
			from, to int64
			want     priority
		}{{2, 4, urgent}, {5, 1, imminent}} {
			f.next(routine)
			f.close(c.from, c.to)
			if f.follow(f.current); f.trips["a"].queued != c.want {
				t.Errorf("%+v: got the priority %d", c, f.trips["a"].queued)
			}
		}
	})
}

func TestAVehicleBetweenTwoStopsAtOneAddressIsOnItsRoute(t *testing.T) {
	for _, door := range []string{`{"node": 2}`, `{"lat": 45.0025, "lon": 9.005}`} {
		withMonitor(t, func(t *testing.T, f *fixture) {
			token := ""
			report := func(from string, stops int, want string) {
				t.Helper()
				via := strings.Join(slices.Repeat([]string{door}, stops), ", ")
				reply := f.serve(fmt.Sprintf(`"token": %q, "trip": {"from": %s, "via": [%s], "to": {"node": 4}}`, token, from, via))
				if token = cmp.Or(reply.Token, token); reply.Reason != want || len(reply.Stops) != stops+1 {
					t.Errorf("at %s with %d stops: got %v, want %s", from, stops, reply, want)
				}
			}
			report(`{"node": 5}`, 3, Started)
			report(door, 2, Renewed)
			f.Yield("a")
			report(door, 1, Renewed)
			report(`{"node": 3}`, 1, OffRoute)
		})
	}
}
