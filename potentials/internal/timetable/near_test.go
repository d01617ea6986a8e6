package timetable

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

const minute = timedep.Time(60_000)

// world is a random map with random traffic, a near table, and the day table that it reaches into.
type world struct {
	random  *rand.Rand
	now     time.Time
	traffic *timedep.Snapshot
	near    *Near
	dayPlan Plan
	day     *Table
}

func always() bool { return true }

// newWorld varies the step with the seed, and the memory, so that some vertices have no rows.
func newWorld(t *testing.T, seed uint64) *world {
	return worldOf(t, seed, func(random *rand.Rand, g *graph.Graph, now time.Time) []timedep.Batch {
		batches := []timedep.Batch{testnet.Predictions(random, g, now), testnet.Events(random, g, now)}
		if seed%7 < 3 {
			batches = append(batches, testnet.Stacked(testnet.Random(seed), g, now)...)
		}
		return batches
	})
}

// newPlainWorld has one feed, and no limits.
func newPlainWorld(t *testing.T, seed uint64) *world {
	return worldOf(t, seed, func(random *rand.Rand, g *graph.Graph, now time.Time) []timedep.Batch {
		return []timedep.Batch{testnet.PlainPredictions(random, g, now), testnet.PlainEvents(random, g, now)}
	})
}

func worldOf(t *testing.T, seed uint64, traffic func(*rand.Rand, *graph.Graph, time.Time) []timedep.Batch) *world {
	g, random := testnet.Map(t, seed, 5+int(seed%4)), testnet.Random(seed)
	w := &world{random: random, now: testnet.Now(random)}
	w.traffic = timedep.Empty(g).Apply(traffic(random, g, w.now)...)
	h := testnet.Must(cch.New(g))
	metric := testnet.Must(h.Customize(t.Context(), 1, func() cch.Weigher { return timedep.Empty(g).Floor }))
	free := testnet.Must(metric.Prune(t.Context(), 1))

	start := timedep.TimeOf(w.now) / (5 * minute) * (5 * minute)
	w.dayPlan = Plan{
		Start: start, Step: 5 * minute, Steps: 96, Margin: 20, Leeway: minute / 2,
		Bytes: int64(h.Edges()) * []int64{400, 80, 30}[seed%3],
	}
	w.day = NewLayout(free, w.dayPlan.Bytes).Build(w.traffic, w.dayPlan, always)

	step := []timedep.Time{minute, 100_000, 150_000, 5 * minute}[seed/3%4]
	plan := NearPlan{
		Start: start, Step: step, Steps: NearSteps(int(40 * minute / step)),
		Longest: int(2 * 60 * minute / step), Leeway: minute / 2,
	}
	plan.Renewal = timedep.Time(seed%2) * minute
	tail := []Part{{Table: w.day, From: int32(plan.End() - start), To: int32(w.day.Span())}}
	bytes := NearBytes(h, plan.Steps) / []int64{1, 1, 2, 5, 1}[seed%5]
	w.near, _ = NewNearLayout(h, plan.Steps, bytes).BuildNear(w.traffic, plan, tail, Memory{}, always)
	return w
}

// change applies a batch, and gives the arcs that it changed.
func (w *world) change(batch timedep.Batch) []graph.Arc {
	old := w.traffic
	w.now = w.now.Add(time.Second)
	w.traffic = old.Apply(batch)
	changes := w.traffic.ChangesSince(old)
	return append(changes.All(), changes.Turns...)
}

