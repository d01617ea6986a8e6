package service

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/testing/testnet"
)

var (
	modelFor  = flag.Duration("model", 0, "draw new sequences for TestModel for this long")
	modelSeed = flag.Uint64("model.seed", 0, "run only this seed in TestModel")
)

// TestModel draws sequences of what operators, brokers and routers do, and holds the routers
// against a naive fold of the messages. See [world.settle] for what must hold.
func TestModel(t *testing.T) {
	t.Parallel()
	switch {
	case *modelSeed != 0:
		trySeed(t, *modelSeed)
	case *modelFor > 0:
		count := 0
		for began := time.Now(); time.Since(began) < *modelFor; count++ {
			trySeed(t, 1+rand.Uint64N(1e9))
		}
		t.Logf("%d sequences of %d steps", count, modelSteps)
	default:
		for seed := range uint64(4) {
			trySeed(t, 1+seed)
		}
	}
}

const (
	modelSteps   = 40
	modelRouters = 3
	modelChoices = 12 * 3 * 3 // of the step itself, of the feed, and of the priority
	contenders   = 4          // the messages of one step, at most
	shrinkTime   = 2 * time.Minute
)

// action is one kind of step. Each does nothing where it cannot apply, so any part of a sequence is one too.
type action struct {
	name   string
	weight int
	do     func(w *world, router, choice int)
}

var actions = []action{
	{"close", 3, entryOf("closure", false)},
	{"lift", 2, entryOf("closure", true)},
	{"limit", 1, entryOf("limit", false)},
	{"lift a limit", 1, entryOf("limit", true)},
	{"report", 1, entryOf("report", false)},
	{"profile", 1, entryOf("profile", false)},
	{"withdraw a profile", 1, entryOf("profile", true)},
	{"contend", 4, (*world).contend},
	{"retract", 2, (*world).retract},
	{"replace", 1, (*world).replace},
	{"add", 7, (*world).add},
	{"stop", 2, (*world).stop},
	{"kill", 2, (*world).kill},
	{"checkpoint", 4, (*world).checkpoint},
	{"cut off", 2, func(w *world, router, _ int) { w.setLink(router, linkCut) }},
	{"pause", 1, func(w *world, router, _ int) { w.setLink(router, linkPaused) }},
	{"reconnect", 2, func(w *world, router, _ int) { w.setLink(router, linkOpen) }},
	{"trim", 3, (*world).trim},
	{"back up", 1, (*world).backUp},
	{"restore", 1, (*world).restore},
	{"empty", 1, (*world).empty},
	{"swap maps", 2, (*world).swapMap},
	{"move the clock", 1, (*world).moveClock},
	{"settle", 2, func(w *world, _, _ int) { w.settle() }},
}

type step struct {
	*action
	router, choice int
}

func (s step) String() string {
	return fmt.Sprintf("%s (router %d, choice %d)", s.name, s.router, s.choice)
}

func draw(seed uint64) []step {
	var urn []*action
	for i, a := range actions {
		urn = append(urn, slices.Repeat([]*action{&actions[i]}, a.weight)...)
	}
	random, steps := testnet.Random(seed), make([]step, modelSteps)
	for i := range steps {
		steps[i] = step{urn[random.IntN(len(urn))], random.IntN(modelRouters), random.IntN(modelChoices)}
	}
	return steps
}

func trySeed(t *testing.T, seed uint64) {
	steps := draw(seed)
	failure := play(t, steps, patience/2)
	if failure == "" {
		return
	}
	t.Errorf("seed %d fails; run it with -run TestModel -model.seed %[1]d\n%s", seed, failure)
	steps = shrink(steps, func(part []step) bool {
		again := play(t, part, 3*time.Second)
		if again != "" {
			failure = again
		}
		return again != ""
	})
	var text strings.Builder
	for _, s := range steps {
		fmt.Fprintln(&text, s)
	}
	t.Fatalf("it shrinks to\n%s%s", &text, failure)
}

// shrink leaves out ever shorter runs of steps, for as long as the rest still fails.
func shrink(steps []step, fails func([]step) bool) []step {
	began := time.Now()
	for run := len(steps) / 2; run > 0; run /= 2 {
		for end := len(steps); end >= run && time.Since(began) < shrinkTime; end -= run {
			if rest := slices.Concat(steps[:end-run], steps[end:]); fails(rest) {
				steps = rest
			}
		}
	}
	return steps
}

func TestShrinkingKeepsOnlyTheStepsThatMatter(t *testing.T) {
	steps := draw(1)
	steps[7].choice, steps[30].choice = -1, -2
	has := func(part []step, choice int) bool {
		return slices.ContainsFunc(part, func(s step) bool { return s.choice == choice })
	}
	if got := shrink(steps, func(part []step) bool { return has(part, -1) && has(part, -2) }); len(got) != 2 {
		t.Errorf("got %v", got)
	}
}

// play runs a sequence in a new world, and says how it fails.
func play(t *testing.T, steps []step, limit time.Duration) (failure string) {
	tb := &trial{TB: t}
	defer func() {
		if cause := recover(); cause != nil {
			failure = fmt.Sprint(cause)
		}
		for _, cleanup := range slices.Backward(tb.cleanups) {
			cleanup()
		}
	}()
	w := newWorld(tb, limit)
	w.add(0, 0)
	for _, s := range steps {
		s.do(w, s.router, s.choice)
		w.noteWhatIsKept()
	}
	w.settle()
	return ""
}

// trial lets the fixtures fail, and clean up, without ending the test.
type trial struct {
	testing.TB
	cleanups []func()
}

func (t *trial) Cleanup(f func())                  { t.cleanups = append(t.cleanups, f) }
func (t *trial) Fatal(args ...any)                 { panic(fmt.Sprint(args...)) }
func (t *trial) Fatalf(format string, args ...any) { panic(fmt.Sprintf(format, args...)) }
