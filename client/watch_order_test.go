package client

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// withPuppet runs a test on a watch of the stops 0, 1 and 2, whose first update, number 10, has been read.
func withPuppet(t *testing.T, test func(*testing.T, *puppet, *Watch)) {
	synctest.Test(t, func(t *testing.T) {
		p, c := newPuppet(t)
		request := &tidewayv1.WatchRequest{Id: "van", Trip: trip(1, 2, 3, 4)}
		request.Trip.Via[1].ServiceS = new(60.0)
		go p.answer(news(10, "started", "first"), news(9, "ended", ""), news(10, "started", "first"))
		w := must(c.Watch(t.Context(), request))
		time.Sleep(time.Nanosecond) // lets the puppet finish
		expectUpdates(t, w.Updates, "10[0 1 2]")
		test(t, p, w)
	})
}

// expectUpdates reads the updates that wait, as their sequences and stops. "end" stands for the end.
func expectUpdates(t *testing.T, updates func(context.Context) iter.Seq2[Update, error], want string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Nanosecond)
	defer cancel()
	all, err := collect(updates(ctx))
	var got []string
	for _, u := range all {
		got = append(got, fmt.Sprint(u.Sequence)+fmt.Sprint(u.Ahead))
	}
	if err == nil {
		got = append(got, "end")
	} else if !errors.Is(err, ErrDeadline) {
		got = append(got, strings.TrimSpace(err.Error()))
	}
	if strings.Join(got, " ") != want {
		t.Errorf("got the updates %v, want %s", got, want)
	}
}

func inBackground(change func() (Update, error)) <-chan error {
	done := make(chan error, 1)
	go func() {
		_, err := change()
		done <- err
	}()
	return done
}

func TestAWatchRenewsWithTheNewestToken(t *testing.T) {
	withPuppet(t, func(t *testing.T, p *puppet, w *Watch) {
		began := time.Now()
		p.push(news(12, "faster", "second"), news(11, "faster", "stale"), news(12, "faster", "second"), news(13, "eta", ""))
		renewal := p.answer(news(14, "renewed", ""))
		if after := time.Since(began).Round(time.Second); renewal.Token != "second" || after != 20*time.Second {
			t.Errorf("after %v came %v", after, renewal)
		}
		expectUpdates(t, w.Updates, "12[0 1 2] 13[0 1 2] 14[0 1 2]")

		closed := inBackground(func() (Update, error) { return Update{}, w.Close() })
		if last := p.answer(news(15, "ended", "")); !last.End || <-closed != nil || w.Close() != nil {
			t.Errorf("closing sent %v", last)
		}
		time.Sleep(time.Hour)
		p.expectNoRequest()
		expectUpdates(t, w.Updates, "end")
		if _, err := w.Drop(t.Context(), 0); !errors.Is(err, ErrClosed) {
			t.Errorf("a closed watch gives %v", err)
		}
	})
}

func TestPushesAroundAChangeKeepTheirOwnStops(t *testing.T) {
	withPuppet(t, func(t *testing.T, p *puppet, w *Watch) {
		done := inBackground(func() (Update, error) { return w.Drop(t.Context(), 0, 2) })
		request := p.answer(news(12, "changed", "second"),
			news(13, "eta", ""), news(11, "eta", ""), news(12, "changed", "second"))
		if to := request.Trip.To; <-done != nil || len(request.Trip.Via) > 0 || to.GetNode() != 3 || to.ServiceS != nil {
			t.Errorf("the request is %v", request)
		}
		expectUpdates(t, w.Updates, "11[0 1 2] 12[1] 13[1]")
		for _, stop := range []int{-1, 1, 3} {
			if _, err := w.Drop(t.Context(), stop); !errors.Is(err, ErrInvalidRequest) {
				t.Errorf("dropping %d gives %v", stop, err)
			}
		}
		p.expectNoRequest()
	})
}

