package service

import (
	"cmp"
	"context"
	"encoding/json"
	"math"
	"net/http"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/gate"
	"github.com/tideway-router/tideway/internal/server/page"
	"github.com/tideway-router/tideway/internal/server/page/road"
	"github.com/tideway-router/tideway/internal/server/page/tile"
	"github.com/tideway-router/tideway/timedep"
)

// The page has workers of its own, one for every four cores, so a route never
// waits for a tile and most cores stay free for routes.
const (
	coresPerDrawer = 4
	drawingQueue   = 128
)

// mapPage serves the map page, and what it asks for beyond the public operations.
type mapPage struct {
	*Service
	drawing   *gate.Gate
	comparing *gate.Gate
	atlases   sync.Map // from *engine, while it lives, to func() *tile.Atlas
}

// pageAnswer answers a request of the page on a map that stays open until it returns.
type pageAnswer func(context.Context, *engine, *http.Request) (*page.Content, error)

func newMapPage(s *Service) *mapPage {
	workers := min(runtime.GOMAXPROCS(0), cmp.Or(s.config.Workers, math.MaxInt))
	return &mapPage{Service: s, drawing: gate.New(max(1, workers/coresPerDrawer), drawingQueue), comparing: gate.New(1, 0)}
}

func (p *mapPage) mount(handle func(method, path string, h http.Handler)) {
	page.Files(func(path string, h http.Handler) { handle(http.MethodGet, path, h) })
	for path, answer := range map[string]pageAnswer{
		"/page/map":                       p.describeMap,
		"/page/live":                      p.live,
		"/page/road":                      p.road,
		"/page/tiles/roads/{z}/{x}/{y}":   p.roadsTile,
		"/page/tiles/traffic/{z}/{x}/{y}": p.trafficTile,
	} {
		handle(http.MethodGet, path, p.guarded(api.Read, p.serve(answer)))
	}
	handle(http.MethodGet, "/page/compare", p.guarded(api.Read, http.HandlerFunc(p.compare)))
}

func (p *mapPage) serve(answer pageAnswer) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var content *page.Content
		err := p.onMap(p.drawing, func(e *engine) error {
			return p.work(r.Context(), p.drawing, func(ctx context.Context) (err error) {
				content, err = answer(ctx, e, r)
				return err
			})
		})
		if err != nil {
			refusal := failure(wire.JSON, err)
			refusal.write(w, refusal.status())
			return
		}
		content.ServeHTTP(w, r)
	}
}

// onMap runs job on the current map, with a place in a gate.
func (p *mapPage) onMap(g *gate.Gate, job func(*engine) error) (err error) {
	defer p.survive(&err)
	if err := p.checkReady(); err != nil {
		return err
	}
	if err := enter(g); err != nil {
		return err
	}
	defer g.Leave()
	e := p.acquire()
	if e == nil {
		return errStopping
	}
	defer e.release()
	return job(e)
}

func asJSON(value any) (*page.Content, error) {
	text, err := json.Marshal(value)
	return page.Pack("application/json", text), err
}

func (p *mapPage) describeMap(_ context.Context, e *engine, _ *http.Request) (*page.Content, error) {
	return asJSON(struct {
		page.Map
		ID        string `json:"id"`
		Clock     int64  `json:"clock_ms"`
		Potential string `json:"potential"`
	}{page.MapOf(e.graph), e.fingerprint, p.now().UnixMilli(), e.router.Potential()})
}

func (p *mapPage) road(_ context.Context, e *engine, r *http.Request) (*page.Content, error) {
	at, err := pointIn(r, "at")
	if err = cmp.Or(needsCoordinates(e), err); err != nil {
		return nil, err
	}
	nearest, found := road.Nearest(e.router.Snapshot(), at, p.now())
	if !found {
		return nil, api.Errorf(api.NoRoad, "there is no road within %d km", graph.MaxSnapDistance/1000)
	}
	return asJSON(nearest)
}

const tileType = "application/vnd.mapbox-vector-tile"

func (p *mapPage) roadsTile(ctx context.Context, e *engine, r *http.Request) (*page.Content, error) {
	id, err := tileIn(r)
	if err = cmp.Or(needsCoordinates(e), err); err != nil {
		return nil, err
	}
	encoded, err := p.atlas(e).Roads(ctx, id)
	return page.Pack(tileType, encoded), err
}

func (p *mapPage) trafficTile(ctx context.Context, e *engine, r *http.Request) (*page.Content, error) {
	id, badTile := tileIn(r)
	at, badTime := p.timeIn(r, "at")
	if err := cmp.Or(needsCoordinates(e), badTile, badTime); err != nil {
		return nil, err
	}
	encoded, err := p.atlas(e).Traffic(ctx, id, e.router.Snapshot(), timedep.TimeOf(at))
	return page.Pack(tileType, encoded), err
}

// atlas surveys a map when its first tile is asked for.
func (p *mapPage) atlas(e *engine) *tile.Atlas {
	atlas, known := p.atlases.LoadOrStore(e, sync.OnceValue(func() *tile.Atlas { return tile.NewAtlas(e.graph) }))
	if !known {
		context.AfterFunc(e.life, func() { p.atlases.Delete(e) })
	}
	return atlas.(func() *tile.Atlas)()
}

func needsCoordinates(e *engine) error {
	if !e.graph.HasCoordinates() {
		return api.Errorf(api.InvalidRequest, "this graph has no coordinates, so it cannot be drawn; import it with its .co file")
	}
	return nil
}

func tileIn(r *http.Request) (tile.ID, error) {
	id, err := tile.Parse(r.PathValue("z"), r.PathValue("x"), r.PathValue("y"))
	if err != nil {
		return id, api.Errorf(api.InvalidRequest, "%v", err)
	}
	return id, nil
}

// pointIn reads a parameter of the form lat,lon.
func pointIn(r *http.Request, name string) (graph.Point, error) {
	text := r.URL.Query().Get(name)
	first, second, _ := strings.Cut(text, ",")
	lat, badLat := strconv.ParseFloat(first, 64)
	lon, badLon := strconv.ParseFloat(second, 64)
	if badLat == nil && badLon == nil && math.Abs(lat) <= 90 && math.Abs(lon) <= 180 {
		return graph.Point{Lat: lat, Lon: lon}, nil
	}
	return graph.Point{}, api.Errorf(api.InvalidRequest, "%s: %s is not a position like 45.46,9.19", name, wire.Quote(text))
}

// timeIn reads a parameter that defaults to now.
func (p *mapPage) timeIn(r *http.Request, name string) (time.Time, error) {
	text := r.URL.Query().Get(name)
	if text == "" {
		return p.now(), nil
	}
	t, err := wire.ParseTime(text, p.zone())
	if err != nil {
		return t, api.Errorf(api.InvalidRequest, "%s: %v", name, err)
	}
	return t, nil
}
