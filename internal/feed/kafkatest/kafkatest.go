// Package kafkatest gives tests a Kafka broker: kfake, or Apache Kafka when
// TIDEWAY_TEST_KAFKA names a folder that deploy/kafka/broker.sh has started one in.
// Tests delete that broker's topics and kill it, so run one package at a time.
package kafkatest

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
)

const variable = "TIDEWAY_TEST_KAFKA"

// Broker is a Kafka broker that creates any topic which a client lets it.
type Broker struct {
	// Addrs has its plain listener.
	Addrs []string

	tb   testing.TB
	dir  string
	fake *kfake.Cluster // nil for Apache Kafka
}

// Start returns a broker that runs until the test ends.
func Start(tb testing.TB) *Broker {
	b := &Broker{tb: tb, dir: os.Getenv(variable)}
	if b.dir != "" {
		b.Addrs = []string{b.listener(0)}
		return b
	}
	b.dir = tb.TempDir()
	b.startFake(0)
	tb.Cleanup(func() { b.fake.Close() })
	return b
}

func (b *Broker) startFake(port int) {
	var err error
	b.fake, err = kfake.NewCluster(kfake.Ports(port), kfake.DataDir(b.dir), kfake.SyncWrites(),
		kfake.AllowAutoTopicCreation(), kfake.GroupMinSessionTimeout(100*time.Millisecond))
	b.check(err)
	b.Addrs = b.fake.ListenAddrs()
}

// IsFake reports whether the broker is kfake, whose groups allow sessions as short as 100 ms.
func (b *Broker) IsFake() bool { return b.fake != nil }

// Crash ends the broker, runs meanwhile and starts it again with new leader
// epochs. A test that calls it cannot be parallel.
func (b *Broker) Crash(meanwhile func()) {
	if b.fake == nil {
		b.script("kill")
		defer b.script("start")
	} else {
		b.fake.Close()
		defer func() {
			_, port, _ := net.SplitHostPort(b.Addrs[0])
			b.startFake(b.number(port))
			b.fake.ShufflePartitionLeaders()
		}()
	}
	meanwhile()
}

// Backup returns a function which, called during a crash, takes away what the
// topic's first partition has gained since, as a power cut may.
func (b *Broker) Backup(topic string) (restore func()) {
	dir := b.dir
	if b.fake == nil {
		dir = filepath.Join(dir, "data", topic+"-0")
	}
	backup := b.tb.TempDir()
	b.check(os.CopyFS(backup, os.DirFS(dir)))
	return func() {
		b.check(os.RemoveAll(dir))
		b.check(os.CopyFS(dir, os.DirFS(backup)))
	}
}

func (b *Broker) script(verb string) {
	goMod, err := exec.Command("go", "env", "GOMOD").Output() // under -trimpath this file does not know its place
	b.check(err)
	path := filepath.Join(filepath.Dir(string(goMod)), "deploy", "kafka", "broker.sh")
	if output, err := exec.Command("bash", path, verb, b.dir).CombinedOutput(); err != nil {
		b.tb.Fatalf("broker.sh %s: %v\n%s", verb, err, output)
	}
}

// listener returns the address of one of Apache Kafka's consecutive ports.
func (b *Broker) listener(index int) string {
	return "127.0.0.1:" + strconv.Itoa(b.number(b.read("port"))+index)
}

func (b *Broker) read(name string) string {
	data, err := os.ReadFile(filepath.Join(b.dir, name))
	b.check(err)
	return strings.TrimSpace(string(data))
}

func (b *Broker) number(text string) int {
	n, err := strconv.Atoi(text)
	b.check(err)
	return n
}

func (b *Broker) check(err error) {
	b.tb.Helper()
	if err != nil {
		b.tb.Fatal(err)
	}
}
