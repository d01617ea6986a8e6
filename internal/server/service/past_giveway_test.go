package service

import (
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// occupyCores has as many routes under way as there are cores, until release is called.
func (r *rig) occupyCores() (release func()) {
	cores := runtime.GOMAXPROCS(0)
	for range cores {
		must(0, r.admission.Enter(admission.Searches))(r.tb)
	}
	return sync.OnceFunc(func() {
		for range cores {
			r.admission.Leave(admission.Searches)
		}
	})
}

// standsIn reports whether some goroutine sleeps in a pause of the given function.
func standsIn(function string) bool {
	stacks := make([]byte, 8<<20)
	for stack := range strings.SplitSeq(string(stacks[:runtime.Stack(stacks, true)]), "\n\n") {
		if strings.Contains(stack, "\ntime.Sleep(") && strings.Contains(stack, "GiveWay") && strings.Contains(stack, function) {
			return true
		}
	}
	return false
}

func TestRebuildingThePastGivesWayToLiveRequests(t *testing.T) {
	config := testConfig(t)
	config.Queue = 2 * runtime.GOMAXPROCS(0)
	r := listen(t, config).load(testnet.Diamond(t))
	release := r.occupyCores()
	defer release()
	// Each round asks for a new time with new traffic, so that it is replayed and gets bounds.
	unseen := []string{"archive.Reader.State", "upkeep.(*Manager).Fork"}
	for began := time.Now(); len(unseen) > 0; {
		if time.Since(began) > patience {
			t.Fatalf("%v never paused", unseen)
		}
		r.post(jam)
		var reply tidewayv1.RouteReply
		answered := make(chan error, 1)
		go func() { answered <- ask(r.http, api.Route, asOf(r.clock()), &reply) }()
		for len(answered) == 0 {
			unseen = slices.DeleteFunc(unseen, standsIn)
			r.expect(across, 3, 180)
		}
		if err := <-answered; err != nil || reply.Routes[0].DurationS != 180 {
			t.Fatalf("under a load that never ends: got %v, %v", &reply, err)
		}
	}
}
