package service

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// With both, the way by 2 is closed and the way by 3 takes 270 s.
const (
	openClosure = `{"closures": [{"id": "works", "segments": [{"from": 2, "to": 4}]}]}`
	slowProfile = `{"profiles": [{"segments": [{"from": 3, "to": 4}], "factors": [0.5]}]}`
)

// journal is a log that a test can read.
type journal struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func record(config *Config) *journal {
	j := new(journal)
	config.Log = zerolog.New(j)
	return j
}

func (j *journal) Write(p []byte) (int, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.Write(p)
}

func (j *journal) has(text string) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return strings.Contains(j.text.String(), text)
}

func (r *rig) stream() jetstream.Stream { return must(r.bus.TrafficStream(r.tb.Context()))(r.tb) }

// postAndSave leaves a checkpoint that covers the traffic.
func (r *rig) postAndSave(traffic string) {
	r.tb.Helper()
	r.post(traffic)
	last := r.stream().CachedInfo().State.LastSeq
	eventually(r.tb, "the log is read", func() bool { return r.statusOf().Sources[0].Position == last })
	r.engines.Checkpoint(r.tb.Context(), 0)
	if r.statusOf().Checkpoint.Error != "" {
		r.tb.Fatal(r.statusOf().Checkpoint)
	}
}

func (r *rig) wantMetrics(lines ...string) {
	r.tb.Helper()
	_, text := r.raw("GET", "/metrics", "")
	for _, line := range lines {
		if !strings.Contains(text, line+"\n") {
			r.tb.Errorf("the metrics lack %s", line)
		}
	}
}

func checkpointFiles(tb testing.TB, config Config) []string {
	return must(filepath.Glob(filepath.Join(config.Data, "checkpoints", "*")))(tb)
}

func TestCheckpointsBoundTheLogAndSurviveDamage(t *testing.T) {
	t.Parallel()
	config, g := testConfig(t), testnet.Diamond(t)
	first := listen(t, config).load(g)
	for _, traffic := range []string{jam, openClosure, slowProfile} {
		first.postAndSave(traffic)
	}
	if state := first.stream().CachedInfo().State; state.Msgs != 1 {
		t.Errorf("the log has %d messages, want the one after the older checkpoint", state.Msgs)
	}
	digest := first.statusOf().Traffic.Digest
	first.stop()

	second := listen(t, config).load(g)
	status := second.statusOf()
	if status.Traffic.Digest != digest || status.Ingest.Accepted != 0 || status.Sources[0].Position != 3 {
		t.Errorf("after a restart: got %v", status)
	}
	second.stop()

	files := checkpointFiles(t, config)
	must(0, os.Truncate(files[1], 40))(t)
	log := record(&config)
	third := listen(t, config).load(g)
	third.expect(across, 3, 270)
	if status := third.statusOf(); status.Traffic.Digest != digest ||
		status.Sources[0].Lost != 0 || !log.has(filepath.Base(files[1])+" is damaged") {
		t.Errorf("after damage: got %v", status)
	}
	third.wantMetrics("tideway_checkpoint_damaged_total 1")
	third.stop()

	for _, file := range checkpointFiles(t, config) {
		must(0, os.Truncate(file, 0))(t)
	}
	refusedStart(t, config, g, ".checkpoint is damaged", "move it out of the folder")
	for _, file := range checkpointFiles(t, config) {
		must(0, os.Remove(file))(t)
	}
	listen(t, config).load(g).wantMetrics(`tideway_source_lost_total{source="jetstream"} 2`)
	if !log.has("retention removed traffic") {
		t.Error("the loss was not logged")
	}
}

