// Command eta is a delivery company's ETA service, on nothing but Tideway's public client. It takes a round,
// has a router watch it, and gives each customer a link to their own ETA. See docs/guides/eta-service.md.
package main

import (
	"context"
	"errors"
	"flag"
	"log"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/tideway-router/tideway/client"
)

func main() {
	address := flag.String("router", "http://127.0.0.1:8080", "the router's HTTP URL, or that of its NATS")
	namespace := flag.String("namespace", "tideway", "the router's namespace on NATS")
	listen := flag.String("listen", "127.0.0.1:8090", "where this service listens")
	flag.Parse()
	if err := run(*address, *namespace, *listen); err != nil {
		log.Fatal(err)
	}
}

func run(address, namespace, listen string) error {
	router, err := connect(address, client.WithNamespace(namespace), client.WithToken(os.Getenv("TIDEWAY_TOKEN")))
	if err != nil {
		return err
	}
	defer router.Close()
	s := newService(router)
	defer s.close()

	listener, err := net.Listen("tcp", listen)
	if err != nil {
		return err
	}
	log.Printf("listening on http://%s", listener.Addr())
	server := &http.Server{Handler: s.handler(), ReadHeaderTimeout: 10 * time.Second}
	interrupted, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(interrupted, func() { server.Close() })
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// connect is all that differs between the transports.
func connect(address string, options ...client.Option) (*client.Client, error) {
	if strings.HasPrefix(address, "http") {
		return client.HTTP(address, options...)
	}
	return client.NATS(address, options...)
}
