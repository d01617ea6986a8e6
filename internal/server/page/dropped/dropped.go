// Package dropped reads a file that was dropped on the map page, with the readers that the commands use.
// It tells pings from traffic by content, and keeps as much of either as a page can show.
package dropped

import (
	"bytes"
	"context"
	"errors"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/feed/pingfile"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/engine"
)

// File has either traces or traffic.
type File struct {
	Format string `json:"format"` // empty for traffic messages and tables
	// Notes say what was inferred, and what was left out.
	Notes   []string `json:"notes,omitempty"`
	Traces  []Trace  `json:"traces,omitempty"`
	Traffic *Traffic `json:"traffic,omitempty"`
}

// Read reads a file that is not compressed. The name is for errors, and stands for a vehicle that has none.
func Read(ctx context.Context, engines *engine.Manager, g *graph.Graph, name string, content []byte) (File, error) {
	var file File
	var err error
	switch format, _ := pingfile.Detect(bytes.NewReader(content)); {
	case len(bytes.TrimSpace(content)) == 0:
		err = errors.New("the file is empty")
	case format == pingfile.Parquet: // a small one may unpack to any size
		err = errors.New("a router reads no Parquet; match the file with the command tideway match")
	case format != "":
		file, err = readPings(ctx, g, name, content)
	default:
		file, err = readTraffic(ctx, engines, name, content)
	}
	switch _, named := errors.AsType[*api.Error](err); {
	case ctx.Err() != nil:
		return File{}, ctx.Err()
	case err != nil && !named:
		return File{}, api.Errorf(api.InvalidRequest, "%v", err)
	}
	return file, err
}
