package service

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// message is one of the model's. Later ones have higher numbers, and are observed later.
type message struct {
	number   int
	kind     string
	id, way  int
	observed time.Time
	life     int
}

func (m message) factor() float64 { return float64(1+m.number) / 100 }

func (m message) json() string {
	closures, more := fmt.Sprintf(`{"id": "message %d", "segments": [{"way": %d}]}`, m.number, markedWay), ""
	switch m.kind {
	case "closure":
		closures += fmt.Sprintf(`, {"id": "works %d", "segments": [{"way": %d}]}`, m.id, m.way)
	case "lift":
		closures += fmt.Sprintf(`, {"id": "works %d", "lifted": true}`, m.id)
	case "report":
		more = fmt.Sprintf(`, "speeds": [{"way": %d, "factor": %v}]`, m.way, m.factor())
	case "profile":
		more = fmt.Sprintf(`, "profiles": [{"segments": [{"way": %d}], "factors": [%v]}]`, m.way, m.factor())
	}
	return fmt.Sprintf(`{"observed_at": %q, "closures": [%s]%s}`, m.observed.Format(time.RFC3339Nano), closures, more)
}

// held is a set of messages, by their numbers.
type held map[int]bool

func (h held) String() string { return fmt.Sprint(slices.Sorted(maps.Keys(h))) }

var messageMark = regexp.MustCompile(`message (\d+)`)

func (h held) addMark(text string) {
	if found := messageMark.FindStringSubmatch(text); found != nil {
		h[testnet.Must(strconv.Atoi(found[1]))] = true
	}
}

func (h held) addBatches(batches ...timedep.Batch) {
	for _, batch := range batches {
		for _, c := range batch.Closures {
			if !c.Lifted {
				h.addMark(c.ID)
			}
		}
	}
}

func heldBy(traffic *timedep.Snapshot) held {
	h := held{}
	h.addBatches(slices.Collect(traffic.Batches())...)
	return h
}

// noteWhatIsKept looks at the log and the newest shared checkpoint.
func (w *world) noteWhatIsKept() {
	ctx := w.tb.Context()
	if stream, err := w.site.js.Stream(ctx, trafficStream); err == nil {
		state := stream.CachedInfo().State
		for sequence := state.FirstSeq; state.Msgs > 0 && sequence <= state.LastSeq; sequence++ {
			w.kept.addMark(string(must(stream.GetMsg(ctx, sequence))(w.tb).Data))
		}
	}
	w.awaitNoFault(func() error { // a router may be replacing it
		c, err := checkpoint.NewBucket(w.site.js, "", 1).Newest(ctx, func(error) {})
		if c != nil {
			_, err = c.Restore(w.maps[0], w.kept.addBatches)
		}
		return err
	})
}

// settle connects all routers, and waits until
//
//   - each holds every message that the log, a shared checkpoint, a running router or its folder did;
//   - their traffic is the naive fold of the same messages, and on one map has one digest;
//   - none says that it differs, and each counts the messages of this log that are gone.
func (w *world) settle() {
	owed := maps.Clone(w.kept)
	if !slices.ContainsFunc(w.routers[:], func(r modelRouter) bool { return r.running() }) {
		w.add(0, 0)
	}
	var running []*modelRouter
	for i := range w.routers {
		r := &w.routers[i]
		if !r.running() {
			continue
		}
		running = append(running, r)
		maps.Copy(owed, heldBy(r.snapshot()))
		if r.data != "" {
			folder := must(checkpoint.OpenFolder(filepath.Join(r.data, "checkpoints")))(w.tb)
			if c := must(folder.Newest(func(err error) { w.tb.Fatal(err) }))(w.tb); c != nil {
				must(c.Restore(w.maps[0], owed.addBatches))(w.tb)
			}
		}
		r.link.set(linkOpen)
	}
	w.awaitNoFault(func() error {
		digests := map[int]string{}
		for _, r := range running {
			maps.Copy(owed, heldBy(r.snapshot()))
		}
		for i, r := range running {
			if err := w.check(r, owed, digests); err != nil {
				return fmt.Errorf("running router %d of %d: %w\nits status: %v", i+1, len(running), err, r.statusOf())
			}
		}
		return nil
	})
}

