//go:build drills && unix

package drill

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Checkpoints come so often that many kills strike one, or the trimming of the log.
func TestKills(t *testing.T) {
	r := startRouter(t, "", t.TempDir(), "--checkpoint-every", "40ms")
	w := newWitness(t, through(r.Client), through(r.Client), through(busClient(t, r.nats)), intoStream(t, r.nats))
	repeat(t, 5*time.Millisecond, func() { _, _ = call(r.Route, anyTrip(), ackLimit) })
	kills := size(100, 12)
	for i := range kills {
		if i%4 != 3 { // the others may strike while it starts
			w.awaitMore(t, 20)
		}
		time.Sleep(rand.N(400 * time.Millisecond))
		if err := r.end(syscall.SIGKILL); !strings.Contains(err.Error(), "killed") {
			t.Fatalf("the router had ended by itself: %v", err)
		}
		r.start()
	}
	w.awaitMore(t, 20)
	w.verify(t, r)
	for _, alarm := range []string{"passing over", "retention removed", "cut short"} {
		if strings.Contains(r.output(), alarm) {
			t.Errorf("the log says %q", alarm)
		}
	}
	t.Logf("%d kills", kills)
}

func TestBrokerRestart(t *testing.T) {
	bus, servers := startNATS(t, 1)
	a, b := startRouter(t, bus, t.TempDir(), "--checkpoint-every", "500ms"), startRouter(t, bus, t.TempDir())
	a.awaitReady(t) // one that is still starting cannot catch up without the broker
	b.awaitReady(t)
	w := newWitness(t, through(a.Client), through(b.Client), through(busClient(t, bus)), intoStream(t, bus))
	for range size(10, 2) {
		w.awaitMore(t, 300)
		_ = servers[0].end(syscall.SIGKILL)
		if _, err := call(a.awaitReady(t).Route, anyTrip(), patience); err != nil {
			t.Errorf("a route during the outage: %v", err)
		}
		time.Sleep(rand.N(time.Second))
		servers[0].start()
		b.awaitReady(t)
	}
	w.awaitMore(t, 300)
	w.verify(t, a, b)
}

func TestLossOfANATSNode(t *testing.T) {
	bus, servers := startNATS(t, 3)
	a, b := startRouter(t, bus, t.TempDir(), "--checkpoint-every", "2s"), startRouter(t, bus, t.TempDir())
	a.awaitReady(t)
	b.awaitReady(t)
	js := testnet.Must(jetstream.New(connect(t, bus)))
	w := newWitness(t, through(a.Client), through(b.Client), through(busClient(t, bus)), intoStream(t, bus))
	for round := range size(3, 1) {
		w.awaitMore(t, 300)
		var leader int
		eventually(t, "all three nodes hold the stream", func() bool {
			stream, err := js.Stream(t.Context(), "TIDEWAY_TRAFFIC")
			if err != nil {
				return false
			}
			cluster := stream.CachedInfo().Cluster
			leader, err = strconv.Atoi(cluster.Leader)
			return err == nil && len(cluster.Replicas) == 2 && cluster.Replicas[0].Current && cluster.Replicas[1].Current
		})
		_ = servers[leader].end(syscall.SIGKILL)
		t.Logf("acknowledgements went on %v after the stream's leader was killed", w.awaitMore(t, 20))
		if w.awaitMore(t, 300); round+1 < size(3, 1) { // the last one stays away
			servers[leader].start()
		}
	}
	w.verify(t, a, b)
}

// smallDisk returns an empty folder on a file system that a drill may fill, and
// the name of the file to fill it with.
func smallDisk(t *testing.T) (data, ballast string) {
	disk := os.Getenv("TIDEWAY_DRILL_DISK")
	var stat syscall.Statfs_t
	if err := syscall.Statfs(disk, &stat); err != nil || stat.Blocks*uint64(stat.Bsize) > 256<<20 {
		t.Fatal("TIDEWAY_DRILL_DISK must name a file system of its own, of at most 256 MiB; .ci/drills makes one")
	}
	dir := testnet.Must(os.MkdirTemp(disk, ""))
	t.Cleanup(func() { os.RemoveAll(dir) })
	return filepath.Join(dir, "data"), filepath.Join(dir, "ballast")
}

func fill(t *testing.T, ballast string) {
	file := testnet.Must(os.OpenFile(ballast, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600))
	defer file.Close()
	if _, err := file.Write(make([]byte, 256<<20)); !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("filling the disk: got %v", err)
	}
}

// outlastFullDisk checks what a router does on a full disk, makes room, and like a
// supervisor starts the router again if it ends.
func outlastFullDisk(t *testing.T, r *router, w *witness, ballast string, kill bool) {
	eventually(t, "the router says that it cannot write", func() bool {
		fill(t, ballast)
		return strings.Contains(r.status().Sources[0].Error, "cannot be written")
	})
	_, err := through(r.Client)(speeds(city, 1))
	if t.Logf("a publisher is told: %v", err); err == nil || !errors.Is(err, client.ErrNotReady) {
		t.Error("that is no not_ready")
	}
	if _, err := call(r.Route, anyTrip(), patience); err != nil {
		t.Errorf("a route on a full disk: %v", err)
	}
	if kill {
		_ = r.end(syscall.SIGKILL)
	}
	if testnet.Must(0, os.Remove(ballast)); kill {
		r.start()
	}
	began, goal, gaveUp := time.Now(), w.count()+20, strings.Count(r.output(), "start the router again")
	eventually(t, "updates are acknowledged again", func() bool {
		if now := strings.Count(r.output(), "start the router again"); now > gaveUp {
			t.Logf("the router ended with %v", r.cmd.Wait())
			gaveUp = now
			r.start()
		}
		return w.count() >= goal
	})
	t.Logf("acknowledgements went on %v after there was room", time.Since(began).Round(time.Millisecond))
}

func TestFullDisk(t *testing.T) {
	data, ballast := smallDisk(t)
	r := startRouter(t, "", data, "--checkpoint-every", "300ms").awaitReady(t)
	w := newWitness(t, through(r.Client), through(r.Client), intoStream(t, r.nats))
	for round := range size(4, 1) {
		w.awaitMore(t, 300)
		outlastFullDisk(t, r, w, ballast, round%2 == 1)
	}
	w.verify(t, r)
}

// The disk may fill up just as the log is trimmed, which hangs the embedded broker.
func TestFullDiskWhileTrimming(t *testing.T) {
	data, ballast := smallDisk(t)
	r := startRouter(t, "", data, "--checkpoint-every", "1h").awaitReady(t)
	var hold sync.Mutex
	w := newWitness(t, func(message *tidewayv1.Traffic) (uint64, error) {
		hold.Lock()
		defer hold.Unlock()
		return through(r.Client)(message)
	})
	w.awaitMore(t, 500)
	hold.Lock()
	testnet.Must(0, r.end(syscall.SIGTERM)) // for a checkpoint that covers what is trimmed
	r.start()
	js := testnet.Must(jetstream.New(connect(t, r.awaitReady(t).nats)))
	stream := testnet.Must(js.Stream(t.Context(), "TIDEWAY_TRAFFIC"))
	fill(t, ballast)
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	t.Logf("trimming: %v", stream.Purge(ctx, jetstream.WithPurgeSequence(400)))
	hold.Unlock()
	outlastFullDisk(t, r, w, ballast, false)
	w.verify(t, r)
}
