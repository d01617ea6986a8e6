package command

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"os"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/internal/protocol/api"
)

// Tenancy is the flag of every command that reaches a broker.
type Tenancy struct {
	Namespace api.Namespace `env:"TIDEWAY_NAMESPACE" default:"tideway" placeholder:"NAME" help:"Takes the place of tideway in every subject, stream, bucket and topic, so that several maps can share a broker."`
}

// NATSAccess is what an outside NATS may ask for, beyond what its URL holds.
type NATSAccess struct {
	Creds string `name:"nats-creds" env:"TIDEWAY_NATS_CREDS" placeholder:"FILE" help:"A NATS credentials file. A user and password, or a token, go in the URL."`
	CA    string `name:"nats-ca" env:"TIDEWAY_NATS_CA" placeholder:"FILE" help:"Use TLS, and trust these authorities in place of the system's."`
	Cert  string `name:"nats-cert" env:"TIDEWAY_NATS_CERT" placeholder:"FILE" help:"Use TLS, with this client certificate."`
	Key   string `name:"nats-key" env:"TIDEWAY_NATS_KEY" placeholder:"FILE" help:"That certificate's key."`
}

func natsOptions(url string, a NATSAccess) (options []nats.Option, err error) {
	if url == "" && a != (NATSAccess{}) {
		return nil, usagef("--nats-creds, --nats-ca, --nats-cert and --nats-key need --nats")
	}
	if a.Creds != "" {
		if err := checkReadable(a.Creds); err != nil {
			return nil, fmt.Errorf("--nats-creds: %w", err)
		}
		options = append(options, nats.UserCredentials(a.Creds))
	}
	secure, err := tlsConfig("--nats", a.CA, a.Cert, a.Key)
	if secure != nil {
		options = append(options, nats.Secure(secure))
	}
	return options, err
}

func checkDomain(domain, url string) error {
	if domain != "" && (url == "" || strings.ContainsAny(domain, ".*> \t")) {
		return usagef("--nats-domain needs --nats, and a name without dots, spaces or wildcards")
	}
	return nil
}

// tlsConfig reads the PEM files of the flags that start with prefix. It returns
// nil if there are none.
func tlsConfig(prefix, ca, cert, key string) (config *tls.Config, err error) {
	if countSet(cert, key) == 1 {
		return nil, usagef("%s-cert and %[1]s-key go together", prefix)
	}
	if ca == "" && cert == "" {
		return nil, nil
	}
	config = new(tls.Config)
	if ca != "" {
		text, err := os.ReadFile(ca)
		if err != nil {
			return nil, fmt.Errorf("%s-ca: %w", prefix, err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(text) {
			return nil, fmt.Errorf("%s-ca: %s holds no PEM certificate", prefix, ca)
		}
	}
	if cert != "" {
		pair, err := tls.LoadX509KeyPair(cert, key)
		if err != nil {
			// A key that is given in place of its path is a secret.
			return nil, fmt.Errorf("%s-cert and %[1]s-key: %w", prefix, withoutPath(err))
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

func checkToken(flag, token string) error {
	if strings.ContainsFunc(token, func(c rune) bool { return c <= ' ' || c > '~' }) {
		return usagef("%s must be printable ASCII, without spaces or a line break", flag)
	}
	return nil
}

func checkTokens(t api.Tokens) error {
	switch {
	case t.Read != "" && t.Write == "":
		return usagef("--read-token needs --write-token, or anyone could still change the traffic")
	case t.Read != "" && t.Read == t.Write:
		return usagef("--read-token and --write-token must differ; the write token reads too")
	}
	return cmp.Or(checkToken("--read-token", t.Read), checkToken("--write-token", t.Write))
}

// checkLoopback refuses an address that other machines could reach. One that
// does not resolve is left for the listener to explain.
func checkLoopback(flag, address string) error {
	if resolved, err := net.ResolveTCPAddr("tcp", address); err == nil && !resolved.IP.IsLoopback() {
		return usagef("%s %s would let other machines change the traffic; "+
			"set --write-token, or --allow-anonymous-writes if that is meant", flag, address)
	}
	return nil
}

// dial reaches a router by whichever of the two addresses is set.
func dial(natsURL, httpURL, token string, namespace api.Namespace, access NATSAccess) (*client.Client, error) {
	if err := checkToken("--token", token); err != nil {
		return nil, err
	}
	if natsURL != "" {
		options, err := natsOptions(natsURL, access)
		if err != nil {
			return nil, err
		}
		return client.NATS(natsURL,
			client.WithNamespace(string(namespace)), client.WithToken(token), client.WithNATSOptions(options...))
	}
	server, err := client.HTTP(httpURL, client.WithToken(token))
	if err != nil {
		return nil, usagef("--url: %v", err)
	}
	return server, nil
}
