package graph

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"time"

	"github.com/tideway-router/tideway/graph/internal/load"
	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
)

// ImportOptions tunes [Import]. The zero value is ready to use.
type ImportOptions struct {
	// TimeZone is an IANA name such as "Europe/Rome". It holds for the whole map. If empty, each road
	// of an OSM map gets the zone at its position, and a DIMACS graph gets UTC.
	TimeZone string
	// Unit is the time of one DIMACS weight. The default is a millisecond.
	Unit time.Duration
	// Settings is the path of a TOML file that overrides parts of [DefaultSettings], for an OSM map.
	Settings string
	// Progress, if set, is told how much of each stage is done. Total is 0 when unknown.
	Progress func(stage string, done, total int64)
	// By is the way of travel that an OSM map is imported for. The default is [ByCar].
	By Travel
}

// Import reads a map and prepares it for routing. The files are OSM (PBF or
// XML) or a DIMACS graph with or without its coordinates, plain or compressed.
func Import(ctx context.Context, files []string, options ImportOptions) (*Graph, error) {
	if options.Unit < 0 {
		return nil, fmt.Errorf("the unit of DIMACS weights must be positive, not %v", options.Unit)
	}
	if _, err := loadZone(options.TimeZone); err != nil {
		return nil, err
	}
	progress := options.Progress
	if progress == nil {
		progress = func(string, int64, int64) {}
	}
	s, err := options.settings()
	if err != nil {
		return nil, err
	}
	m, err := load.Read(ctx, files, cmp.Or(options.Unit, time.Millisecond), s, progress)
	if err != nil {
		return nil, err
	}
	if len(m.IDs) == 0 {
		return nil, errors.New("the map has no nodes")
	}
	g := &Graph{info: Info{Format: formatDIMACS, TimeZone: cmp.Or(options.TimeZone, "UTC"), Skipped: m.Skipped}}
	g.info.Examples = m.Examples
	for _, file := range files {
		g.info.Sources = append(g.info.Sources, filepath.Base(file))
	}
	if len(m.Ways) > 0 {
		g.info.Format = formatOSM
		g.settleSides(m, options.TimeZone, s.DrivingSide)
		g.settleZones(m, options.TimeZone)
		g.settlePreferences(s.Prefer)
	}
	if s.By != settings.Car {
		if len(m.Ways) == 0 {
			return nil, fmt.Errorf("an import by %s needs an OSM map, and %s is a DIMACS graph with times of its own",
				s.By, files[0])
		}
		g.info.By = options.By
	}
	if options.Settings != "" {
		if len(m.Ways) == 0 {
			return nil, fmt.Errorf("%s: settings are for OSM maps, and %s is a DIMACS graph with times of its own",
				options.Settings, files[0])
		}
		g.info.Settings = filepath.Base(options.Settings)
	}
	if err := g.loadZones(); err != nil {
		return nil, err
	}
	if err := g.build(ctx, m, s.Turns, progress); err != nil {
		return nil, err
	}
	return g, nil
}

func (o *ImportOptions) settings() (*settings.Settings, error) {
	by := string(cmp.Or(o.By, ByCar))
	if o.Settings == "" {
		return settings.For(by)
	}
	return settings.Read(by, o.Settings)
}

const (
	formatOSM    = "osm"
	formatDIMACS = "dimacs"
)

// build fills the graph with what an importer read.
func (g *Graph) build(ctx context.Context, m *raw.Map, costs settings.Turns, progress raw.Progress) error {
	var d *draft
	if len(m.Ways) > 0 {
		d = draftOfWays(m)
	} else {
		d = draftOfArcs(m)
	}
	if len(m.IDs) > math.MaxInt32 || len(d.steps) > math.MaxInt32 {
		return fmt.Errorf("the map has %d nodes and %d segments; the limit for each is %d", len(m.IDs),
			len(d.steps), math.MaxInt32)
	}
	number, err := d.numberNodes(ctx, m, progress)
	if err != nil {
		return err
	}
	g.info.Arcs, g.info.Segments = len(d.arcs), len(d.steps)
	texts := g.newTextTable()
	steps := []func(){
		func() { g.layOut(m, d, number, texts) },
		g.indexNodes,
		func() { g.addRules(m, number, costs, texts) },
		func() { g.addTravel(m) },
		func() { g.placeZones(m, number) },
		func() { g.placeCountries(m) },
		g.markMostlyClosed,
		func() { g.placeSigns(m, texts) },
		func() { g.addPostedLimits(m) },
		func() { g.placeAdvice(m, number, texts) },
		g.storeIncoming,
		g.markMainland,
		g.markAnyTruck,
		g.addSlack,
		g.indexRoads,
		func() { g.placeParkings(m, texts) },
	}
	for i, step := range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		step()
		progress("indexing", int64(i+1), int64(len(steps)))
	}
	g.info.Nodes, g.info.Vertices, g.info.Parkings = len(g.ids), g.NumVertices(), len(m.Parkings)
	return nil
}
