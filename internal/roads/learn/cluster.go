package learn

import (
	"container/heap"
	"context"
	"math"
	"runtime"
	"sync"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/cores"
)

// Roads share profiles by tree-structured vector quantization. A sample of the curves is split in two again
// and again, always where the spread is widest. Every arc then follows the splits down to a leaf, whose profile
// is the mean of its arcs. Curves are compared by the square roots of their paces, so slow ones may differ more.

const (
	// maxProfiles is the most distinct profiles that are learned. The models that only serve to check ETAs get fewer.
	maxProfiles, maxTrialProfiles = 2048, 512
	samplesAProfile               = 8
	// closeEnough is the mean square distance of a point from its leaf's below which no split is made: 1% of a pace.
	closeEnough = 0.005 * 0.005
	// The limits of a pace. A profile may be at most twice as fast as free flow.
	minPace, maxPace = 0.5, 50
)

// profiles gives each road one of a few curves.
type profiles struct {
	curves []curve
	of     []uint16 // by arc; copies and ferries have none
}

// weights says how much each of r.arcs matters: by its time, and by the root of how often it is driven.
func (r *roads) weights() []float64 {
	weights := make([]float64, len(r.arcs))
	for i, a := range r.arcs {
		weights[i] = (0.1 + min(freeFlowSeconds(r.graph, a), 600)) * math.Sqrt(0.1+r.evidence.passes(r.graph, a))
	}
	return weights
}

func cluster(ctx context.Context, m *model, r *roads, weights []float64, most int) (*profiles, error) {
	root, leaves := grow(sampleCurves(m, r.arcs, weights, samplesAProfile*most), most)
	type mean struct { // in whole numbers, so that the order of the arcs does not matter
		sync.Mutex
		sums   [points]int64
		weight int64
	}
	const unit = 1 << 12
	means := make([]mean, leaves)
	p := &profiles{curves: make([]curve, leaves), of: make([]uint16, r.graph.NumArcs())}
	predictors := make([]*predictor, runtime.GOMAXPROCS(0))
	err := cores.Each(ctx, len(predictors), len(r.arcs), func(worker, i int) {
		if predictors[worker] == nil {
			predictors[worker] = m.newPredictor()
		}
		pace := predictors[worker].predict(r.arcs[i])
		rooted := roots(pace)
		leaf, weight := root.leafOf(&rooted), int64(64*weights[i])+1
		p.of[r.arcs[i]] = leaf
		sum := &means[leaf]
		sum.Lock()
		defer sum.Unlock()
		sum.weight += weight
		for k, value := range rooted {
			sum.sums[k] += weight * int64(unit*value*value+0.5)
		}
	})
	for i := range means {
		for k, sum := range means[i].sums {
			p.curves[i][k] = float32(float64(sum) / unit / float64(max(means[i].weight, 1)))
		}
	}
	return p, err
}

func roots(pace *curve) (rooted curve) {
	for k, value := range pace {
		if !(value > minPace) {
			value = minPace
		} else if value > maxPace {
			value = maxPace
		}
		rooted[k] = float32(math.Sqrt(float64(value)))
	}
	return rooted
}

// sample is an arc's curve that was drawn so many times.
type sample struct {
	rooted *curve
	times  float32
}

// sampleCurves draws arcs at even steps of their summed weights.
func sampleCurves(m *model, arcs []graph.Arc, weights []float64, count int) (samples []sample) {
	var total, sum, drawn float64
	for _, weight := range weights {
		total += weight
	}
	p := m.newPredictor()
	for i, a := range arcs {
		sum += weights[i]
		if due := math.Round(sum / total * float64(count)); due > drawn {
			samples = append(samples, sample{new(roots(p.predict(a))), float32(due - drawn)})
			drawn = due
		}
	}
	return samples
}

// node is a leaf, or sends a curve above or below a plane.
type node struct {
	normal       curve
	offset       float32
	below, above *node
	leaf         uint16

	samples []sample // of a leaf, while the tree grows
	mean    curve
	spread  float64 // the sum of their square distances from the mean
	times   float64
}

