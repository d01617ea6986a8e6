// Package broker runs a NATS server with JetStream inside the process.
package broker

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/internal/protocol/api"
)

const (
	startTimeout = 30 * time.Second
	// noStoreLimit replaces the server's own limit, a share of the space that was
	// free at its start, which would outlast a full disk.
	noStoreLimit = 1 << 60
)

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
	// Tokens are what clients must show.
	Tokens api.Tokens
	// ReadSubjects are those of the requests that the read token allows.
	ReadSubjects []string
	// Namespace is where the read token may use them.
	Namespace api.Namespace
	// Log gets the server's warnings and errors.
	Log zerolog.Logger
}

// Broker is a running server. Only one of Fault, Restart and Close may run at a time.
type Broker struct {
	options Options
	address string
	server  atomic.Pointer[server.Server]
	probe   *probe // nil while none is open
}

// Start returns once the server accepts clients.
func Start(o Options) (*Broker, error) {
	b := &Broker{options: o}
	if err := b.start(o.Listen); err != nil {
		return nil, err
	}
	b.address = b.server.Load().Addr().String()
	return b, nil
}

func (b *Broker) start(address string) error {
	host, port, err := splitAddress(address)
	if err != nil {
		return err
	}
	options := &server.Options{
		Host:              host,
		Port:              port,
		JetStream:         true,
		JetStreamMaxStore: noStoreLimit,
		StoreDir:          b.options.Dir,
		SyncAlways:        b.options.Sync,
		MaxPayload:        b.options.MaxPayload,
		NoSigs:            true,
	}
	if b.options.Tokens.Write != "" {
		options.CustomClientAuthentication = authenticator{b.options.Tokens, b.options.Namespace, b.options.ReadSubjects}
	}
	s, err := server.NewServer(options)
	if err != nil {
		return err
	}
	log := &logger{log: b.options.Log, fatal: make(chan string, 1)}
	s.SetLogger(log, false, false)

	// Start returns nothing: it hands its failures to the logger's Fatalf.
	s.Start()
	select {
	case message := <-log.fatal:
		stop(s)
		return errors.New(message)
	default:
	}
	if !s.ReadyForConnections(startTimeout) {
		stop(s)
		return fmt.Errorf("the server was not ready after %v", startTimeout)
	}
	b.server.Store(s)
	return nil
}

func stop(s *server.Server) {
	s.Shutdown()
	s.WaitForShutdown()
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
func (b *Broker) URL() string { return "nats://" + b.address }

// InProcess makes a client connect through memory instead of a socket.
func (b *Broker) InProcess() nats.Option { return nats.InProcessServer(b) }

// InProcessConn implements [nats.InProcessConnProvider], across restarts.
func (b *Broker) InProcessConn() (net.Conn, error) { return b.server.Load().InProcessConn() }
