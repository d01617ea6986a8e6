package planner

import (
	"fmt"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// Together these hold the cache to about 32 MiB.
const (
	cacheReplies  = 512
	maxReplyBytes = 64 << 10
)

// keyVia is the most via points of a request that is cached.
const keyVia = 4

// cacheKey holds every field of a query that can change the reply. Every request hashes
// one, so what few requests have is apart, and costs nothing where it is absent.
type cacheKey struct {
	from, to       router.Place
	depart, arrive int64 // in ms, to which the router counts
	alternatives   int32
	avoid          graph.Kind
	mode           timedep.Mode
	geometry       geometry
	wait           router.Waiting

	steps, explain, straight, nodes bool
	liveUnused                      bool
	uncached                        bool // it has areas, or too many via points

	rare any // nil, or a rareKey that is not zero
}

type rareKey struct {
	via     [keyVia]router.Place
	vehicle graph.Vehicle
	epsilon float64
	maxWait time.Duration // negative for the default
	prefer  string        // empty for the graph's own

	language language
}

func keyOf(q query) cacheKey {
	key := cacheKey{
		from: q.From, to: q.To, depart: q.DepartAt.UnixMilli(), arrive: q.ArriveBy.UnixMilli(),
		alternatives: int32(q.Alternatives), avoid: q.Avoid, mode: q.Traffic, geometry: q.geometry, wait: q.Wait,
		steps: q.Steps, explain: q.Explain, straight: q.ContinueStraight, nodes: q.Nodes,
		liveUnused: q.liveUnused,
		uncached:   len(q.Via) > keyVia || len(q.AvoidAreas) > 0 || q.Prefer != nil && len(q.Prefer.Zones) > 0,
	}
	if len(q.Via) > 0 || q.Vehicle != (graph.Vehicle{}) || q.Epsilon != 0 || q.MaxWait != nil || q.Prefer != nil ||
		q.language.asked {
		rare := rareKey{vehicle: q.Vehicle, epsilon: q.Epsilon, language: q.language, maxWait: -1}
		if q.MaxWait != nil {
			rare.maxWait = *q.MaxWait
		}
		if q.Prefer != nil {
			rare.prefer = fmt.Sprintf("%v %#v", q.Prefer.PerKm, q.Prefer.Roads) // which sorts the names
		}
		copy(rare.via[:], q.Via)
		key.rare = rare
	}
	return key
}

// cache keeps recent replies. A reply names the traffic it was computed on and
// is served only while that is the newest, so updates need not touch the cache.
type cache struct {
	replies *lru.Cache[cacheKey, *tidewayv1.RouteReply]
}

func newCache() cache {
	replies, _ := lru.New[cacheKey, *tidewayv1.RouteReply](cacheReplies) // fails only for a size under 1
	return cache{replies}
}

// get returns a reply with a Search of its own, or nil.
func (c cache) get(key cacheKey, version uint64) *tidewayv1.RouteReply {
	kept, ok := c.replies.Get(key)
	if !ok || kept.Traffic.Version != version {
		return nil
	}
	return &tidewayv1.RouteReply{
		Routes: kept.Routes, Waypoints: kept.Waypoints, Traffic: kept.Traffic,
		Search: &tidewayv1.Search{Potential: kept.Search.Potential, Bounds: kept.Search.Bounds, Cached: true},
	}
}

// put leaves out frozen traffic, whose instant moves while the version stays.
func (c cache) put(key cacheKey, reply *tidewayv1.RouteReply) {
	if !key.uncached && key.mode != timedep.Frozen && Weight(reply) <= maxReplyBytes {
		c.replies.Add(key, reply)
	}
}

// Weight estimates the memory that a reply holds, in bytes.
func Weight(reply *tidewayv1.RouteReply) (bytes int) {
	for _, r := range reply.Routes {
		bytes += routeWeight(r)
	}
	return bytes
}

func routeWeight(r *tidewayv1.Route) int {
	const step, intersection, stretch, wait = 450, 220, 280, 250
	line := len(r.GetPolyline()) + 8*len(r.GetGeojson().GetCoordinates())
	bytes := line + 8*len(r.Nodes)
	for _, w := range r.Waits {
		bytes += wait + len(w.Description)
	}
	for _, leg := range r.Legs {
		bytes += step*len(leg.Steps) + stretch*len(leg.Stretches)
		for _, s := range leg.Steps {
			bytes += intersection * len(s.GetIntersections())
		}
	}
	if len(r.Legs) > 0 && len(r.Legs[0].Steps) > 0 {
		bytes += line
	}
	return bytes
}
