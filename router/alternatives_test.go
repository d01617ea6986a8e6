package router

import (
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func doublesBack(route *Route) bool {
	way := route.Stretches[0]
	return len(slices.Compact(slices.Sorted(slices.Values(route.Nodes)))) < len(route.Nodes) ||
		slices.ContainsFunc(way, func(s Stretch) bool {
			return slices.ContainsFunc(way, func(o Stretch) bool { return o.From == s.To && o.To == s.From })
		})
}

func TestAlternativesAreDifferentAndSensible(t *testing.T) {
	inWorlds(t, 10, 100, func(t *testing.T, w world) (tested int) {
		for i := range 20 {
			q := w.trip()
			q.Via, q.Explain, q.Nodes, q.Alternatives = nil, true, true, 1+i%MaxAlternatives
			if i%4 == 0 {
				q.DepartAt, q.ArriveBy = time.Time{}, q.DepartAt
			}
			best := w.ask(t, q)
			if best == nil {
				continue
			}
			if len(best.Alternatives) > q.Alternatives {
				t.Errorf("%+v: %d alternatives", q, len(best.Alternatives))
			}
			all := append([]*Route{best}, best.Alternatives...)
			for k, route := range best.Alternatives {
				tested++
				switch {
				case !q.ArriveBy.IsZero():
					if route.ArriveAt.After(q.ArriveBy) || route.DepartAt.After(best.DepartAt) {
						t.Errorf("%+v: an alternative is %+v, and the best %+v", q, route.Leg, best.Leg)
					}
				case !route.DepartAt.Equal(best.DepartAt) || route.Duration() < all[k].Duration() ||
					route.Duration() > best.Duration()*5/4:
					t.Errorf("%+v: an alternative is %+v, after %+v", q, route.Leg, all[k].Leg)
				}
				for n, s := range route.Stretches[0][1:] {
					if s.From != route.Stretches[0][n].To {
						t.Errorf("%+v: an alternative jumps to node %d", q, s.From)
					}
				}
				if doublesBack(route) && !doublesBack(best) {
					t.Errorf("%+v: only an alternative doubles back: %v", q, route.Nodes)
				}
				for _, other := range all[:k+1] {
					var shared time.Duration
					for _, s := range route.Stretches[0] {
						if n := slices.IndexFunc(other.Stretches[0], func(o Stretch) bool { return o.From == s.From && o.To == s.To }); n >= 0 {
							shared += min(s.FreeFlow, other.Stretches[0][n].FreeFlow)
						}
					}
					if shared > min(route.FreeFlow, other.FreeFlow)*7/10+time.Second {
						t.Errorf("%+v: routes of %v and %v share %v", q, route.FreeFlow, other.FreeFlow, shared)
					}
				}
			}
		}
		return tested
	})
}

func TestALayByIsNoAlternative(t *testing.T) {
	// Two real ways round a block, and a lay-by beside the upper one.
	g := sketch(t, "      5 6/  2   3 4                  7/1                            8/  9                        a",
		"123478", "19a8", "3564")
	route := testnet.Must(newRouter(t, g, "").Route(t.Context(), Request{
		From: Node(1), To: Node(8), DepartAt: morning, Nodes: true, Alternatives: 3,
	}))
	if len(route.Alternatives) != 1 || len(route.Nodes)+len(route.Alternatives[0].Nodes) != 10 {
		t.Errorf("the best is %v, and the alternatives are %+v", route.Nodes, route.Alternatives)
	}
}

func TestADiamondHasAnAlternative(t *testing.T) {
	for _, g := range []*graph.Graph{
		testnet.Import(t, "", "p sp 4 4\na 1 2 109000\na 2 4 60000\na 1 3 90000\na 3 4 90000\n"),
		sketch(t, "          2/1                   4//          3", "124", "134"),
		sketch(t, "            2/5 1                   4 6//            3", "124", "134", "51", "46"),
	} {
		route := testnet.Must(newRouter(t, g, "").Route(t.Context(), Request{
			From: Node(1), To: Node(4), DepartAt: morning, Nodes: true, Alternatives: 3,
		}))
		if len(route.Alternatives) != 1 || route.Nodes[1] != 2 || route.Alternatives[0].Nodes[1] != 3 {
			t.Errorf("the best is %v, and the alternatives are %+v", route.Nodes, route.Alternatives)
		}
	}
}
