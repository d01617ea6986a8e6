// Package broker runs a NATS server with JetStream inside the process.
package broker

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"
)

const startTimeout = 30 * time.Second

// Options configures a Broker.
type Options struct {
	// Listen is the host and port for clients. Port 0 picks a free one.
	Listen string
	// Dir holds the streams.
	Dir string
	// Sync flushes every message to the disk before it is acknowledged.
	Sync bool
	// MaxPayload is the largest message in bytes. 0 means NATS's default, 1 MiB.
	MaxPayload int32
	// Log gets the server's warnings and errors.
	Log zerolog.Logger
}

// Broker is a running server.
type Broker struct {
	server *server.Server
}

// Start returns once the server accepts clients.
func Start(o Options) (*Broker, error) {
	host, port, err := splitAddress(o.Listen)
	if err != nil {
		return nil, err
	}
	s, err := server.NewServer(&server.Options{
		Host:       host,
		Port:       port,
		JetStream:  true,
		StoreDir:   o.Dir,
		SyncAlways: o.Sync,
		MaxPayload: o.MaxPayload,
		NoSigs:     true,
	})
	if err != nil {
		return nil, err
	}
	log := &logger{log: o.Log, fatal: make(chan string, 1)}
	s.SetLogger(log, false, false)
	b := &Broker{server: s}

	// Start returns nothing: it hands its failures to the logger's Fatalf.
	s.Start()
	select {
	case message := <-log.fatal:
		b.Close()
		return nil, errors.New(message)
	default:
	}
	if !s.ReadyForConnections(startTimeout) {
		b.Close()
		return nil, fmt.Errorf("the server was not ready after %v", startTimeout)
	}
	return b, nil
}

// Check says whether a broker could listen on an address now.
func Check(address string) error {
	_, _, err := splitAddress(address)
	return err
}

// splitAddress also tries the port, because the server gives the reason for a
// failure to listen only as quoted text.
func splitAddress(address string) (host string, port int, err error) {
	probe, err := net.Listen("tcp", address)
	if err != nil {
		return "", 0, err
	}
	bound := probe.Addr().(*net.TCPAddr)
	if err := probe.Close(); err != nil {
		return "", 0, err
	}
	host, asked, _ := net.SplitHostPort(address)
	if n, _ := strconv.Atoi(asked); n != bound.Port {
		return host, server.RANDOM_PORT, nil
	}
	return host, bound.Port, nil
}

// URL is where clients connect, with the real port.
func (b *Broker) URL() string {
	return "nats://" + b.server.Addr().String()
}

// InProcess makes a client connect through memory instead of a socket.
func (b *Broker) InProcess() nats.Option {
	return nats.InProcessServer(b.server)
}

// Close disconnects the clients and returns once the streams are closed.
func (b *Broker) Close() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
}
