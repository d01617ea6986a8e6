package service

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func freeAddress(tb testing.TB) *net.TCPAddr {
	listener := must(net.Listen("tcp", anyPort))(tb)
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr)
}

func TestWaitsForNATSAtTheStart(t *testing.T) {
	// Not parallel: another test could take the port while nothing listens on it.
	address, config, g := freeAddress(t).String(), testConfig(t), testnet.Diamond(t)
	config.NATS = "nats://" + address
	r, loaded := listen(t, config), make(chan error, 1)
	go func() { loaded <- r.Load(t.Context(), g, nil) }()
	eventually(t, "it says what it waits for", func() bool {
		status, text := r.raw("GET", "/readyz", "")
		return status == 503 && strings.Contains(text, "waiting for NATS")
	})
	defer must(broker.Start(broker.Options{Listen: address, Dir: t.TempDir()}))(t).Close()
	must(0, <-loaded)(t)
	r.post(jam)
	if options := r.bus.Conn.Opts; options.MaxReconnect >= 0 || !options.IgnoreAuthErrorAbort {
		t.Error("the connection would give up at some point")
	}
	r.stop()
}

func TestNotInTheQueueGroupUntilCaughtUp(t *testing.T) {
	// Not parallel: another test could take the port while nothing listens on it.
	config, g := testConfig(t), testnet.Diamond(t)
	config.NATS, config.Kafka.Brokers = outsideNATS(t, 0).URL(), []string{freeAddress(t).String()}
	r, loaded := listen(t, config), make(chan error, 1)
	go func() { loaded <- r.Load(t.Context(), g, nil) }()
	t.Cleanup(func() {
		if err := <-loaded; !errors.Is(err, context.Canceled) {
			t.Errorf("loading ended with %v", err)
		}
	})
	eventually(t, "it waits for Kafka", func() bool { return len(r.statusOf().Sources) == 2 })
	conn := r.plainNATS()
	must(conn.Request(api.Status.Subject, nil, patience))(t)
	if _, err := conn.Request(api.Route.Subject, []byte(across), patience); !errors.Is(err, nats.ErrNoResponders) {
		t.Errorf("got %v", err)
	}
}

// A handler that waited would answer one request at a time, and its subscription
// would drop what piles up behind it.
func TestFloodIsAnsweredWhileTheWorkersAreBusy(t *testing.T) {
	t.Parallel()
	const flood = 2000
	r, release := busy(t)
	conn, inbox := r.plainNATS(), nats.NewInbox()
	replies := must(conn.SubscribeSync(inbox))(t)
	for range 1 + flood {
		must(0, conn.PublishRequest(api.Route.Subject, inbox, []byte(across)))(t)
	}
	for range flood {
		header := must(replies.NextMsg(patience))(t).Header
		if header.Get(micro.ErrorHeader) != "overloaded" || header.Get(micro.ErrorCodeHeader) != "429" {
			t.Fatalf("got %v", header)
		}
	}
	release()
	if header := must(replies.NextMsg(patience))(t).Header; header.Get(micro.ErrorHeader) != "" {
		t.Errorf("the one that had a place: got %v", header)
	}
}

// JetStream drops a message whose id it has just seen, whatever its content.
func TestMessageIDsDropNothing(t *testing.T) {
	t.Parallel()
	r := start(t)
	conn := r.plainNATS()
	for _, body := range []string{openClosure, slowProfile} {
		must(conn.RequestMsg(&nats.Msg{
			Subject: api.Publish.Subject, Data: []byte(body), Header: nats.Header{nats.MsgIdHdr: {"same"}},
		}, patience))(t)
	}
	if state := r.stream().CachedInfo().State; state.Msgs != 2 {
		t.Errorf("the log has %d messages", state.Msgs)
	}
}

