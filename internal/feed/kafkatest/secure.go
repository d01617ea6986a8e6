package kafkatest

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"net"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
)

// User is the name that a secured listener knows.
const User = "tideway"

// Secured is a listener with TLS.
type Secured struct {
	Addrs    []string
	TLS      *tls.Config // trusts the listener
	Password string      // User's, for PLAIN and both kinds of SCRAM
}

// Secure returns a listener with TLS, and with SASL if asked. It may not have the
// topics of the plain one.
func (b *Broker) Secure(sasl bool) Secured {
	roots := x509.NewCertPool()
	secured := Secured{TLS: &tls.Config{RootCAs: roots}}
	if b.fake == nil {
		roots.AppendCertsFromPEM([]byte(b.read("ca.pem")))
		secured.Addrs, secured.Password = []string{b.listener(1)}, b.read("password")
		if sasl {
			secured.Addrs[0] = b.listener(2)
		}
		return secured
	}
	certificate := b.selfSigned()
	roots.AddCert(certificate.Leaf)
	secured.Password = rand.Text()
	options := []kfake.Opt{kfake.NumBrokers(1), kfake.TLS(&tls.Config{Certificates: []tls.Certificate{certificate}})}
	if sasl {
		options = append(options, kfake.EnableSASL())
		for _, mechanism := range []string{"PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"} {
			options = append(options, kfake.Superuser(mechanism, User, secured.Password))
		}
	}
	cluster, err := kfake.NewCluster(options...)
	b.check(err)
	b.tb.Cleanup(cluster.Close)
	secured.Addrs = cluster.ListenAddrs()
	return secured
}

func (b *Broker) selfSigned() tls.Certificate {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	b.check(err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	b.check(err)
	leaf, err := x509.ParseCertificate(der)
	b.check(err)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private, Leaf: leaf}
}
