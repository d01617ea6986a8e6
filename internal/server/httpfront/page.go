package httpfront

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/page"
	"github.com/tideway-router/tideway/internal/server/page/road"
	"github.com/tideway-router/tideway/internal/server/page/tile"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// mapPage serves the map page, and what it asks for beyond the public operations.
type mapPage struct {
	*endpoint.Backend
	atlases sync.Map // from *engine.Engine, while it lives, to func() *tile.Atlas
}

// pageAnswer answers a request of the page on a map that stays open until it returns.
type pageAnswer func(context.Context, *engine.Engine, *http.Request) (*page.Content, error)

func (f *Front) mountPage(handle func(method, path string, h http.Handler)) {
	p := &mapPage{Backend: f.backend}
	page.Files(func(path string, h http.Handler) { handle(http.MethodGet, path, h) })
	for path, answer := range map[string]pageAnswer{
		"/page/map":                       p.describeMap,
		"/page/live":                      p.live,
		"/page/zone":                      p.zone,
		"/page/closures":                  p.closures,
		"/page/road":                      p.road,
		"/page/tiles/roads/{z}/{x}/{y}":   p.roadsTile,
		"/page/tiles/traffic/{z}/{x}/{y}": p.trafficTile,
	} {
		handle(http.MethodGet, path, f.guarded(api.Read, p.serve(answer)))
	}
	handle(http.MethodGet, "/page/compare", f.guarded(api.Read, http.HandlerFunc(p.compare)))
	handle(http.MethodPost, "/page/file", f.guarded(api.Read, http.HandlerFunc(p.file)))
}

func (p *mapPage) serve(answer pageAnswer) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var content *page.Content
		memory := p.Admission.NewMemory(admission.ForQuestions)
		defer memory.Release()
		err := p.onMap(admission.Drawing, func(e *engine.Engine) error {
			return p.Admission.Work(r.Context(), admission.Drawing, func(ctx context.Context) (err error) {
				content, err = answer(ctx, e, r)
				if err != nil {
					return err
				}
				return memory.Hold(content.Bytes())
			})
		})
		if err != nil {
			refuse(w, err)
			return
		}
		content.ServeHTTP(w, r)
	}
}

// onMap runs job on the current map, with a place in a pool.
func (p *mapPage) onMap(pool admission.Pool, job func(*engine.Engine) error) (err error) {
	defer p.Admission.Recover(&err)
	if err := p.Admission.Check(); err != nil {
		return err
	}
	if err := p.Admission.Enter(pool); err != nil {
		return err
	}
	defer p.Admission.Leave(pool)
	e := p.Engines.Acquire()
	if e == nil {
		return admission.ErrStopping
	}
	defer e.Release()
	return job(e)
}

func asJSON(value any) (*page.Content, error) {
	text, err := json.Marshal(value)
	return page.Pack("application/json", text), err
}

func (p *mapPage) describeMap(_ context.Context, e *engine.Engine, _ *http.Request) (*page.Content, error) {
	return asJSON(struct {
		page.Map
		ID        string `json:"id"`
		Clock     int64  `json:"clock_ms"`
		Potential string `json:"potential"`
	}{page.MapOf(e.Graph), e.Fingerprint, p.Engines.Now().UnixMilli(), e.Router.Potential()})
}

func (p *mapPage) road(ctx context.Context, e *engine.Engine, r *http.Request) (*page.Content, error) {
	at, badPoint := pointIn(r, "at")
	within, badDistance := metresIn(r, "closed_within")
	closedAt, badTime := p.timeIn(r, "closed_at")
	if err := cmp.Or(needsCoordinates(e), badPoint, badDistance, badTime); err != nil {
		return nil, err
	}
	click := road.Click{At: at, ClosedWithin: within, ClosedAt: timedep.TimeOf(closedAt)}
	nearest, found := road.Under(ctx, e.Router.Snapshot(), click, p.Engines.Now())
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if !found {
		return nil, api.Errorf(api.NoRoad, "there is no road within %d km", graph.MaxSnapDistance/1000)
	}
	return asJSON(nearest)
}

func (p *mapPage) zone(_ context.Context, e *engine.Engine, r *http.Request) (*page.Content, error) {
	at, badPoint := pointIn(r, "at")
	if err := cmp.Or(needsCoordinates(e), badPoint); err != nil {
		return nil, err
	}
	return asJSON(e.Router.Zone(router.Point(at.Lat, at.Lon)).String())
}

func (p *mapPage) closures(ctx context.Context, e *engine.Engine, r *http.Request) (*page.Content, error) {
	query := r.URL.Query()
	search := road.Search{
		Limits: query.Get("kind") == "limit", Words: strings.Fields(query.Get("search")),
		Feed: query.Get("feed"), ID: query.Get("id"),
	}
	list, err := search.Run(ctx, e.Router.Snapshot(), p.Engines.Now())
	if err != nil {
		return nil, err
	}
	return asJSON(list)
}

const tileType = "application/vnd.mapbox-vector-tile"

func (p *mapPage) roadsTile(ctx context.Context, e *engine.Engine, r *http.Request) (*page.Content, error) {
	id, badTile := tileIn(r)
	if err := cmp.Or(needsCoordinates(e), badTile); err != nil {
		return nil, err
	}
	encoded, err := p.atlas(e).Roads(ctx, id)
	return page.Pack(tileType, encoded), err
}

func (p *mapPage) trafficTile(ctx context.Context, e *engine.Engine, r *http.Request) (*page.Content, error) {
	id, badTile := tileIn(r)
	at, badTime := p.timeIn(r, "at")
	if err := cmp.Or(needsCoordinates(e), badTile, badTime); err != nil {
		return nil, err
	}
	costs := e.Router.Snapshot().Costs(e.Planner.TrafficAt(at))
	encoded, err := p.atlas(e).Traffic(ctx, id, costs, timedep.TimeOf(at))
	return page.Pack(tileType, encoded), err
}

// atlas indexes a map when its first tile is asked for.
func (p *mapPage) atlas(e *engine.Engine) *tile.Atlas {
	atlas, known := p.atlases.LoadOrStore(e, sync.OnceValue(func() *tile.Atlas { return tile.NewAtlas(e.Graph) }))
	if !known {
		e.OnClose(func() { p.atlases.Delete(e) })
	}
	return atlas.(func() *tile.Atlas)()
}

func needsCoordinates(e *engine.Engine) error {
	if !e.Graph.HasCoordinates() {
		return api.Errorf(api.InvalidRequest,
			"this graph has no coordinates, so it cannot be drawn; import it with its .co file")
	}
	return nil
}

// live tells the page, about once a second, what may have changed.
func (p *mapPage) live(_ context.Context, e *engine.Engine, r *http.Request) (*page.Content, error) {
	southWest, badFirst := pointIn(r, "south_west")
	northEast, badSecond := pointIn(r, "north_east")
	if err := cmp.Or(badFirst, badSecond); err != nil {
		return nil, err
	}
	fleet := p.Vehicles.Append(nil, time.Now())
	return asJSON(page.Live{
		Map: e.Fingerprint, Router: p.ID, Clock: p.Engines.Now().UnixMilli(),
		Version: e.Planner.Version(e.Router.Snapshot()), Fleet: len(fleet), Vehicles: page.InView(fleet, southWest, northEast),
	})
}
