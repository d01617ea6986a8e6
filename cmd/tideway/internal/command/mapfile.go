package command

import (
	"context"
	"errors"
	"fmt"

	"github.com/tideway-router/tideway/graph"
)

// LoadMap opens the graph file files[0]. If that is a map, it imports the files.
func LoadMap(ctx context.Context, files []string, options graph.ImportOptions) (*graph.Graph, error) {
	g, err := graph.Open(files[0])
	if errors.Is(err, graph.ErrNotGraph) {
		return graph.Import(ctx, files, options)
	}
	if err == nil && len(files) > 1 {
		return nil, errors.Join(fmt.Errorf("%s is a graph file, which takes no coordinates: leave out %s",
			files[0], files[1]), g.Close())
	}
	return g, err
}