func (n *node) isAbove(c *curve) bool { return dot(&n.normal, c) > n.offset }

func (n *node) leafOf(c *curve) uint16 {
	for n.below != nil {
		if n.isAbove(c) {
			n = n.above
		} else {
			n = n.below
		}
	}
	return n.leaf
}

func dot(a, b *curve) float32 {
	var s0, s1, s2, s3 float32
	for k := 0; k < points; k += 4 {
		s0, s1, s2, s3 = s0+a[k]*b[k], s1+a[k+1]*b[k+1], s2+a[k+2]*b[k+2], s3+a[k+3]*b[k+3]
	}
	return s0 + s1 + s2 + s3
}

func difference(a, b *curve) (d curve) {
	for k := range d {
		d[k] = a[k] - b[k]
	}
	return d
}

func meanOf(samples []sample) (mean curve) {
	var times float32
	for _, s := range samples {
		times += s.times
		for k, value := range s.rooted {
			mean[k] += s.times * value
		}
	}
	for k := range mean {
		mean[k] /= times
	}
	return mean
}

// newLeaf also points the normal at the sample that adds most to the spread, as a first guess at a split.
func newLeaf(samples []sample) *node {
	n := &node{samples: samples, mean: meanOf(samples)}
	var most float64
	for _, s := range samples {
		away := difference(s.rooted, &n.mean)
		squares := float64(s.times * dot(&away, &away))
		n.spread, n.times = n.spread+squares, n.times+float64(s.times)
		if squares > most {
			most, n.normal = squares, away
		}
	}
	n.offset = dot(&n.normal, &n.mean)
	return n
}

// partition puts the samples below the plane first, and counts them.
func (n *node) partition() (below int) {
	for i, s := range n.samples {
		if !n.isAbove(s.rooted) {
			n.samples[below], n.samples[i] = s, n.samples[below]
			below++
		}
	}
	return below
}

// split takes a few steps of 2-means.
func (n *node) split() bool {
	for step := 0; n.spread > closeEnough*points*n.times; step++ {
		below := n.partition()
		if below == 0 || below == len(n.samples) {
			break
		}
		if step == 3 {
			n.below, n.above = newLeaf(n.samples[:below]), newLeaf(n.samples[below:])
			return true
		}
		low, high := meanOf(n.samples[:below]), meanOf(n.samples[below:])
		n.normal = difference(&high, &low)
		n.offset = (dot(&n.normal, &low) + dot(&n.normal, &high)) / 2
	}
	return false
}

// widestFirst is a heap of leaves.
type widestFirst []*node

func (h widestFirst) Len() int           { return len(h) }
func (h widestFirst) Less(i, j int) bool { return h[i].spread > h[j].spread }
func (h widestFirst) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *widestFirst) Push(n any)        { *h = append(*h, n.(*node)) }

func (h *widestFirst) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// grow builds the tree, and numbers its leaves from 0.
func grow(samples []sample, most int) (root *node, leaves int) {
	root, leaves = newLeaf(samples), 1
	for open := (widestFirst{root}); len(open) > 0 && leaves < most; {
		if n := heap.Pop(&open).(*node); n.split() {
			n.below.leaf, n.above.leaf = n.leaf, uint16(leaves)
			leaves++
			heap.Push(&open, n.below)
			heap.Push(&open, n.above)
		}
	}
	return root, leaves
}

// factors gives a curve as a profile's values, with all paces multiplied by scale. They are whole
// hundredths, which the router keeps in a byte each.
func (c *curve) factors(scale float64) []float64 {
	factors := make([]float64, points)
	for k, pace := range c {
		factors[k] = math.Round(100/min(max(float64(pace)*scale, minPace), maxPace)) / 100
	}
	return factors
}

// members lists the arcs of each curve.
func (p *profiles) members(r *roads) [][]graph.Arc {
	members := make([][]graph.Arc, len(p.curves))
	for _, a := range r.arcs {
		members[p.of[a]] = append(members[p.of[a]], a)
	}
	return members
}
