package router

import (
	"runtime"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/potentials"
)

const (
	popularTargets = 8  // potentials kept, at about 6 bytes a vertex each
	recentTargets  = 64 // a target is popular if it comes again before its slot among these is taken

	keptSteps = 1 << 16 // a worker that had a longer trip lets go of the memory
)

// worker is the working memory of one request.
type worker struct {
	asked
	trip          trip // while its legs are found; as a local variable it would be allocated
	search        *astar.Search
	potential     potentials.Potential
	pareto        *astar.Pareto // nil until a leg parks or has penalties
	penaltyBounds potentials.Potential
	settled       int
	loosest       bound.Kind // among the request's searches
	static        staticUse
	costing       costing
	truckBounds   truckBounds

	stops  []graph.Snapped
	legs   []leg        // those tried, leg by leg
	chosen []leg        // one for each leg of the route
	steps  []astar.Step // of all legs tried
	exits  []astar.Exit
	ways   []graph.Spot
	short  []int // the stops that the route falls short of
	parts  []astar.Part
	nodes  []graph.Node

	refused  []astar.ClosureName // that the trip takes for endless
	asStated []graph.Snapped     // the stops, before any has moved to the edge of a closure
}

// workers lends working memory, and the potentials of popular targets. Unlike a
// sync.Pool it keeps them through garbage collections, since they are as large as the graph.
type workers struct {
	network *astar.Network

	mu      sync.Mutex
	idle    []*worker
	recent  [recentTargets]graph.Vertex
	popular *lru.LRU[graph.Vertex, *potentials.Potential] // pointing to nil while it is lent
}

func newWorkers(network *astar.Network) (*workers, error) {
	popular, err := lru.NewLRU[graph.Vertex, *potentials.Potential](popularTargets, nil)
	return &workers{network: network, popular: popular}, err
}

// stock makes the first worker, so that the first request need not.
func (p *workers) stock(view *upkeep.View) {
	w := p.take()
	w.potential = view.Aim(nil, potentials.Trip{})
	upkeep.Release(w.potential)
	p.give(w)
}

func (p *workers) take() *worker {
	p.mu.Lock()
	if len(p.idle) == 0 {
		p.mu.Unlock()
		return &worker{search: p.network.NewSearch()}
	}
	defer p.mu.Unlock()
	w := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	return w
}

func (p *workers) give(w *worker) {
	w.search.Release()
	if w.pareto != nil {
		w.pareto.Release()
	}
	if cap(w.steps) > keptSteps {
		w.steps, w.parts, w.nodes = nil, nil, nil
	}
	w.static.reset()
	w.costing.reset()
	w.refused = nil
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) < 4*runtime.GOMAXPROCS(0) {
		p.idle = append(p.idle, w)
	}
}

// borrow gives the potential that was last aimed at a popular target, and where
// to hand it back. For any other target, home is nil.
func (p *workers) borrow(target graph.Vertex) (spare potentials.Potential, home *potentials.Potential) {
	p.mu.Lock()
	defer p.mu.Unlock()
	home, known := p.popular.Get(target)
	if !known {
		if slot := &p.recent[target%recentTargets]; *slot != target {
			*slot = target
			return nil, nil
		}
		home = new(potentials.Potential)
		if p.popular.Len() == popularTargets {
			_, home, _ = p.popular.RemoveOldest()
		}
		p.popular.Add(target, home)
	} else if *home == nil {
		return nil, nil
	}
	spare, *home = *home, nil
	return spare, home
}

func (p *workers) handBack(potential potentials.Potential, home *potentials.Potential) {
	p.mu.Lock()
	defer p.mu.Unlock()
	*home = potential
}
