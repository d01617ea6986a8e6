package service

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// The model's map is a line of one-way roads, of which way n leads from node n to n+1. Its second
// version has one more node on each. The last way, and a road that has a segment for each message,
// take the messages' marks; see [message.json].
const (
	modelRoads  = 3
	markedWay   = modelRoads + 1
	shapeNodes  = 100  // added to a way's id, the id of its shape node
	markedNodes = 1000 // added to a message's number, the id of the first node of its segment
)

func modelMap(tb testing.TB, version int) *graph.Graph {
	var text strings.Builder
	for n := 1; n <= markedWay+1; n++ {
		fmt.Fprintf(&text, `<node id="%d" lat="45" lon="9.0%d"/>`, n, n)
	}
	for way := 1; way <= markedWay; way++ {
		fmt.Fprintf(&text, `<node id="%d" lat="45.0001" lon="9.0%d5"/>`, shapeNodes+way, way)
	}
	steady := `<way id="50"><nd ref="1"/>` // is in both versions, which makes them related
	for n := 201; n < 210; n++ {
		fmt.Fprintf(&text, `<node id="%d" lat="45.%[1]d" lon="9.01"/>`, n)
		steady += fmt.Sprintf(`<nd ref="%d"/>`, n)
	}
	text.WriteString(steady + `<tag k="highway" v="primary"/></way>`)
	marks := `<way id="51"><nd ref="1"/>`
	for n := range modelSteps*contenders + 1 {
		fmt.Fprintf(&text, `<node id="%d" lat="44.%04d" lon="9.01"/>`, markedNodes+n, 9999-n)
		marks += fmt.Sprintf(`<nd ref="%d"/>`, markedNodes+n)
	}
	text.WriteString(marks + `<tag k="highway" v="primary"/></way>`)
	for way := 1; way <= markedWay; way++ {
		shape := strings.Repeat(fmt.Sprintf(`<nd ref="%d"/>`, shapeNodes+way), version)
		fmt.Fprintf(&text, `<way id="%d"><nd ref="%[1]d"/>%s<nd ref="%d"/>`, way, shape, way+1)
		text.WriteString(`<tag k="highway" v="primary"/><tag k="oneway" v="yes"/></way>`)
	}
	return testnet.Import(tb, "UTC", `<osm version="0.6">`+text.String()+`</osm>`)
}

// world is a site with its routers, and all that has been published.
type world struct {
	tb      testing.TB
	limit   time.Duration // for the routers to agree
	site    *site
	maps    [2]*graph.Graph
	routers [modelRouters]modelRouter
	shift   time.Duration // of all clocks
	backup  string

	messages []message // the acknowledged ones, by their numbers
	kept     held      // those that the log or a shared checkpoint has had since NATS last lost any
	life     int       // counts the times that NATS was emptied or restored
	split    bool      // two copies of the traffic may each have held what the other lacked
}

type modelRouter struct {
	member  // zero while it is stopped
	data    string
	version int // of its map
}

func (r *modelRouter) running() bool { return r.rig != nil }

func (r *modelRouter) connected() bool { return r.running() && r.link.is(linkOpen) }

func newWorld(tb testing.TB, limit time.Duration) *world {
	return &world{
		tb: tb, limit: limit, site: newSite(tb), kept: held{},
		maps: [2]*graph.Graph{modelMap(tb, 0), modelMap(tb, 1)},
	}
}

func (w *world) now() time.Time { return time.Now().Add(w.shift) }

// add starts a router. A third of them have no data folder, unless they had one before.
func (w *world) add(router, choice int) {
	r := &w.routers[router]
	if r.running() {
		return
	}
	if r.data == "" && choice%3 != 2 {
		r.data = w.tb.TempDir()
	}
	r.member = w.site.join(w.maps[r.version], func(config *Config) {
		config.Data, config.Now = r.data, w.now().Format(time.RFC3339Nano)
	})
	r.forget()
}

func (w *world) stop(router, choice int) {
	if r := &w.routers[router]; r.connected() {
		r.stop()
		r.member = member{}
	} else {
		w.kill(router, choice)
	}
}

func (w *world) kill(router, _ int) {
	if r := &w.routers[router]; r.running() {
		r.data = r.kill()
		r.member = member{}
	}
}

func (w *world) setLink(router int, state linkState) {
	if r := &w.routers[router]; r.running() {
		r.link.set(state)
	}
}

// nextConnected returns a router that reaches NATS, or nil.
func (w *world) nextConnected(router int) *modelRouter {
	for i := range w.routers {
		if r := &w.routers[(router+i)%modelRouters]; r.connected() {
			return r
		}
	}
	return nil
}

func (w *world) checkpoint(router, _ int) {
	if r := w.nextConnected(router); r != nil {
		r.engines.Checkpoint(w.tb.Context(), 0)
	}
}

func (w *world) swapMap(router, _ int) {
	r := w.nextConnected(router)
	if r == nil {
		return
	}
	r.version = 1 - r.version
	ctx, cancel := context.WithTimeout(w.tb.Context(), w.limit)
	defer cancel()
	must(r.Swap(ctx, func() (*graph.Graph, error) { return w.maps[r.version], nil }))(w.tb)
}

// moveClock restarts the running routers two hours or eight days later.
func (w *world) moveClock(_, choice int) {
	var running []int
	for i := range w.routers {
		if w.routers[i].running() {
			running = append(running, i)
			w.stop(i, choice)
		}
	}
	w.shift += []time.Duration{8 * 24 * time.Hour, 8 * 24 * time.Hour, 2 * time.Hour}[choice%3]
	for _, i := range running {
		w.add(i, 2)
	}
}

func (w *world) trim(_, choice int) {
	stream, err := w.site.js.Stream(w.tb.Context(), trafficStream)
	if err == nil {
		must(0, stream.Purge(w.tb.Context(), jetstream.WithPurgeKeep(uint64(choice%2))))(w.tb)
		w.kept = held{}
	}
}

func (w *world) backUp(_, _ int) { w.backup = w.site.backUp() }

func (w *world) restore(_, _ int) {
	if w.backup != "" {
		w.site.restore(w.backup)
		w.beginLife()
	}
}

func (w *world) empty(_, _ int) {
	w.site.empty()
	w.beginLife()
}

func (w *world) beginLife() {
	w.life++
	w.kept, w.split = held{}, true
}

// publish sends a message until it is acknowledged, as a publisher should.
func (w *world) publish(router int, m message) {
	r := w.nextConnected(router)
	if r == nil {
		return
	}
	m.number, m.observed, m.life = len(w.messages), w.now(), w.life
	var reply tidewayv1.PublishReply
	w.await("the message is acknowledged", func() bool { return ask(r.http, api.Publish, m.json(), &reply) == nil })
	if reply.Rejected > 0 {
		w.tb.Fatalf("rejected: %v", &reply)
	}
	w.messages = append(w.messages, m)
	// A checkpoint does not name a message beyond its position, and would report it lost after a trim.
	w.await("the message is read", func() bool { return r.statusOf().Sources[0].Position >= reply.Position })
}

func (w *world) await(what string, holds func() bool) {
	w.awaitNoFault(func() error {
		if !holds() {
			return fmt.Errorf("gave up waiting until %s", what)
		}
		return nil
	})
}

func (w *world) awaitNoFault(check func() error) {
	for deadline := time.Now().Add(w.limit); ; time.Sleep(10 * time.Millisecond) {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			w.tb.Fatal(err)
		}
	}
}
