package service

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// configuredNATS runs a server from the text of a configuration file, in which STORE stands for a folder.
func configuredNATS(t *testing.T, text string) (*server.Server, *server.Options) {
	text = "listen: \"127.0.0.1:-1\"\n" + strings.ReplaceAll(text, "STORE", fmt.Sprintf("%q", t.TempDir()))
	options := must(server.ProcessConfigFile(writeFile(t, "nats.conf", text)))(t)
	options.NoSigs = true
	s := must(server.NewServer(options))(t)
	s.Start()
	t.Cleanup(func() {
		s.Shutdown()
		s.WaitForShutdown()
	})
	if !s.ReadyForConnections(patience) {
		t.Fatal("NATS did not start")
	}
	return s, options
}

func configOn(t *testing.T, s *server.Server, user string) Config {
	config := testConfig(t)
	config.NATS, config.Data, config.CompareEvery = s.ClientURL(), "", 25*time.Millisecond
	config.NATSOptions = []nats.Option{nats.UserInfo(user, "secret")}
	return config
}

// useEveryStore has routers use the log, the files' stamps, the shared checkpoints and each other.
func useEveryStore(t *testing.T, config Config) *rig {
	g, file := testnet.Diamond(t), writeFile(t, "aside.jsonl", aside)
	log := record(&config)
	start := func() *rig {
		r := listen(t, config)
		must(0, r.Load(t.Context(), g, []string{file}))(t)
		return r
	}
	first := start()
	first.post(slowProfile)
	for range 3 { // the third replaces the first
		first.postAndSave(openClosure)
	}
	must(0, first.stream().Purge(t.Context()))(t)
	second := start()
	second.expect(across, 3, 270)
	second.awaitAgreement(first)
	eventually(t, "digests are compared", func() bool { return second.statusOf().Replicas.ComparedAt != nil })
	if log.has("Permissions Violation") || log.has(`"level":"error"`) {
		t.Error(log.text.String())
	}
	return second
}

func TestThePermissionsInTheDocsAreEnough(t *testing.T) {
	t.Parallel()
	guide := must(os.ReadFile("../../../docs/guides/operations.md"))(t)
	sentence := regexp.MustCompile("The router's user needs (.*?), to publish").FindSubmatch(guide)
	var subjects []string
	for _, quoted := range regexp.MustCompile("`(.*?)`").FindAllSubmatch(sentence[1], -1) {
		subjects = append(subjects, string(quoted[1]))
	}
	s, _ := configuredNATS(t, fmt.Sprintf(`jetstream { store_dir: STORE }
		authorization { users: [{user: router, password: secret, permissions: {publish: %[1]s, subscribe: %[1]s}}] }`,
		strings.ReplaceAll(string(must(json.Marshal(subjects))(t)), `\u003e`, ">")))

	r := useEveryStore(t, configOn(t, s, "router"))
	r.sendCrawl("van-")
	eventually(t, "pings have become speeds", func() bool { return strings.Contains(fmt.Sprint(r.snapshot().Feeds()), "pings") })

	// A consumer would get a checkpoint of this size only under flow control.
	bucket := checkpoint.NewBucket(r.bus.JetStream, "", 1)
	tenMB := func() ([]byte, error) {
		return checkpoint.Encode(checkpoint.Header{Map: strings.Repeat("m", 10<<20)}, r.snapshot())
	}
	must(bucket.Save(t.Context(), tenMB, must(bucket.Latest(t.Context()))(t).ID))(t)
	if c := must(bucket.Newest(t.Context(), func(err error) { t.Error(err) }))(t); len(c.Map) != 10<<20 {
		t.Errorf("read %d bytes", len(c.Map))
	}
}

func TestAccountsThatDemandLimits(t *testing.T) {
	t.Parallel()
	for _, limits := range []struct{ server, account string }{
		{"", "max_bytes_required: true, max_file: 64MB"},
		{"", "max_bytes_required: true, disk_max_stream_bytes: 8MB"},
		{"max_file_store: 128MB", "max_bytes_required: true"},
	} {
		s, _ := configuredNATS(t, fmt.Sprintf(`jetstream { store_dir: STORE, %s }
			accounts { FLEET { jetstream { %s }, users: [{user: router, password: secret}] } }`,
			limits.server, limits.account))
		r := useEveryStore(t, configOn(t, s, "router"))
		r.sendCrawl("van-")
		r.postAndSave(openClosure)
	}
}

func TestTheStreamThatWeCreateHasALimit(t *testing.T) {
	t.Parallel()
	outside := newSite(t).join(testnet.Diamond(t), nil).stream().CachedInfo().Config
	embedded := start(t).stream().CachedInfo().Config
	if outside.MaxBytes <= 0 || embedded.MaxBytes <= 0 || embedded.Discard != jetstream.DiscardNew {
		t.Errorf("got %+v and %+v", outside, embedded)
	}
}

func TestALeafNodeWithAJetStreamDomain(t *testing.T) {
	t.Parallel()
	hub, options := configuredNATS(t, `server_name: hub, jetstream { store_dir: STORE, domain: hub }
		leafnodes { listen: "127.0.0.1:-1" }`)
	leaf, _ := configuredNATS(t, fmt.Sprintf(`leafnodes { remotes: [{url: "nats://127.0.0.1:%d"}] }`, options.LeafNode.Port))
	eventually(t, "the leaf node is connected", func() bool { return hub.NumLeafNodes() == 1 })
	config := configOn(t, leaf, "")
	config.NATSOptions = nil
	if err := listen(t, config).Load(t.Context(), testnet.Diamond(t), nil); !strings.Contains(fmt.Sprint(err), "--nats-domain") {
		t.Errorf("without the domain: got %v", err)
	}
	config.NATSDomain = "hub"
	useEveryStore(t, config)
}

func TestAStreamThatWouldAnswerRequestsIsRefused(t *testing.T) {
	t.Parallel()
	s, g := newSite(t), testnet.Diamond(t)
	for _, subject := range []string{"tideway.>", "tideway.*", "tideway.matrix", "tideway.peer.>"} {
		must(s.js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "WIDE", Subjects: []string{subject}}))(t)
		if err := s.listen(nil).Load(t.Context(), g, nil); !strings.Contains(fmt.Sprint(err), "WIDE takes in "+subject) {
			t.Errorf("%s: got %v", subject, err)
		}
		must(0, s.js.DeleteStream(t.Context(), "WIDE"))(t)
	}
	must(s.js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "AUDIT", Subjects: []string{api.RejectedSubject}}))(t)
	r := s.join(g, nil)
	r.ask(r.http, api.Route, across, new(tidewayv1.RouteReply))
}
