package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/console"
)

// Publish sends traffic files to a router or to Kafka.
type Publish struct {
	Files     []string
	NATS, URL string
	Kafka     []string
	Timeout   time.Duration
}

// outlet is where messages go. It adds what becomes of them to a tally.
type outlet interface {
	send(ctx context.Context, m ingest.Message, t *tally) error
	// flush returns once all that was sent has arrived.
	flush(ctx context.Context, t *tally) error
	close()
}

// Run prints each file's tally. It goes on after a file of which nothing is
// taken, and fails at the end; any other fault stops it.
func (c Publish) Run(ctx context.Context, s Streams) error {
	if countSet(c.NATS, c.URL, strings.Join(c.Kafka, "")) != 1 {
		return usagef("say where the traffic goes, with exactly one of --nats, --kafka and --url")
	}
	if err := cmp.Or(checkBrokers(c.Kafka), checkTimeout(c.Timeout), checkReadable(c.Files...)); err != nil {
		return err
	}
	to, err := c.open(ctx)
	if err != nil {
		return err
	}
	defer to.close()
	var unused []string
	for _, path := range c.Files {
		t := &tally{name: path}
		if path == standardInput {
			t.name = "standard input"
		}
		err := publishFile(ctx, s, to, path, t)
		if err == nil || !t.empty() {
			err = cmp.Or(err, t.print(s.Out, len(c.Kafka) == 0))
		}
		if err != nil {
			return err
		}
		if t.taken == 0 {
			unused = append(unused, t.name)
		}
	}
	if len(unused) > 0 {
		return fmt.Errorf("nothing was taken from %s", strings.Join(unused, ", "))
	}
	return nil
}

func (c Publish) open(ctx context.Context) (outlet, error) {
	if len(c.Kafka) == 0 {
		server, err := dial(c.NATS, c.URL)
		return routerOutlet{server, c.Timeout}, err
	}
	ctx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	producer, err := ingest.NewKafkaProducer(ctx, ingest.KafkaConfig{Brokers: c.Kafka})
	return &kafkaOutlet{producer: producer, timeout: c.Timeout}, err
}

func publishFile(ctx context.Context, s Streams, to outlet, path string, t *tally) error {
	source, size := s.In, int64(0)
	if path != standardInput {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		if stat, err := file.Stat(); err == nil && stat.Mode().IsRegular() {
			size = stat.Size()
		}
		source = file
	}
	progress := console.NewProgress(s.Err)
	defer progress.Clear()
	live := size == 0 // a pipe may fall silent, so nothing is held back for a batch
	if live {
		pipe := interruptibleReader(ctx, source)
		defer pipe.Close()
		source = pipe
	} else {
		source = &meter{r: source, report: func(done int64) { progress.Report("publishing "+t.name, done, size) }}
	}
	result, err := ingest.Split(ctx, t.name, source, func(m ingest.Message) error {
		if err := to.send(ctx, m, t); err != nil || !live {
			return err
		}
		return to.flush(ctx, t)
	})
	t.addUnsent(result)
	if errors.Is(err, ingest.ErrNoMatch) {
		return nil // the tally says so
	}
	return cmp.Or(err, to.flush(ctx, t))
}

// interruptibleReader reads r on a goroutine of its own, so that the end of ctx
// is noticed while r has nothing to give.
func interruptibleReader(ctx context.Context, r io.Reader) io.ReadCloser {
	out, in := io.Pipe()
	stop := context.AfterFunc(ctx, func() { in.CloseWithError(ctx.Err()) })
	go func() {
		defer stop()
		_, err := io.Copy(in, r)
		in.CloseWithError(err)
	}()
	return out
}

// meter reports how many bytes have been read.
type meter struct {
	r      io.Reader
	done   int64
	report func(done int64)
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.r.Read(p)
	m.done += int64(n)
	m.report(m.done)
	return n, err
}