func (w *world) check(r *modelRouter, owed held, digests map[int]string) error {
	status, traffic := r.statusOf(), r.snapshot()
	stream, err := w.site.js.Stream(w.tb.Context(), trafficStream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return err
	}
	source, lost := status.Sources[0], uint64(0)
	for _, m := range w.messages {
		if !owed[m.number] && m.life == w.life {
			lost++
		}
	}
	w.split = w.split || source.Missing > 0
	if _, ok := digests[r.version]; !ok {
		digests[r.version] = status.Traffic.Digest
	}
	switch got := heldBy(traffic); {
	case !status.Ready || source.Error != "" || source.Position != must(stream, err)(w.tb).CachedInfo().State.LastSeq:
		return errors.New("it has not caught up")
	case !maps.Equal(got, owed):
		return fmt.Errorf("it holds the messages %v, and not %v", got, owed)
	case source.Missing < lost:
		return fmt.Errorf("it names %d lost messages of %d", source.Missing, lost)
	case source.Missing > 0 && len(owed) == len(w.messages) && w.life == 0:
		return errors.New("it names a loss, and there is none")
	case status.Traffic.Digest != digests[r.version] || len(status.Replicas.Differing) > 0:
		return errors.New("it differs from another")
	}
	want, unsure := w.fold(owed)
	for way := 1; way <= modelRoads; way++ {
		for _, segment := range segmentsOf(traffic.Graph(), way) {
			if got := w.describe(traffic.Describe(segment), unsure); got != want[way] {
				return fmt.Errorf("way %d has %+v, and not %+v", way, got, want[way])
			}
		}
	}
	return nil
}

// wayState is what the model looks at on one way. Entries are known by the time of their observation.
type wayState struct {
	closures        string
	report, profile int64
}

// fold applies messages one after another. A closure is unsure if its lift may be forgotten, and the
// traffic has been split: no router can then tell it from one that a part of them has missed.
func (w *world) fold(messages held) (roads map[int]wayState, unsure map[string]bool) {
	roads, unsure = map[int]wayState{}, map[string]bool{}
	closed := map[string]int{}
	for _, m := range w.messages {
		if !messages[m.number] {
			continue
		}
		id, r := fmt.Sprint("works ", m.id), roads[m.way]
		switch m.kind {
		case "closure", "lift":
			closed[id] = m.way
			unsure[id] = m.kind == "lift" && w.split && w.forgotten(m.observed)
		case "report":
			r.report = m.observed.UnixNano()
			if w.forgotten(m.observed) {
				r.report = 0
			}
		case "profile":
			r.profile = m.observed.UnixNano()
		}
		roads[m.way] = r
	}
	for _, id := range slices.Sorted(maps.Keys(closed)) {
		r := roads[closed[id]]
		r.closures += id + ";"
		roads[closed[id]] = r
	}
	return roads, unsure
}

func (w *world) forgotten(observed time.Time) bool { return w.now().Sub(observed) > timedep.Memory }

func (w *world) describe(d timedep.Description, unsure map[string]bool) (r wayState) {
	for _, c := range d.Closures {
		if strings.HasPrefix(c.ID, "works") && !unsure[c.ID] {
			r.closures += c.ID + ";"
		}
	}
	if d.Report != nil && !w.forgotten(d.ReportObserved) {
		r.report = d.ReportObserved.UnixNano()
	}
	if !d.Profile.IsZero() {
		r.profile = d.ProfileObserved.UnixNano()
	}
	return r
}

func segmentsOf(g *graph.Graph, way int) []graph.Segment {
	from, shape, to := int64(way), int64(shapeNodes+way), int64(way+1)
	if whole, err := g.Segments(nil, from, to); err == nil {
		return whole
	}
	return testnet.Must(g.Segments(testnet.Must(g.Segments(nil, from, shape)), shape, to))
}