func TestFailedCheckpointKeepsTheLog(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	r := listen(t, config).load(testnet.Diamond(t))
	r.postAndSave(jam)
	must(0, os.RemoveAll(filepath.Join(config.Data, "checkpoints")))(t)
	r.post(openClosure)
	eventually(t, "saving fails", func() bool {
		r.engines.Checkpoint(t.Context(), 0)
		return r.statusOf().Checkpoint.Error != ""
	})
	r.wantMetrics("tideway_checkpoint_failures_total 1")
	if state := r.stream().CachedInfo().State; state.Msgs != 2 {
		t.Errorf("the log has %d messages", state.Msgs)
	}
}

func TestCheckpointsLeaveOutTrafficFiles(t *testing.T) {
	t.Parallel()
	config, g := testConfig(t), testnet.Diamond(t)
	first := listen(t, config).load(g)
	first.postAndSave(`{"speeds": [{"from": 1, "to": 2, "factor": 2}]}`)
	first.stop()

	second := listen(t, config).load(g, writeFile(t, "jam.jsonl", jam))
	second.postAndSave(slowProfile)
	second.postAndSave(slowProfile)
	second.expect(across, 3, 270)
	second.stop()

	listen(t, config).load(g).expect(across, 2, 90) // the report that the file had hidden
}

func TestCopiedCheckpointSeedsAnotherRouter(t *testing.T) {
	t.Parallel()
	from, to, g := testConfig(t), testConfig(t), testnet.Diamond(t)
	first := listen(t, from).load(g)
	first.post(openClosure)
	first.postAndSave(slowProfile)
	must(0, os.CopyFS(filepath.Join(to.Data, "checkpoints"), os.DirFS(filepath.Join(from.Data, "checkpoints"))))(t)
	listen(t, to).load(g).expect(across, 3, 270)
}

func TestSharedCheckpointOutlivesRetention(t *testing.T) {
	t.Parallel()
	config, g := testConfig(t), testnet.Diamond(t)
	config.NATS, config.Data = outsideNATS(t, 0).URL(), ""
	first := listen(t, config).load(g)
	first.post(openClosure)
	first.postAndSave(slowProfile)
	must(0, first.stream().Purge(t.Context()))(t)

	second := listen(t, config).load(g)
	second.expect(across, 3, 270)
	status := second.statusOf()
	if status.Traffic.Digest != first.statusOf().Traffic.Digest || status.Sources[0].Lost != 0 {
		t.Errorf("got %v", status)
	}

	// One that starts while the bucket is missing has another save.
	must(0, first.bus.JetStream.DeleteObjectStore(t.Context(), checkpoint.BucketName))(t)
	third := listen(t, config).load(g)
	third.expect(across, 3, 270)
	third.wantMetrics(`tideway_source_lost_total{source="jetstream"} 0`)
}

// kafkaFor gives a configuration a topic of two partitions, and returns what
// writes to the second.
func kafkaFor(t *testing.T, config *Config) (produce func(body string) (offset int64)) {
	cluster := must(kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(2, ingest.Subject)))(t)
	t.Cleanup(cluster.Close)
	config.Kafka.Brokers = cluster.ListenAddrs()
	producer := must(kgo.NewClient(kgo.SeedBrokers(cluster.ListenAddrs()...),
		kgo.RecordPartitioner(kgo.ManualPartitioner())))(t)
	t.Cleanup(producer.Close)
	return func(body string) int64 {
		return must(producer.ProduceSync(t.Context(), &kgo.Record{
			Topic: ingest.Subject, Partition: 1, Value: []byte(body),
		}).First())(t).Offset
	}
}

func TestRestartResumesKafka(t *testing.T) {
	t.Parallel()
	config, g := testConfig(t), testnet.Diamond(t)
	produce := kafkaFor(t, &config)
	produce(openClosure)
	listen(t, config).load(g).stop()
	produce(slowProfile)
	second := listen(t, config).load(g)
	second.expect(across, 3, 270)
	if kafka := second.statusOf().Sources[1]; kafka.Accepted != 1 || len(kafka.Offsets) != 2 || kafka.Offsets[1] != 2 {
		t.Errorf("got %v", kafka)
	}
}
