// Package load reads map files of any supported format, told apart by content.
package load

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph/internal/dimacs"
	"github.com/tideway-router/tideway/graph/internal/osm"
	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
)

// Read reads one map from files: one or more OSM files, or a DIMACS graph with
// or without its coordinates, in any order. Unit is the time of one DIMACS
// weight, and 0 means a millisecond. The settings are for OSM. Progress may be nil;
// it counts bytes of the
// files, and is called on the caller's goroutine.
func Read(
	ctx context.Context, files []string, unit time.Duration, s *settings.Settings, progress raw.Progress,
) (*raw.Map, error) {
	if len(files) == 0 {
		return nil, errors.New("no map file was given")
	}
	if unit == 0 {
		unit = time.Millisecond
	}
	if progress == nil {
		progress = func(string, int64, int64) {}
	}

	var maps, graphs, coordinates []*file
	for _, name := range files {
		f, err := open(ctx, name)
		if err != nil {
			return nil, err
		}
		defer f.close()
		switch f.format {
		case osmPBF, osmXML, osmChange:
			maps = append(maps, f)
		case dimacsGraph:
			graphs = append(graphs, f)
		case dimacsCoordinates:
			coordinates = append(coordinates, f)
		}
	}

	switch {
	case len(maps) > 0 && !slices.ContainsFunc(maps, func(f *file) bool { return f.format != osmChange }):
		return nil, fmt.Errorf("%s is an OSM change file, not a map: give the map that it changes too", maps[0].name)
	case len(maps) == len(files):
		return readOSM(ctx, maps, s, progress)
	case len(maps) > 0:
		return nil, fmt.Errorf("%s is an OSM map and %s a DIMACS file: they cannot be imported together",
			maps[0].name, append(graphs, coordinates...)[0].name)
	case len(graphs) == 0:
		return nil, fmt.Errorf("%s holds only DIMACS coordinates: give the graph (.gr) too", coordinates[0].name)
	case len(graphs) > 1:
		return nil, fmt.Errorf("%s and %s are both DIMACS graphs: give one, and at most its coordinates (.co)",
			graphs[0].name, graphs[1].name)
	case len(coordinates) > 1:
		return nil, fmt.Errorf("%s and %s both hold DIMACS coordinates: give only one",
			coordinates[0].name, coordinates[1].name)
	}
	return readDIMACS(ctx, append(graphs, coordinates...), unit, progress)
}

// readDIMACS reads the graph files[0] and, if there is one, the coordinates files[1].
func readDIMACS(ctx context.Context, files []*file, unit time.Duration, progress raw.Progress) (*raw.Map, error) {
	var m *raw.Map
	err := readAll(ctx, files, "reading the graph", progress, func(f *file, r io.Reader) (err error) {
		if f.format == dimacsGraph {
			m, err = dimacs.ReadGraph(r, f.name, unit)
		} else {
			m.Points, err = dimacs.ReadCoordinates(r, f.name, len(m.IDs))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return m, nil
}

func readOSM(ctx context.Context, files []*file, s *settings.Settings, progress raw.Progress) (*raw.Map, error) {
	return osm.Read(func(stage string, read func(osm.File) error) error {
		return readAll(ctx, files, stage, progress, func(f *file, r io.Reader) error {
			return read(osm.File{Name: f.name, PBF: f.format == osmPBF, Content: r})
		})
	}, s)
}