// valueAt reads a stored function of any table in ms, without any rounding, and level past its last point.
func valueAt(t *Table, v, slot uint32, entry float64) float64 {
	h, offset := header(0), uint32(0)
	if direction := int(slot % 2); t.hasRow(v) {
		var headers []header
		headers, offset = t.sides[direction].row(t.Layout, v)
		for _, before := range headers[:slot/2-t.First[v]] {
			offset += uint32(t.sizes[before.level()])
		}
		h = headers[slot/2-t.First[v]]
	} else {
		h = t.constant(direction, slot/2)
	}
	if h == impassable {
		return math.Inf(1)
	}
	if h.level() == constant {
		return float64(h.baseMillis())
	}
	point := func(k int) float64 {
		at := offset + uint32(min(k, int(t.sizes[h.level()])-1))
		if side := &t.sides[slot%2]; !t.near {
			return float64(h.baseMillis()) + float64(h.unitMillis())*float64(side.codes[at])
		}
		return float64(uint16(t.sides[slot%2].pairs[at/2]>>(at%2*16))) * float64(t.step) / float64(int(1)<<h.unit())
	}
	k, along := math.Modf(entry / float64(t.step<<(h.level()-1)))
	return point(int(k))*(1-along) + point(int(k)+1)*along
}

// entries gives each stored point of the near table, and a random time on each piece.
func (w *world) entries() (all []float64) {
	for k := range w.near.Plan.points() - 1 {
		all = append(all, float64(k)*float64(w.near.step),
			math.Floor((float64(k)+w.random.Float64())*float64(w.near.step)))
	}
	return all
}

// violation describes the first place where the near table's invariant does not hold, or is empty.
func (w *world) violation() string {
	const slack = 0.01 // ms, for the arithmetic here
	n, g, costs, entries := w.near, w.traffic.Graph(), w.traffic.Costs(timedep.Live), w.entries()
	end, lastPoint := float64(n.Span()), float64(n.Plan.points()-1)*float64(n.step)
	for a := range graph.Arc(g.NumArcs()) {
		for _, entry := range entries {
			if g.Tail(a) == g.Head(a) || g.TaxisOnly(a) {
				break
			}
			at := n.Plan.Start + timedep.Time(entry)
			takes := float64(costs.Arc(a, at+timedep.Time(w.traffic.LeastTurn(a))) - at)
			stored := valueAt(n.Table, uint32(min(g.Tail(a), g.Head(a))), n.hierarchy.Slot(a), entry)
			if stored > takes+slack && (entry <= end || entry+takes <= lastPoint) {
				return fmt.Sprintf("arc %d takes %.2f ms at %.0f, and its edge %.2f", a, takes, entry, stored)
			}
		}
	}
	for v := range uint32(len(n.Parent)) {
		for in := n.First[v]; in < n.First[v+1]; in++ {
			for out := n.First[v]; out < n.First[v+1]; out++ {
				if in == out {
					continue
				}
				x, y, direction := n.Head[in], n.Head[out], uint32(up)
				if x > y {
					x, y, direction = y, x, down
				}
				top := 2*(n.First[x]+uint32(slices.Index(n.Head[n.First[x]:n.First[x+1]], y))) + direction
				for _, entry := range entries {
					first := valueAt(n.Table, v, 2*in+down, entry)
					if math.IsInf(first, 1) {
						break
					}
					second := valueAt(n.Table, v, 2*out+up, entry+first)
					if tail := valueAt(w.day, v, 2*out+up, entry+first); entry+first > end {
						// Either of the two may be the second leg then, but the stored one only for a vehicle that
						// it holds for.
						if entry <= end && entry+first+second > lastPoint {
							second = min(second, lastPoint-entry-first)
						}
						second = max(second, tail)
					}
					if stored := valueAt(n.Table, x, top, entry); stored > first+second+slack {
						return fmt.Sprintf("slot %d has %.2f ms at %.0f, and its triangle over %d has %.2f + %.2f", top,
							stored, entry, v, first, second)
					}
				}
			}
		}
	}
	return ""
}

// values gives all functions of the near table at its points, and checks each against its base and its note.
func (w *world) values(t *testing.T) (all []float64) {
	n := w.near
	for v := range uint32(len(n.Parent)) {
		row := n.rowOf(v)
		for slot := range 2 * n.degree(v) {
			low, high := float64(n.headerOf(row.find(slot)).baseMillis()), float64(row.highMillis(slot))
			for k := range n.Plan.points() {
				value := valueAt(n.Table, v, row.firstSlot+slot, float64(k)*float64(n.step))
				all = append(all, value)
				if !math.IsInf(value, 1) && (value < low || value > high) {
					t.Fatalf("slot %d has %.2f ms at point %d, outside %.0f to %.0f",
						row.firstSlot+slot, value, k, low, high)
				}
			}
		}
	}
	return all
}

