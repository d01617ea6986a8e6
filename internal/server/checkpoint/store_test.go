package checkpoint

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/internal/server/broker"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// named returns what encodes a checkpoint that can be told by its Map.
func named(tb testing.TB, name string) func() ([]byte, error) {
	return func() ([]byte, error) { return Encode(Header{Map: name}, everything(tb)) }
}

func garbage() ([]byte, error) { return []byte("garbage"), nil }

func TestFolderKeepsTwoSoundCheckpoints(t *testing.T) {
	dir := t.TempDir()
	f := testnet.Must(OpenFolder(dir))
	for _, encode := range []func() ([]byte, error){named(t, "1"), named(t, "2"), garbage} {
		testnet.Must(0, f.Save(encode))
	}
	testnet.Must(0, os.WriteFile(filepath.Join(dir, ".0000000004.checkpoint.ABCDEFGH"), nil, 0o600)) // of a killed writer

	f = testnet.Must(OpenFolder(dir))
	var damage []error
	c := testnet.Must(f.Newest(func(err error) { damage = append(damage, err) }))
	if c.Map != "2" || len(damage) != 1 || !strings.Contains(damage[0].Error(), "3.checkpoint is damaged") {
		t.Errorf("got %s after %v", c.Map, damage)
	}
	if f.Save(func() ([]byte, error) { return nil, errors.New("no room") }) == nil {
		t.Error("a failure went unnoticed")
	}
	testnet.Must(0, f.Save(named(t, "4")))
	var left []string
	for _, entry := range testnet.Must(os.ReadDir(dir)) {
		left = append(left, entry.Name())
	}
	if !slices.Equal(left, []string{"0000000002.checkpoint", "0000000004.checkpoint"}) {
		t.Errorf("left %v", left)
	}
}

func TestFolderRefusesAnotherRelease(t *testing.T) {
	f := testnet.Must(OpenFolder(t.TempDir()))
	testnet.Must(0, f.Save(func() ([]byte, error) { return sealed([]byte(magic + "\x63\x00\x00\x00")), nil }))
	_, err := f.Newest(func(err error) { t.Error(err) })
	if !errors.Is(err, ErrVersion) || !strings.Contains(err.Error(), "1.checkpoint") {
		t.Errorf("got %v", err)
	}
}

func TestBucket(t *testing.T) {
	bus := testnet.Must(broker.Start(broker.Options{Listen: "127.0.0.1:0", Dir: t.TempDir()}))
	defer bus.Close()
	conn := testnet.Must(nats.Connect(bus.URL()))
	defer conn.Close()
	ctx, js := t.Context(), testnet.Must(jetstream.New(conn))
	b, damage := NewBucket(js, "", 1), 0
	newest := func() *Checkpoint { return testnet.Must(b.Newest(ctx, func(error) { damage++ })) }
	save := func(encode func() ([]byte, error)) { testnet.Must(b.Save(ctx, encode, testnet.Must(b.Latest(ctx)).ID)) }
	if c := newest(); c != nil {
		t.Errorf("at first: got %v", c)
	}
	for _, name := range []string{"1", "2", "3"} {
		save(named(t, name))
		if newest().Map != name {
			t.Errorf("%s is not the newest", name)
		}
	}
	if _, err := b.Save(ctx, named(t, "blind"), "an earlier upload"); !errors.Is(err, ErrOvertaken) {
		t.Errorf("saving over an unseen checkpoint: got %v", err)
	}
	save(garbage)
	if newest().Map != "3" || damage != 1 {
		t.Errorf("no fallback, or %d complaints", damage)
	}
	save(garbage)
	if newest().Map != "3" {
		t.Error("the sound checkpoint was replaced, and not the damaged one")
	}

	testnet.Must(js.Publish(ctx, "$O."+BucketName+".C.abandoned", []byte("chunk")))
	for _, step := range []struct {
		grace    time.Duration
		messages uint64 // a description and a chunk for each object
	}{{time.Hour, 5}, {0, 4}} {
		b.grace = step.grace
		save(named(t, "next"))
		if got := testnet.Must(js.Stream(ctx, "OBJ_"+BucketName)).CachedInfo().State.Msgs; got != step.messages {
			t.Errorf("with a grace of %v the bucket has %d messages", step.grace, got)
		}
	}
}
