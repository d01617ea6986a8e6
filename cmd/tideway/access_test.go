package main

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	natsserver "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/tideway-router/tideway/internal/feed/kafkatest"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// discreet is expect for a call with secrets, which all have that word in them.
func discreet(t *testing.T, line string, status int, texts ...string) {
	t.Helper()
	if got := expect(t, line, status, texts...); strings.Contains(got.out+got.err, "s3cret") {
		t.Errorf("%s shows a secret:\n%s%s", line, got.out, got.err)
	}
}

func (s *server) stopDiscreetly(t *testing.T) {
	t.Helper()
	s.stop()
	if strings.Contains(s.log.String(), "s3cret") {
		t.Errorf("the log shows a secret:\n%s", &s.log)
	}
}

// mutualTLS writes cert.pem and key.pem, which serve as authority, server and
// client, and returns a server's configuration that asks for them.
func mutualTLS() *tls.Config {
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{
		IsCA: true, BasicConstraintsValid: true, NotAfter: time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	for name, block := range map[string]*pem.Block{
		"cert.pem": {
			Type:  "CERTIFICATE",
			Bytes: testnet.Must(x509.CreateCertificate(rand.Reader, template, template, public, private)),
		},
		"key.pem": {Type: "PRIVATE KEY", Bytes: testnet.Must(x509.MarshalPKCS8PrivateKey(private))},
	} {
		testnet.Must(0, os.WriteFile(name, pem.EncodeToMemory(block), 0o600))
	}
	pair, pool := testnet.Must(tls.LoadX509KeyPair("cert.pem", "key.pem")), x509.NewCertPool()
	pool.AddCert(pair.Leaf)
	return &tls.Config{Certificates: []tls.Certificate{pair}, ClientCAs: pool, ClientAuth: tls.RequireAndVerifyClientCert}
}

func TestWrongCallsAboutAccess(t *testing.T) {
	enterFixture(t)
	for flags, text := range map[string]string{
		"--http 0.0.0.0:0":                            "--allow-anonymous-writes",
		"--http :0":                                   "--allow-anonymous-writes",
		"--nats-listen [::]:0":                        "--nats-listen [::]:0 would let other machines",
		"--read-token s3cret":                         "needs --write-token",
		"--read-token s3cret --write-token s3cret":    "must differ",
		"--write-token s3creté":                       "printable ASCII",
		"--nats-ca d.gr":                              "need --nats",
		"--kafka-password s3cret":                     "need --kafka",
		"--kafka u:s3cret@127.0.0.1:1":                "host:port only",
		"--kafka 127.0.0.1:1 --kafka-password s3cret": "go together",
		"--kafka 127.0.0.1:1 --kafka-cert d.gr":       "go together",
		"--checkpoint-every=-1s":                      "negative",
	} {
		discreet(t, "serve d.graph "+flags, exitWrongCall, text)
	}
	// These pass that check, and stop at the next, before they listen.
	discreet(t, "serve absent.graph --http :0 --allow-anonymous-writes", exitFailed, "cannot read absent.graph")
	discreet(t, "serve absent.graph --http :0 --write-token s3cret", exitFailed, "cannot read absent.graph")

	discreet(t, "route node:1 node:4 --nats nats://127.0.0.1:1 --nats-ca d.gr", exitFailed, "no PEM certificate")
	discreet(t, "route node:1 node:4 --nats nats://u:s3cret,s3cret@127.0.0.1:1", exitFailed, "percent-encode")
	t.Setenv("TIDEWAY_WRITE_TOKEN", "s3cret")
	discreet(t, "serve --help", exitDone, "--write-token")
}

func TestTokens(t *testing.T) {
	enterFixture(t)
	s := serve(t, "d.graph --read-token s3cret-r --write-token s3cret-w --log-level debug")
	for _, to := range []string{" --url " + s.HTTP, " --nats " + s.NATS} {
		discreet(t, "route node:1 node:4 --token s3cret-x"+to, exitFailed, "uthoriz")
		discreet(t, "publish jam.jsonl --token s3cret-r"+to, exitFailed, "unauthorized")
		discreet(t, "publish jam.jsonl --token s3cret-w"+to, exitDone, "1 accepted")
		discreet(t, "route node:1 node:4 --token s3cret-r"+to, exitDone, "3 min 00 s")
	}
	s.stopDiscreetly(t)
}

func TestOutsideNATSWithTLSAndCredentials(t *testing.T) {
	enterFixture(t)
	t.Setenv("TIDEWAY_HTTP", anyPort)
	user := testnet.Must(nkeys.CreateUser())
	creds := "-----BEGIN NATS USER JWT-----\njwt\n------END NATS USER JWT------\n\n" +
		"-----BEGIN USER NKEY SEED-----\n%s\n------END USER NKEY SEED------\n"
	testnet.Must(0, os.WriteFile("user.creds", fmt.Appendf(nil, creds, testnet.Must(user.Seed())), 0o600))
	bus := testnet.Must(natsserver.NewServer(&natsserver.Options{
		Host: "127.0.0.1", Port: natsserver.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoSigs: true,
		TLSConfig: mutualTLS(), TLSTimeout: patience.Seconds(),
		AlwaysEnableNonce: true, CustomClientAuthentication: doorman{user},
	}))
	bus.Start()
	t.Cleanup(bus.Shutdown)
	const secure = " --nats-ca cert.pem --nats-cert cert.pem --nats-key key.pem"
	at := "@" + bus.Addr().String()

	discreet(t, "serve d.graph --nats nats://u:s3cret"+at, exitFailed, "certificate")
	discreet(t, "serve d.graph --nats nats://u:s3cret-x"+at+secure, exitFailed, "Authorization")
	s := serve(t, "d.graph --nats nats://u:s3cret"+at+secure)
	discreet(t, "publish jam.jsonl --nats nats://u:s3cret"+at+secure, exitDone, "1 accepted")
	discreet(t, "route node:1 node:4 --nats-creds user.creds --nats "+bus.Addr().String()+secure, exitDone, "3 min 00 s")
	s.stopDiscreetly(t)
}

// doorman admits a password, or the signature of a key.
type doorman struct{ key nkeys.KeyPair }

func (d doorman) Check(c natsserver.ClientAuthentication) bool {
	signature, _ := base64.RawURLEncoding.DecodeString(c.GetOpts().Sig)
	return c.GetOpts().Password == "s3cret" || d.key.Verify(c.GetNonce(), signature) == nil
}

func TestKafkaWithTLSAndSASL(t *testing.T) {
	enterFixture(t)
	cluster := testnet.Must(kfake.NewCluster(kfake.NumBrokers(1), kfake.TLS(mutualTLS()),
		kfake.EnableSASL(), kfake.Superuser("SCRAM-SHA-256", "u", "s3cret")))
	t.Cleanup(cluster.Close)
	kafka := " --kafka " + cluster.ListenAddrs()[0] +
		" --kafka-ca cert.pem --kafka-cert cert.pem --kafka-key key.pem" +
		" --kafka-sasl scram-sha-256 --kafka-user u --kafka-password s3cret"
	discreet(t, "publish jam.jsonl --timeout 300ms"+kafka+"-x", exitFailed)
	discreet(t, "publish jam.jsonl"+kafka, exitDone, "1 sent to Kafka")
	s := serve(t, "d.graph"+kafka)
	expect(t, "route node:1 node:4 --url "+s.HTTP, exitDone, "Route 3 min 00 s")
	s.stopDiscreetly(t)
}

func TestKafkaWithOAuthBearer(t *testing.T) {
	enterFixture(t)
	t.Setenv("TIDEWAY_TEST_KAFKA", "")
	token := kafkatest.Token(time.Now().Add(time.Hour))
	endpoint := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, secret, _ := r.BasicAuth(); secret != "s3cret" || r.FormValue("scope") != "kafka" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprintf(w, `{"access_token": %q, "expires_in": 3600}`, token)
	}))
	defer endpoint.Close()
	kafka := " --kafka " + kafkatest.Start(t).Bearer().Addrs[0] + " --kafka-sasl oauthbearer"
	granted := kafka + " --kafka-token-url " + endpoint.URL + " --kafka-token-scope kafka --kafka-user u --kafka-password s3cret"
	discreet(t, "publish jam.jsonl"+granted+"-x", exitFailed, "answers 401")
	discreet(t, "publish jam.jsonl"+granted, exitDone, "1 sent to Kafka")
	discreet(t, "publish jam.jsonl"+kafka, exitWrongCall, "needs either --kafka-token-file")
	discreet(t, "publish jam.jsonl --kafka-token-file s3cret"+kafka, exitFailed, "no such file")

	check(t, os.WriteFile("token", []byte(token+"\n"), 0o600))
	s := serve(t, "d.graph --kafka-token-file token --kafka-extensions logicalCluster=lkc-1"+kafka)
	expect(t, "route node:1 node:4 --url "+s.HTTP, exitDone, "Route 3 min 00 s")
}
