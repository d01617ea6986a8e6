package service

import (
	"cmp"
	"runtime"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/httpfront"
)

// How a router divides the memory that its process may take.
const (
	workersShare     = 2 // get one part in so many
	watchesShare     = 8
	connectionsShare = 4
	pastShare        = 4

	// A worker stands for a search in each of four pools, and for the largest reply in the making.
	searchesPerWorker        = 4
	arcBytes, junctionBytes  = 16, 32 // in a search and its potential
	replyBytes               = 128 << 20
	connectionsWithoutALimit = 1 << 16
)

// workers is the most that the router may have. Go counts only the cores that a container's limit allows.
func (c *Config) workers() int { return cmp.Or(c.Workers, runtime.GOMAXPROCS(0)) }

// workersOn is how many workers the router has on a map.
func (c *Config) workersOn(g *graph.Graph) int {
	if c.Workers > 0 || c.Memory == 0 {
		return c.workers()
	}
	search := arcBytes*int64(g.NumArcs()) + junctionBytes*int64(g.NumVertices())
	fit := c.Memory / workersShare / (searchesPerWorker*search + replyBytes)
	return int(min(max(fit, 1), int64(c.workers())))
}

func (c *Config) maxConnections() int {
	if c.Memory == 0 {
		return connectionsWithoutALimit
	}
	return int(min(c.Memory/connectionsShare/httpfront.ConnectionBytes, connectionsWithoutALimit))
}
