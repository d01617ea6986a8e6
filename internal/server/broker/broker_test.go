package broker

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

func connect(t *testing.T, url string, options ...nats.Option) jetstream.JetStream {
	t.Helper()
	conn, err := nats.Connect(url, append(options, nats.NoReconnect())...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	if err != nil {
		t.Fatal(err)
	}
	return js
}

func TestStreamsOutliveTheBroker(t *testing.T) {
	options := Options{Listen: "127.0.0.1:0", Dir: t.TempDir(), Sync: true}
	first, err := Start(options)
	if err != nil {
		t.Fatal(err)
	}
	if !first.server.Load().JetStreamConfig().SyncAlways {
		t.Error("messages are acknowledged before they are flushed")
	}
	js := connect(t, first.URL())
	if _, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "s", Subjects: []string{"s"}}); err != nil {
		t.Fatal(err)
	}
	if _, err := js.Publish(t.Context(), "s", []byte("kept")); err != nil {
		t.Fatal(err)
	}
	first.Close()

	second, err := Start(options)
	if err != nil {
		t.Fatal(err)
	}
	defer second.Close()
	stream, err := connect(t, second.URL(), second.InProcess()).Stream(t.Context(), "s")
	if err != nil {
		t.Fatal(err)
	}
	if message, err := stream.GetMsg(t.Context(), 1); err != nil || string(message.Data) != "kept" {
		t.Fatalf("got %v, %v", message, err)
	}
}

func TestPortInUse(t *testing.T) {
	first, err := Start(Options{Listen: "127.0.0.1:0", Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	defer first.Close()
	_, err = Start(Options{Listen: strings.TrimPrefix(first.URL(), "nats://"), Dir: t.TempDir()})
	if !errors.Is(err, syscall.EADDRINUSE) {
		t.Fatalf("got %v", err)
	}
}

func TestStoreIsAFile(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := Start(Options{Listen: "127.0.0.1:0", Dir: file})
	if err == nil || !strings.Contains(err.Error(), "JetStream") {
		t.Fatalf("got %v", err)
	}
}
