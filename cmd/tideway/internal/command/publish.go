package command

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// Publish sends traffic files to a router or to Kafka.
type Publish struct {
	Files   []string      `arg:"" name:"file" sep:"none" help:"Traffic files, plain or compressed, or - for standard input."`
	NATS    string        `name:"nats" placeholder:"URL" help:"Send to a router over NATS."`
	URL     string        `name:"url" placeholder:"URL" help:"Send to a router over HTTP."`
	Kafka   []string      `placeholder:"HOST:PORT" help:"Send to these Kafka brokers."`
	Timeout time.Duration `default:"30s" help:"How long to wait for each acknowledgement."`
	Token   string        `env:"TIDEWAY_TOKEN" placeholder:"SECRET" help:"The router's write token."`
	Strict  bool          `help:"Stop and fail at the first row or entry that is rejected."`

	Tenancy     `embed:""`
	NATSAccess  NATSAccess  `embed:"" group:"An outside NATS"`
	KafkaAccess KafkaAccess `embed:"" group:"Kafka"`
}

// Run prints each file's tally. It goes on after a file of which nothing is
// taken, and fails at the end; any other fault stops it.
func (c Publish) Run(ctx context.Context, s Streams) error {
	if countSet(c.NATS, c.URL, strings.Join(c.Kafka, "")) != 1 {
		return usagef("say where the traffic goes, with exactly one of --nats, --kafka and --url")
	}
	if err := cmp.Or(checkTimeout(c.Timeout), checkReadable(c.Files...)); err != nil {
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
		err := c.publishFile(ctx, s, to, path, t)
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

func (c Publish) open(ctx context.Context) (destination, error) {
	if len(c.Kafka) == 0 {
		server, err := dial(c.NATS, c.URL, c.Token, c.Namespace, c.NATSAccess)
		return routerDestination{server, c.Timeout}, err
	}
	kafka, err := kafkaConfig(c.Kafka, c.Namespace, c.KafkaAccess)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	producer, err := newKafkaProducer(ctx, kafka)
	return kafkaDestination{producer, c.Timeout}, err
}

// splitter returns a splitter that counts in unsent what cannot be made into a message.
func (c Publish) splitter(ctx context.Context, to destination, unsent *tally) publisher.Splitter {
	return publisher.Splitter{
		Send:     func(publisher.Message) error { return nil },
		Ignore:   unsent.ignore,
		Adjacent: to.adjacency(ctx),
		Reject: func(err error) error {
			reason := wire.Reason(err)
			unsent.rejected++
			unsent.explain(reason, err.Error())
			if c.Strict {
				return fmt.Errorf("%s; %w as %s", err.Error(), ingest.ErrRejected, reason)
			}
			return nil
		},
	}
}

func (c Publish) publishFile(ctx context.Context, s Streams, to destination, path string, t *tally) error {
	source, size := s.In, int64(0) // 0 for a pipe
	if path != standardInput {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		if stat, err := file.Stat(); err == nil && stat.Mode().IsRegular() {
			size = stat.Size()
		}
		if c.Strict && size > 0 { // nothing is sent of a file that cannot be read in full
			whole := io.NewSectionReader(file, 0, size)
			if err := c.splitter(ctx, to, new(tally)).Split(ctx, t.name, whole); err != nil {
				return err
			}
		}
		source = file
	}
	var unsent tally // apart from t, which the sending goroutine writes
	splitter := c.splitter(ctx, to, &unsent)
	progress := console.NewProgress(s.Err)
	defer progress.Clear()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	if size == 0 {
		pipe := interruptibleReader(ctx, source)
		defer pipe.Close()
		source = pipe
	} else {
		source = &meter{r: source, report: func(done int64) { progress.Report("publishing "+t.name, done, size) }}
	}
	waiting, sent := newBacklog(), make(chan error, 1)
	go func() {
		defer stop() // the reading, if sending has failed
		sent <- waiting.drain(func(messages []publisher.Message) error {
			if err := to.send(ctx, messages, t); err != nil {
				return fmt.Errorf("%s, at or after line %d: %w", t.name, messages[0].Line, err)
			}
			if c.Strict && t.rejected > 0 {
				last := messages[len(messages)-1].Line
				return fmt.Errorf("%s; %w, and nothing after line %d was sent", t.first, ingest.ErrRejected, last)
			}
			return nil
		})
	}()
	splitter.Send = func(m publisher.Message) error { return waiting.put(ctx, m) }
	err := splitter.Split(ctx, t.name, source)
	waiting.close()
	err = cmp.Or(<-sent, err)
	t.add(unsent)
	return err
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