func TestAWatchAsksAtOnceWhenItMayHaveMissedSomething(t *testing.T) {
	for name, push := range map[string]*tidewayv1.WatchUpdate{
		"released": news(11, "released", ""), "expired": news(11, "expired", ""),
		"too large a route": news(11, "closure", ""), "broken stream": nil,
	} {
		t.Run(name, func(t *testing.T) {
			withPuppet(t, func(t *testing.T, p *puppet, w *Watch) {
				began := time.Now()
				p.push(push)
				// The other router's clock is behind, and the first is still heard from.
				if p.answer(from("b", news(5, "renewed", ""))); time.Since(began) > time.Second {
					t.Errorf("it asked after %v", time.Since(began))
				}
				p.push(news(20, "eta", ""), from("b", news(6, "eta", "")))
				want := "5[0 1 2] 6[0 1 2]"
				if push.GetReason() == "closure" {
					want = "11[0 1 2] " + want
				}
				expectUpdates(t, w.Updates, want)
			})
		})
	}
}

func TestAChangeOutlivesAnOutageButNotARefusal(t *testing.T) {
	withPuppet(t, func(t *testing.T, p *puppet, w *Watch) {
		move := func(node int64) <-chan error {
			return inBackground(func() (Update, error) { return w.Move(t.Context(), Node(node), time.Time{}, 0) })
		}
		done := move(99)
		if p.answer(refusing(api.NoRoad), news(11, "eta", "")); !errors.Is(<-done, ErrNoRoad) || w.Err() != nil {
			t.Errorf("after a refusal the watch has %v", w.Err())
		}
		expectUpdates(t, w.Updates, "11[0 1 2]")
		p.expectNoRequest()

		done = move(2)
		if p.answer(nil, news(12, "eta", "")); !errors.Is(<-done, errCut) {
			t.Error("the failure was not reported")
		}
		began := time.Now()
		for range 10 {
			p.answer(refusing(api.NotReady))
		}
		if took := time.Since(began); took < 5*time.Second || took > 30*time.Second || !errors.Is(w.Err(), ErrNotReady) {
			t.Errorf("ten tries took %v, and left %v", took, w.Err())
		}
		if request := p.answer(news(13, "renewed", "")); request.Trip.From.GetNode() != 2 || w.Err() != nil {
			t.Errorf("the renewal is %v, and leaves %v", request, w.Err())
		}
		expectUpdates(t, w.Updates, "13[1 2]")

		p.answer(refusing(api.Unauthorized))
		expectUpdates(t, w.Updates, "(unauthorized)")
	})
}

func TestAWatchThatAnotherEndsStaysEnded(t *testing.T) {
	withPuppet(t, func(t *testing.T, p *puppet, w *Watch) {
		p.push(from("b", news(11, "ended", "")))
		expectUpdates(t, w.Updates, "11[0 1 2] end")
		time.Sleep(time.Hour)
		must(0, w.Close())
		p.expectNoRequest()
	})
}

func TestASlowReaderStillGetsTheNewestRoute(t *testing.T) {
	withPuppet(t, func(t *testing.T, p *puppet, w *Watch) {
		for i := range uint64(1000) {
			if i == 500 {
				p.push(news(11+i, "faster", "second"))
			} else {
				p.push(news(11+i, "eta", ""))
			}
		}
		p.push(news(2000, "eta", ""))
		w.stop(errOver)
		all := must(collect(w.Updates(t.Context())))
		last := all[len(all)-1]
		if len(all) != tripBacklog || last.Sequence != 2000 || last.Token != "second" || last.Route == nil {
			t.Errorf("got %d updates, and last %v", len(all), last)
		}
	})
}

func TestAStreamOrdersEachTripAndReconnects(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, c := newPuppet(t)
		fleet := must(c.FollowFleet(t.Context()))
		other := news(3, "eta", "")
		other.Id = "lorry"
		p.push(news(7, "eta", ""), other, nil, news(6, "eta", ""), news(9, "ended", ""), news(8, "eta", ""))
		expectUpdates(t, fleet.Updates, "7[] 3[] 9[]")
		if fleet.Gaps() != 1 {
			t.Errorf("it counts %d gaps", fleet.Gaps())
		}
		c.Close()
		expectUpdates(t, fleet.Updates, ErrClosed.Error())
	})
}
