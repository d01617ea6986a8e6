package bus

import (
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// swallower drops what is written to it once it is told to.
type swallower struct {
	io.Writer
	swallowing *atomic.Bool
}

func (s swallower) Write(p []byte) (int, error) {
	if s.swallowing.Load() {
		return len(p), nil
	}
	return s.Writer.Write(p)
}

func TestASilentConnectionIsGivenUpAndIsNoBacklog(t *testing.T) {
	server := testnet.Must(broker.Start(broker.Options{Listen: "127.0.0.1:0", Dir: t.TempDir()}))
	proxy := testnet.Must(net.Listen("tcp", "127.0.0.1:0"))
	var silent atomic.Bool
	var carrying sync.WaitGroup
	defer carrying.Wait()
	defer server.Close()
	defer proxy.Close()
	carrying.Go(func() {
		near := testnet.Must(proxy.Accept())
		defer near.Close()
		far := testnet.Must(net.Dial("tcp", strings.TrimPrefix(server.URL(), "nats://")))
		defer far.Close()
		carrying.Go(func() { _, _ = io.Copy(swallower{near, &silent}, far) })
		_, _ = io.Copy(far, near)
	})
	b := New(Config{URL: "nats://" + proxy.Addr().String(), Readiness: admission.NewReadiness()})
	b.link.deadAfter = 200 * time.Millisecond
	testnet.Must(0, b.Join(t.Context()))
	defer b.Close()

	silent.Store(true)
	for deadline := time.Now().Add(time.Minute); b.Conn.IsConnected(); time.Sleep(5 * time.Millisecond) {
		if backlog := b.Backlog(); backlog > 10*time.Second || time.Now().After(deadline) {
			t.Fatalf("still connected, with a backlog of %v", backlog)
		}
	}
}
