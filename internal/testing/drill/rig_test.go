//go:build drills && unix

// Package drill puts the real program through failures and load, on loopback.
// Run it with .ci/drills; -short gives each drill its brief form.
package drill

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	patience  = 2 * time.Minute // before a drill that hangs is failed
	cityNodes = 20_000
	// natsVariable makes the test program a NATS server, which can then be killed.
	natsVariable = "TIDEWAY_DRILL_NATS"
)

var (
	program, cityFile string
	city              *graph.Graph
)

func TestMain(m *testing.M) {
	if config := os.Getenv(natsVariable); config != "" {
		serveNATS(config)
		return
	}
	dir := testnet.Must(os.MkdirTemp("", "tideway-drills-"))
	defer os.RemoveAll(dir)
	program, cityFile = filepath.Join(dir, "tideway"), filepath.Join(dir, "city.graph")
	prefix := filepath.Join(dir, "city")
	for _, line := range [][]string{
		{"go", "build", "-o", program, "../../../cmd/tideway"},
		{program, "generate", "--nodes", fmt.Sprint(cityNodes), "-o", prefix},
		{program, "import", prefix + ".gr.gz", prefix + ".co.gz", "-o", cityFile},
	} {
		if out, err := exec.Command(line[0], line[1:]...).CombinedOutput(); err != nil {
			panic(fmt.Sprintf("%v: %v\n%s", line, err, out))
		}
	}
	city = testnet.Must(graph.Open(cityFile))
	m.Run()
}

// size is the full or the brief measure of a drill.
func size[T any](full, brief T) T {
	if testing.Short() {
		return brief
	}
	return full
}

var portsTried atomic.Int32

// freeAddress never repeats a port, and keeps below those that the system hands
// out: any connection could take one of these while its owner is down.
func freeAddress() string {
	const first, count = 10_000, 15_000
	for range count {
		address := fmt.Sprint("127.0.0.1:", first+(os.Getpid()*97+int(portsTried.Add(1)))%count)
		if listener, err := net.Listen("tcp", address); err == nil {
			listener.Close()
			return address
		}
	}
	panic("no port is free")
}

func eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting until %s", what)
		}
	}
}

// process is a program that can be started again and again. Its output is shown
// if the drill fails.
type process struct {
	line, env []string
	log       *os.File
	cmd       *exec.Cmd
}

func launch(tb testing.TB, env []string, line ...string) *process {
	p := &process{line: line, env: env, log: testnet.Must(os.Create(filepath.Join(tb.TempDir(), "log")))}
	tb.Cleanup(func() {
		_ = p.end(syscall.SIGKILL)
		if text := p.output(); tb.Failed() {
			tb.Logf("%v ended with:\n%s", line, text[max(0, len(text)-4000):])
		}
		p.log.Close()
	})
	p.start()
	return p
}

func (p *process) start() {
	p.cmd = exec.Command(p.line[0], p.line[1:]...)
	p.cmd.Env, p.cmd.Stderr = p.env, p.log
	testnet.Must(0, p.cmd.Start())
}

func (p *process) end(signal syscall.Signal) error {
	_ = p.cmd.Process.Signal(signal) // fails if it has ended already
	return p.cmd.Wait()
}

func (p *process) output() string { return string(testnet.Must(os.ReadFile(p.log.Name()))) }

// router is a tideway serve on the city.
type router struct {
	*process
	*client.Client
	http, nats, data string
}

// startRouter uses the embedded NATS if bus is empty.
func startRouter(tb testing.TB, bus, data string, flags ...string) *router {
	r := &router{http: freeAddress(), nats: bus, data: data}
	line := append([]string{program, "serve", cityFile, "--potential", "cch", "--http", r.http, "--data", data}, flags...)
	if bus == "" {
		r.nats = freeAddress()
		line = append(line, "--nats-listen", r.nats)
	} else {
		line = append(line, "--nats", bus)
	}
	r.process, r.Client = launch(tb, []string{}, line...), testnet.Must(client.HTTP(r.http))
	tb.Cleanup(r.Close)
	return r
}

// call gives a method of a client a time limit.
func call[Request, Reply any](
	method func(context.Context, Request) (Reply, error), request Request, limit time.Duration,
) (Reply, error) {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	return method(ctx, request)
}

// status is empty while the router does not answer.
func (r *router) status() *tidewayv1.StatusReply {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	reply, _ := r.Status(ctx)
	return cmp.Or(reply, new(tidewayv1.StatusReply))
}

func (r *router) awaitReady(tb testing.TB) *router {
	tb.Helper()
	eventually(tb, "the router is ready", func() bool { return r.status().Ready })
	return r
}

// converge waits until the routers have read to a position and show one digest.
func converge(tb testing.TB, position uint64, routers ...*router) (digest string) {
	tb.Helper()
	eventually(tb, "the routers agree", func() bool {
		digests := map[string]bool{}
		for _, r := range routers {
			status := r.status()
			if !status.Ready || status.Sources[0].Position < position || status.Sources[0].Lag > 0 {
				return false
			}
			digest = status.Traffic.Digest
			digests[digest] = true
		}
		return len(digests) == 1
	})
	return digest
}

type natsNode struct{ Name, Listen, Dir, Cluster, Routes string }

func serveNATS(config string) {
	var node natsNode
	testnet.Must(0, json.Unmarshal([]byte(config), &node))
	options := &server.Options{
		ServerName: node.Name, Host: "127.0.0.1", Port: portOf(node.Listen),
		JetStream: true, StoreDir: node.Dir, SyncAlways: true,
	}
	if node.Cluster != "" {
		options.Cluster = server.ClusterOpts{Name: "drill", Host: "127.0.0.1", Port: portOf(node.Cluster)}
		options.Routes = server.RoutesFromStr(node.Routes)
	}
	s := testnet.Must(server.NewServer(options))
	s.ConfigureLogger()
	s.Start()
	s.WaitForShutdown()
}

func portOf(address string) int { return testnet.Must(net.ResolveTCPAddr("tcp", address)).Port }

// startNATS starts a lone server or a cluster, whose nodes are named by their index.
func startNATS(tb testing.TB, count int) (urls string, servers []*process) {
	nodes := make([]natsNode, count)
	var clients, routes []string
	for i := range nodes {
		nodes[i] = natsNode{Name: fmt.Sprint(i), Listen: freeAddress(), Dir: tb.TempDir()}
		if count > 1 {
			nodes[i].Cluster = freeAddress()
		}
		clients, routes = append(clients, "nats://"+nodes[i].Listen), append(routes, "nats://"+nodes[i].Cluster)
	}
	for _, node := range nodes {
		node.Routes = strings.Join(routes, ",")
		servers = append(servers,
			launch(tb, []string{natsVariable + "=" + string(testnet.Must(json.Marshal(node)))},
				testnet.Must(os.Executable())))
	}
	return strings.Join(clients, ","), servers
}

var tireless = []nats.Option{
	nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1), nats.ReconnectWait(20 * time.Millisecond),
	nats.ReconnectJitter(0, 0),
}

func connect(tb testing.TB, urls string) *nats.Conn {
	conn := testnet.Must(nats.Connect(urls, tireless...))
	tb.Cleanup(conn.Close)
	return conn
}

func busClient(tb testing.TB, urls string) *client.Client {
	c := testnet.Must(client.NATS(urls, client.WithNATSOptions(tireless...)))
	tb.Cleanup(c.Close)
	return c
}