func TestDiscovery(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.Version = "v1.2.3"
	r := listen(t, config).load(testnet.Diamond(t))
	conn, id := r.plainNATS(), r.statusOf().Id
	discover := func(verb micro.Verb, name, id string, reply any) {
		must(0, json.Unmarshal(must(conn.Request(must(micro.ControlSubject(verb, name, id))(t), nil, patience))(t).Data,
			reply))(t)
	}
	var ping micro.Ping
	discover(micro.PingVerb, "", "", &ping)
	if ping.Type != micro.PingResponseType || ping.Name != "tideway" || ping.ID != id || ping.Version != "1.2.3" {
		t.Errorf("got %+v", ping)
	}
	var info micro.Info
	discover(micro.InfoVerb, "tideway", "", &info)
	if len(info.Endpoints) != len(endpoint.All()) || info.Endpoints[0].Subject != "tideway.route" ||
		info.Endpoints[0].QueueGroup != "tideway" {
		t.Errorf("got %+v", info)
	}
	r.ask(r.nats, api.Route, across, new(tidewayv1.RouteReply))
	wantRefusal(t, ask(r.nats, api.Route, "{}", new(tidewayv1.RouteReply)), api.InvalidRequest, "")
	var stats micro.Stats
	eventually(t, "both are counted", func() bool {
		discover(micro.StatsVerb, "tideway", id, &stats)
		return stats.Endpoints[0].NumRequests == 2
	})
	if route := stats.Endpoints[0]; route.NumErrors != 1 || route.LastError != "invalid_request" {
		t.Errorf("got %+v", route)
	}
}

// startCluster starts again if a port that was free is taken before its node listens.
func startCluster(t *testing.T) (urls []string, nodes map[string]*server.Server) {
	eventually(t, "every node listens", func() bool {
		urls, nodes = startNodes(t)
		for _, node := range nodes {
			if !node.ReadyForConnections(patience / 6) {
				for _, node := range nodes {
					node.Shutdown()
				}
				return false
			}
		}
		return true
	})
	eventually(t, "the cluster has formed", func() bool {
		for _, node := range nodes {
			if node.JetStreamIsLeader() {
				return len(node.JetStreamClusterPeers()) == len(nodes)
			}
		}
		return false
	})
	return urls, nodes
}

func startNodes(t *testing.T) (urls []string, nodes map[string]*server.Server) {
	var routes []*url.URL
	ports := []*net.TCPAddr{freeAddress(t), freeAddress(t), freeAddress(t)}
	for _, address := range ports {
		routes = append(routes, &url.URL{Scheme: "nats", Host: address.String()})
	}
	nodes = map[string]*server.Server{}
	for i, address := range ports {
		node := must(server.NewServer(&server.Options{
			ServerName: fmt.Sprint("node", i), Host: "127.0.0.1", Port: server.RANDOM_PORT,
			JetStream: true, StoreDir: t.TempDir(), NoSigs: true,
			Cluster: server.ClusterOpts{Name: "test", Host: "127.0.0.1", Port: address.Port}, Routes: routes,
		}))(t)
		node.Start()
		t.Cleanup(func() {
			node.Shutdown()
			node.WaitForShutdown()
		})
		urls, nodes[node.Name()] = append(urls, node.ClientURL()), node
	}
	return urls, nodes
}

func TestThreeNodeCluster(t *testing.T) {
	t.Parallel() // it mostly waits for elections
	urls, nodes := startCluster(t)
	config, g := testConfig(t), testnet.Diamond(t)
	config.NATS, config.Data, config.Timeout = strings.Join(urls, ","), "", time.Second
	first := listen(t, config).load(g, writeFile(t, "jam.jsonl", jam))
	publish := func(traffic string) {
		eventually(t, "the cluster takes it", func() bool {
			return ask(first.http, api.Publish, traffic, new(tidewayv1.PublishReply)) == nil
		})
	}
	publish(openClosure)
	eventually(t, "a checkpoint is shared", func() bool {
		first.engines.Checkpoint(t.Context(), 0)
		return first.statusOf().Checkpoint.SavedAt != nil
	})
	for _, name := range []string{"TIDEWAY_TRAFFIC", "KV_TIDEWAY_FILES", "OBJ_TIDEWAY_CHECKPOINTS"} {
		replicas := must(first.bus.JetStream.Stream(t.Context(), name))(t).CachedInfo().Config.Replicas
		if replicas != 3 {
			t.Errorf("%s has %d replicas", name, replicas)
		}
	}
	second := listen(t, config).load(g)

	nodes[first.stream().CachedInfo().Cluster.Leader].Shutdown()
	publish(slowProfile)
	second.awaitDuration(270)
}
