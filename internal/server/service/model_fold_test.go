package service

import (
	"cmp"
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

// held is a set of messages, by their numbers.
type held map[int]bool

func (h held) String() string { return fmt.Sprint(slices.Sorted(maps.Keys(h))) }

var messageMark = regexp.MustCompile(`message (\d+)`)

func (h held) addMark(text string) {
	if found := messageMark.FindStringSubmatch(text); found != nil {
		h[testnet.Must(strconv.Atoi(found[1]))] = true
	}
}

// sink takes in the marks of batches on a map.
func (h held) sink(g *graph.Graph) func(...timedep.Batch) {
	return func(batches ...timedep.Batch) {
		for _, batch := range batches {
			for _, c := range batch.Closures {
				if !c.Lifted {
					h.addMark(c.ID)
				}
			}
			for _, p := range batch.Predictions {
				for _, segment := range p.Segments {
					if from, _ := g.Ends(segment); g.ID(from) >= markedNodes {
						h[int(g.ID(from)-markedNodes)] = true
					}
				}
			}
		}
	}
}

func heldBy(traffic *timedep.Snapshot) held {
	h := held{}
	h.sink(traffic.Graph())(slices.Collect(traffic.Batches())...)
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
			_, err = c.Restore(w.maps[0], w.kept.sink(w.maps[0]))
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
				must(c.Restore(w.maps[0], owed.sink(w.maps[0])))(w.tb)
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
	visible := maps.Clone(owed)
	for _, m := range w.messages {
		switch {
		case w.takenBack(m, owed, "replace"): // nothing shows whether a router had it
			delete(visible, m.number)
		case !owed[m.number] && m.life == w.life:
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
	case !maps.Equal(got, visible):
		return fmt.Errorf("it holds the messages %v, and not %v", got, visible)
	case source.Missing < lost:
		return fmt.Errorf("it names %d lost messages of %d", source.Missing, lost)
	case source.Missing > 0 && len(owed) == len(w.messages) && w.life == 0:
		return errors.New("it names a loss, and there is none")
	case status.Traffic.Digest != digests[r.version] || len(status.Replicas.Differing) > 0:
		return fmt.Errorf("it differs from another\n%s", w.copies())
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

// copies tells what each running router holds.
func (w *world) copies() string {
	var text strings.Builder
	for i := range w.routers {
		r := &w.routers[i]
		if !r.running() {
			continue
		}
		status, e := r.statusOf(), r.engines.Acquire()
		fmt.Fprintf(&text, "router %d is %s on map %d, with the digest %s and the coverage %v; %v\n",
			i, status.Id, r.version, status.Traffic.Digest, e.Positions().Coverage, status.Replicas)
		e.Release()
	}
	return text.String()
}

// wayState is what the model looks at on one way. It names each entry by its feed and its observation.
type wayState struct {
	closures, limits string // by id and then by feed
	reports          string // from the highest down, with their priorities
	profile          string
}

func entryName(feed string, observed time.Time) string {
	return fmt.Sprint(feed, "@", observed.UnixNano(), ";")
}

// subject is that of which a feed has one entry.
type subject struct {
	feed, kind string
	key        int // a closure's or a limit's id, or else the way
}

// fold finds the newest message for each subject, drops those that end it or were retracted, and ranks the
// rest. A closure or a limit is unsure if what ended it may be forgotten, and the traffic has been split:
// no router can then tell it from one that a part of them has missed.
func (w *world) fold(messages held) (roads [modelRoads + 1]wayState, unsure map[subject]bool) {
	newest := map[subject]message{}
	for _, m := range w.messages {
		if messages[m.number] && !m.retracts() {
			newest[m.subject()] = m
		}
	}
	unsure = map[subject]bool{}
	var holding []message
	for s, m := range newest {
		if m.ends || w.takenBack(m, messages, "retract", "replace") {
			unsure[s] = w.split && w.forgotten(m.observed)
		} else {
			holding = append(holding, m)
		}
	}
	slices.SortFunc(holding, func(a, b message) int { return cmp.Or(a.id-b.id, strings.Compare(a.feed, b.feed)) })
	for _, m := range holding {
		switch r := &roads[m.way]; m.kind {
		case "closure":
			r.closures += entryName(m.feed, m.observed)
		case "limit":
			r.limits += fmt.Sprint(m.kmh(), " ", entryName(m.feed, m.observed))
		}
	}
	slices.SortFunc(holding, func(a, b message) int { return cmp.Or(b.priority-a.priority, b.number-a.number) })
	for _, m := range holding {
		switch r := &roads[m.way]; {
		case m.kind == "report" && !w.forgotten(m.observed):
			r.reports += fmt.Sprint(m.priority, " ", entryName(m.feed, m.observed))
		case m.kind == "profile" && r.profile == "":
			r.profile = entryName(m.feed, m.observed)
		}
	}
	return roads, unsure
}

// takenBack reports whether one of the messages, of one of these kinds, retracts the time of m.
func (w *world) takenBack(m message, messages held, kinds ...string) bool {
	return slices.ContainsFunc(w.messages[m.number+1:], func(r message) bool {
		return messages[r.number] && slices.Contains(kinds, r.kind) && r.feed == m.feed && !m.observed.Before(r.since)
	})
}

func (w *world) forgotten(observed time.Time) bool { return w.now().Sub(observed) > timedep.Memory }

func (w *world) describe(d timedep.Description, unsure map[subject]bool) (r wayState) {
	sure := func(kind string, c timedep.ObservedClosure) bool {
		return !unsure[subject{c.Feed, kind, testnet.Must(strconv.Atoi(strings.TrimPrefix(c.ID, "works ")))}]
	}
	for _, c := range d.Closures {
		if sure("closure", c) {
			r.closures += entryName(c.Feed, c.Observed)
		}
	}
	for _, l := range d.Limits {
		if sure("limit", l.ObservedClosure) {
			r.limits += fmt.Sprint(l.KMH, " ", entryName(l.Feed, l.Observed))
		}
	}
	if d.Report != nil && !d.Report.Clear && !w.forgotten(d.ReportObserved) {
		r.reports = fmt.Sprint(d.ReportPriority, " ", entryName(d.ReportFeed, d.ReportObserved))
	}
	for _, hidden := range d.Hidden {
		if !w.forgotten(hidden.Observed) {
			r.reports += fmt.Sprint(hidden.Priority, " ", entryName(hidden.Feed, hidden.Observed))
		}
	}
	if !d.Profile.IsZero() {
		r.profile = entryName(d.ProfileFeed, d.ProfileObserved)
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