func TestRepairsRestoreTheInvariant(t *testing.T) {
	var broken, interrupted, withoutRows int
	for seed := range uint64(30) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			w := newWorld(t, seed)
			if w.near.coarse {
				withoutRows++
			}
			if fault := w.violation(); fault != "" {
				t.Fatalf("after the build: %s", fault)
			}
			before := w.values(t)
			for round := range 5 {
				g := w.traffic.Graph()
				w.near.Offer(w.change(testnet.Events(w.random, g, w.now)))
				if w.violation() != "" {
					broken++
				}
				// Now and then more traffic comes in the middle of a repair.
				if _, done := w.near.Repair(w.traffic, 1+w.random.IntN(20_000)); !done && round%2 == 0 {
					interrupted++
					w.near.Offer(w.change(testnet.Events(w.random, g, w.now)))
				}
				for done := false; !done; {
					_, done = w.near.Repair(w.traffic, 500)
				}
				if fault := w.violation(); fault != "" {
					t.Fatalf("after repair %d: %s", round, fault)
				}
				after := w.values(t)
				for i := range after {
					if after[i] > before[i] {
						t.Fatalf("repair %d raised a point from %.2f to %.2f ms", round, before[i], after[i])
					}
				}
				before = after
			}
		})
	}
	if broken < 60 || interrupted < 10 || withoutRows < 8 {
		t.Errorf("%d changes broke the invariant, %d came during a repair, and %d tables lacked rows", broken,
			interrupted, withoutRows)
	}
}

func TestANearTableFollowsTheRepairOfItsTail(t *testing.T) {
	broken := 0
	for seed := range uint64(20) {
		w := newWorld(t, seed)
		batch := testnet.Predictions(w.random, w.traffic.Graph(), w.now.Add(time.Second))
		changed := w.change(batch)
		w.near.Offer(changed)
		w.near.Repair(w.traffic, math.MaxInt)

		r := NewDayRepair(w.day, w.dayPlan, w.traffic, changed)
		for !r.Run(100) {
		}
		if w.violation() != "" {
			broken++
		}
		w.near.OfferTail(r.Lowered)
		w.near.Repair(w.traffic, math.MaxInt)
		if fault := w.violation(); fault != "" {
			t.Fatalf("seed %d: %s", seed, fault)
		}
	}
	if broken < 10 {
		t.Errorf("only %d repairs of a tail broke the invariant", broken)
	}
}

func TestASlowerRoadAndARenewedReportLowerNoShortcut(t *testing.T) {
	w := newPlainWorld(t, 1)
	report := func(factor float64, until time.Time) int {
		batch := timedep.Batch{Observed: w.now.Add(time.Hour)}
		for s := range graph.Segment(w.traffic.Graph().NumSegments()) {
			batch.Reports = append(batch.Reports, timedep.Report{
				Segment: s, Speed: testnet.Must(timedep.Factor(factor)), Until: until,
			})
		}
		w.near.Offer(w.change(batch))
		work, _ := w.near.Repair(w.traffic, math.MaxInt)
		return work.Lowered
	}
	until := w.now.Add(20 * time.Minute)
	report(2, until)
	w.near, _ = w.near.BuildNear(w.traffic, w.near.Plan, w.near.format.tail, Memory{}, always)
	renewed, slower, longer := report(2, until.Add(time.Minute)), report(1.8, until), report(2, until.Add(5*time.Minute))
	if renewed+slower > 0 || longer == 0 {
		t.Errorf("renewed reports lowered %d functions, slower ones %d, and much longer ones %d", renewed, slower, longer)
	}
}

