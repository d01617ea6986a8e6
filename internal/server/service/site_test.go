package service

import (
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

const trafficStream = "TIDEWAY_TRAFFIC"

// site is an outside NATS whose data can be copied, restored and lost. Routers reach it through links.
type site struct {
	tb      testing.TB
	dir     string
	broker  *broker.Broker
	address atomic.Pointer[string] // nil while it is down
	js      jetstream.JetStream
}

func newSite(tb testing.TB) *site {
	s := &site{tb: tb}
	s.start(tb.TempDir())
	tb.Cleanup(s.stop)
	return s
}

func (s *site) start(dir string) {
	s.dir, s.broker = dir, must(broker.Start(broker.Options{Listen: anyPort, Dir: dir}))(s.tb)
	s.js = must(jetstream.New(must(nats.Connect(s.broker.URL()))(s.tb)))(s.tb)
	s.address.Store(new(strings.TrimPrefix(s.broker.URL(), "nats://")))
}

func (s *site) stop() {
	if s.address.Swap(nil) != nil {
		s.js.Conn().Close()
		s.broker.Close()
	}
}

func copyOf(tb testing.TB, dir string) string {
	copied := tb.TempDir()
	must(0, os.CopyFS(copied, os.DirFS(dir)))(tb)
	return copied
}

// backUp stops the server for a copy of its data.
func (s *site) backUp() (backup string) {
	s.stop()
	defer s.start(s.dir)
	return copyOf(s.tb, s.dir)
}

func (s *site) restore(backup string) {
	s.stop()
	s.start(copyOf(s.tb, backup))
}

func (s *site) empty() { s.restore(s.tb.TempDir()) }

func (s *site) stream() jetstream.Stream {
	return must(s.js.Stream(s.tb.Context(), trafficStream))(s.tb)
}

func (s *site) purge() { must(0, s.stream().Purge(s.tb.Context()))(s.tb) }

// member is a router on a site.
type member struct {
	*rig
	link *link
}

// join starts a router, after change has had its configuration.
func (s *site) join(g *graph.Graph, change func(*Config)) member {
	m := s.listen(change)
	m.load(g)
	m.nats.Close() // it would go through the link too
	return m
}

func (s *site) listen(change func(*Config)) member {
	l, config := s.newLink(), testConfig(s.tb)
	config.NATS, config.Data, config.CompareEvery = "nats://"+l.listener.Addr().String(), "", 25*time.Millisecond
	config.NATSOptions = []nats.Option{nats.CustomReconnectDelay(func(int) time.Duration { return 20 * time.Millisecond })}
	config.Router = router.Options{Potential: "none"}
	if change != nil {
		change(&config)
	}
	return member{listen(s.tb, config), l}
}

// neverComparing leaves a router to itself, but for the round at its start.
func neverComparing(config *Config) { config.CompareEvery = time.Hour }

func (m member) cutOff() {
	m.link.set(linkCut)
	eventually(m.tb, "the router is cut off", func() bool { return !m.bus.Conn.IsConnected() })
}

// kill stops a router without a last checkpoint, and returns its data folder as that leaves it.
func (m member) kill() (data string) {
	m.cutOff()
	if m.config.Data != "" {
		data = copyOf(m.tb, m.config.Data)
	}
	m.stop()
	return data
}

// forget has the router drop old lifts now, as it does every hour.
func (m member) forget() {
	e := m.engines.Acquire()
	defer e.Release()
	e.Router.Advance(m.engines.Now().Add(time.Hour + time.Minute))
}

func (r *rig) snapshot() *timedep.Snapshot {
	e := r.engines.Acquire()
	defer e.Release()
	return e.Router.Snapshot()
}

func (r *rig) awaitPosition(position uint64) {
	r.tb.Helper()
	eventually(r.tb, "the log is read", func() bool {
		source := r.statusOf().Sources[0]
		return source.Position == position && source.Error == "" && r.bus.Conn.IsConnected()
	})
}

type linkState int32

const (
	linkOpen   linkState = iota
	linkCut              // connections are closed and refused
	linkPaused           // connections stay, and carry nothing
)

// link is one router's way to a site.
type link struct {
	listener net.Listener
	state    atomic.Int32
	rate     atomic.Int64 // bytes a second towards the router; 0 means no limit

	mu    sync.Mutex
	conns []net.Conn
}

func (s *site) newLink() *link {
	l := &link{listener: must(net.Listen("tcp", anyPort))(s.tb)}
	var running sync.WaitGroup
	running.Go(func() {
		for {
			near, err := l.listener.Accept()
			if err != nil {
				return
			}
			if far := l.connect(near, s.address.Load()); far != nil {
				running.Go(func() { l.carry(near, far, &l.rate) })
				running.Go(func() { l.carry(far, near, new(atomic.Int64)) })
			}
		}
	})
	s.tb.Cleanup(func() {
		_ = l.listener.Close()
		l.set(linkCut)
		running.Wait()
	})
	return l
}

func (l *link) connect(near net.Conn, address *string) net.Conn {
	l.mu.Lock()
	defer l.mu.Unlock()
	if address != nil && l.is(linkOpen) {
		if far, err := net.Dial("tcp", *address); err == nil {
			l.conns = append(l.conns, near, far)
			return far
		}
	}
	_ = near.Close()
	return nil
}

func (l *link) carry(to, from net.Conn, rate *atomic.Int64) {
	defer to.Close()
	defer from.Close()
	for buffer := make([]byte, 8<<10); ; {
		n, err := from.Read(buffer)
		for l.is(linkPaused) {
			time.Sleep(5 * time.Millisecond)
		}
		if limit := rate.Load(); limit > 0 {
			time.Sleep(time.Duration(n) * time.Second / time.Duration(limit))
		}
		if _, failure := to.Write(buffer[:n]); err != nil || failure != nil {
			return
		}
	}
}

func (l *link) is(state linkState) bool { return linkState(l.state.Load()) == state }

func (l *link) set(state linkState) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if state == linkCut {
		for _, conn := range l.conns {
			_ = conn.Close()
		}
		l.conns = nil
	}
	l.state.Store(int32(state))
}
