package watch

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestAViewTokenLastsAsLongAsItsWatch(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		opens := func(id, token string) bool {
			_, state := f.Directory.View(id, token)
			return state != nil
		}
		first := f.serve(across)
		again := fmt.Sprintf(`"token": %q, %s`, first.Token, across)
		if pushed := f.expect(time.Second, "started [1 2 4]"); pushed.ViewToken != "" {
			t.Error("a push has the view token")
		}
		f.Yield("a") // as if another router had held it
		if f.serve(across).ViewToken != first.ViewToken || !opens("a", first.ViewToken) || opens("b", first.ViewToken) {
			t.Error("the token does not open just its own trip after a takeover")
		}
		previous := first.ViewToken
		for i, finish := range []func(){
			func() { f.serve(`"end": true`) },
			func() { f.Yield("a"); f.serve(`"end": true`) },
			func() { time.Sleep(time.Minute + time.Millisecond) }, // before the sweep
			func() { f.Yield("a"); time.Sleep(2 * time.Minute) },
		} {
			finish()
			if opens("a", previous) {
				t.Errorf("case %d: the token outlives its watch", i)
			}
			next := f.serve(`"lease_s": 60, ` + again).ViewToken
			if opens("a", previous) || opens("a", first.ViewToken) || !opens("a", next) {
				t.Errorf("case %d: a later watch revives a token, or lacks its own", i)
			}
			previous = next
		}
	})
}

func TestOnlyADirectoryThatCannotKnowBetterBelievesARequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		claimed := newLife()
		believes := func(d *Directory) bool {
			life, _ := d.lifeOf("a", claimed, time.Minute)
			return life.Is(claimed)
		}
		alone, joined := newDirectory(), newDirectory()
		joined.Copied(time.Hour)
		if !believes(alone) || believes(joined) {
			t.Error("a new router must believe it, unless it has an older one's records")
		}
		time.Sleep(time.Minute)
		if believes(alone) {
			t.Error("the lease has run out")
		}
	})
}

func TestFinishedWatchesAreForgotten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDirectory()
		time.Sleep(maxLease)
		d.Merge(Record{ID: "long", Sequence: 2, Lease: maxLease}, Record{ID: "long", Sequence: 1, Over: Ended})
		for i := range 10_000 {
			d.Merge(Record{ID: fmt.Sprint(i), Sequence: 1, Lease: time.Second})
			time.Sleep(100 * time.Millisecond)
		}
		if len(d.records) > 2000 || !d.get("long").isLive(time.Now()) {
			t.Errorf("%d records are left, and the live one is %+v", len(d.records), d.get("long"))
		}
	})
}

func FuzzSplitToken(f *testing.F) {
	for _, seed := range []string{"", "AQID", ".", joinToken(newLife(), "AQID"), joinToken(Life{newLife().secret, true}, "")} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, token string) {
		life, course := splitToken(token)
		if !strings.HasSuffix(token, course) || life != (Life{}) && joinToken(life, course) != token {
			t.Errorf("got %v and %q", life, course)
		}
	})
}