func TestMemoryIsReclaimedOnlyWhileNoRequestReadsIt(t *testing.T) {
	w := newWorld(t, 0)
	old, want := w.near, w.values(t)
	if !old.Acquire() {
		t.Fatal("a table in use cannot be acquired")
	}
	if _, ok := old.Reclaim(); ok {
		t.Fatal("its memory was reclaimed under a request")
	}
	old.Release()
	spare, ok := old.Reclaim()
	if !ok || old.Acquire() {
		t.Fatalf("reclaimed: %v; and it must not be acquired after that", ok)
	}
	w.near, _ = old.BuildNear(w.traffic, old.Plan, old.format.tail, spare, always)
	if &w.near.sides[up].pairs[0] != &old.sides[up].pairs[0] || !slices.Equal(w.values(t), want) {
		t.Error("the next table is in new memory, or differs")
	}
}

// exactDistance is what Schedule.through bounds, by trying an entry every second.
func exactDistance(s *Schedule, p *Part, v, slot, rest uint32) float64 {
	least := math.Inf(1)
	for entry := float64(0); entry <= float64(p.Table.Span()); entry += 1000 {
		takes := valueAt(p.Table, v, slot, entry)
		if entry+takes > float64(s.Late-int32(rest)) {
			break // the roads are FIFO, so no later entry is in time either
		}
		least = min(least, float64(rest)+max(takes, float64(s.Early-int32(rest))-entry))
	}
	return least
}

func TestRowKernelsGiveTheLeastDistance(t *testing.T) {
	var rows, tight int
	for seed := range uint64(12) {
		w := newWorld(t, seed)
		s, labels := NewSchedule(w.near.hierarchy), make([]uint32, len(w.near.Parent))
		for range 150 {
			table := []*Table{w.near.Table, w.day}[w.random.IntN(2)]
			s.Parts = []Part{{Table: table, To: int32(table.Span())}}
			early := w.random.Int32N(int32(min(table.Span(), 3*int64(60*minute))) + 600_000)
			s.Expect(early, early+w.random.Int32N([]int32{1, 60_000, 900_000}[w.random.IntN(3)]))
			for v := range labels {
				labels[v] = []uint32{
					w.random.Uint32N(uint32(s.Late) + 1), w.random.Uint32N(60_000), never,
				}[w.random.IntN(3)]
			}
			v, limit := w.random.Uint32N(uint32(len(labels))), s.limit(&s.Parts[0], 0)
			want := float64(limit)
			for e := s.First[v]; e < s.First[v+1]; e++ {
				if label := labels[s.Head[e]]; label < limit {
					want = min(want, exactDistance(s, &s.Parts[0], v, 2*e+up, label))
				}
			}
			kernel, portable := s.ascendKernel(0, v, labels, limit), s.ascendPortable(0, v, labels, limit)
			if float64(max(kernel, portable)) > want {
				t.Fatalf("seed %d, vertex %d, window %d to %d: %d and, portably, %d; but %.1f will do", seed, v,
					s.Early, s.Late, kernel, portable, want)
			}
			rows++
			if float64(min(kernel, portable)) > want-3000 && max(kernel, portable)-min(kernel, portable) < 50 {
				tight++
			}
			if !table.hasEdges(v) {
				continue
			}
			leastKey, _, _ := s.leastKeyPortable(table, up, v, labels)
			key, _, _ := s.leastKey(table, up, v, labels)
			if leastKey < never && (key > leastKey || leastKey-key > 2*s.First[v+1]) {
				t.Fatalf("seed %d, vertex %d: the least key is %d, and portably %d", seed, v, key, leastKey)
			}
		}
	}
	if tight < rows*97/100 {
		t.Errorf("only %d of %d rows were within a few seconds of the least distance", tight, rows)
	}
}

func TestAnEdgeThatIsLongerThanTheWindowIsNeverLeftInTime(t *testing.T) {
	table := newTable(nil, 120_000, 8)
	table.sizes[1], table.sides[up].codes = 9, make([]byte, 9)
	f := table.function(up, newHeader(packBase(1000), 1, 1), 0)
	if short, enough := f.before(0, 999), f.before(0, 1000); short != never || enough != 1000 {
		t.Errorf("an edge of 1000 ms gives %d within 999 ms, and %d within 1000", short, enough)
	}
}
