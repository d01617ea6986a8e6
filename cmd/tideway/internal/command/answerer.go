package command

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/internal/server/preset"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// RunningRouter says how to reach a router.
type RunningRouter struct {
	NATS       string `group:"From a running router" name:"nats" placeholder:"URL" help:"Ask over NATS."`
	URL        string `group:"From a running router" name:"url" placeholder:"URL" help:"Ask over HTTP."`
	Token      string `group:"From a running router" env:"TIDEWAY_TOKEN" placeholder:"SECRET" help:"The router's read or write token."`
	Tenancy    `embed:"" group:"From a running router"`
	NATSAccess NATSAccess    `embed:"" group:"An outside NATS"`
	Timeout    time.Duration `default:"30s" help:"How long to wait for the answer."`
}

func (r RunningRouter) timeoutMs() uint32 { return uint32(r.Timeout.Milliseconds()) }

// Answerer says who answers a question: a running router, or this process on a graph.
type Answerer struct {
	RunningRouter `embed:""`

	Graph       string        `group:"From a file" placeholder:"GRAPH|MAP" help:"A graph file, or a map to import first."`
	Coordinates string        `group:"From a file" name:"coords" placeholder:"FILE" help:"The .co file of a DIMACS map."`
	Traffic     []string      `group:"From a file" sep:"none" placeholder:"FILE" help:"A traffic file. Repeatable."`
	Data        string        `group:"From a file" placeholder:"DIR" help:"For --as-of: a router's data folder. Default: tideway-data/<map>."`
	Now         string        `group:"From a file" placeholder:"TIME" help:"The time to take as now."`
	Hold        time.Duration `group:"From a file" placeholder:"1h" help:"How long a report without valid_until holds."`
	Strict      bool          `group:"From a file" help:"Fail at the first row or entry of a traffic file that is rejected."`
	Tolerance   Tolerance     `group:"From a file" name:"profile-tolerance" placeholder:"10%" help:"Save memory: let a profile's travel times be off by this much."`
	Potential   string        `group:"From a file" placeholder:"NAME" help:"One of ${potentials}."`
	Presets     string        `group:"From a file" placeholder:"FILE" help:"For --preset: a YAML or JSON map from names to request options."`

	many bool // questions will be asked, so the bounds for the present are worth building
}

type answerer Answerer

// question is a request, with the way to answer it in this process. If plan keeps the reply to itself,
// and returns none, there is no JSON either.
type question struct {
	op      api.Operation
	request proto.Message
	plan    func(context.Context, *planner.Planner) (proto.Message, error)
}

func (a answerer) check() error {
	switch {
	case countSet(a.Graph, a.NATS, a.URL) != 1:
		return usagef("say where the answer comes from, with exactly one of --graph, --nats and --url")
	case a.Graph == "" && countSet(a.Coordinates, a.Data, a.Now, a.Potential, a.Presets)+len(a.Traffic) > 0,
		a.Graph == "" && (a.Hold != 0 || a.Strict || a.Tolerance != 0):
		return usagef("--coords, --data, --traffic, --now, --hold, --strict, --presets, --profile-tolerance and --potential " +
			"need --graph; a running router has its own")
	}
	return cmp.Or(checkTime("--now", a.Now), checkHold(a.hold()), checkTimeout(a.Timeout), checkPotential(a.Potential))
}

func (a answerer) hold() time.Duration { return cmp.Or(a.Hold, time.Hour) }

// asker gives the reply to a question as JSON, which alone has a UTC offset in every time.
type asker func(context.Context, question) ([]byte, error)

// open lets a command ask any number of questions, for which it connects or loads the graph once.
func (a answerer) open(ctx context.Context, s Streams, use func(asker) error) error {
	if a.Graph != "" {
		return a.openGraph(ctx, s, use)
	}
	server, err := dial(a.NATS, a.URL, a.Token, a.Namespace, a.NATSAccess)
	if err != nil {
		return err
	}
	defer server.Close()
	return use(func(ctx context.Context, q question) ([]byte, error) {
		ctx, cancel := context.WithTimeout(ctx, a.Timeout)
		defer cancel()
		return askJSON(ctx, server, q.op, q.request)
	})
}

// answer has show print the reply. With asJSON it prints the reply itself, even a refusal.
func (a answerer) answer(
	ctx context.Context, s Streams, q question, asJSON bool, show func(body []byte) error,
) (err error) {
	var body []byte
	err = a.open(ctx, s, func(ask asker) (err error) {
		body, err = ask(ctx, q)
		return err
	})
	if err != nil {
		return err
	}
	refusal := api.Decode(wire.JSON, body, &tidewayv1.ErrorReply{})
	if asJSON {
		return cmp.Or(refusal, printJSON(s.Out, body))
	}
	if refusal != nil {
		return refusal
	}
	return show(body)
}

func printJSON(out io.Writer, body []byte) error {
	_, err := fmt.Fprintf(out, "%s\n", wire.ForTerminals(bytes.TrimSpace(body)))
	return err
}

// askJSON gives a refusal as a reply, and not as an error.
func askJSON(ctx context.Context, server *client.Client, op api.Operation, request proto.Message) ([]byte, error) {
	body, err := server.JSON(ctx, op.Name, request)
	if body != nil {
		return body, nil
	}
	return nil, err
}

func (a answerer) openGraph(ctx context.Context, s Streams, use func(asker) error) error {
	files := mapFiles(a.Graph, a.Coordinates)
	if err := cmp.Or(checkReadable(files...), checkReadable(a.Traffic...)); err != nil {
		return err
	}
	presets, err := loadPresets(a.Presets)
	if err != nil {
		return err
	}
	g, err := loadGraph(ctx, s, files, graph.ImportOptions{})
	if err != nil {
		return err
	}
	defer g.Close()
	now, err := timeOrNow("--now", a.Now, g.Zone())
	if err != nil {
		return err
	}
	r, err := router.New(g, router.Options{Potential: a.Potential})
	if err != nil {
		return err
	}
	defer r.Close()
	reading := ingest.Config{
		Graph: g, Sink: func(batches ...timedep.Batch) { r.Apply(batches...) },
		Hold: a.hold(), Strict: a.Strict, ProfileTolerance: float64(a.Tolerance),
	}
	if err := readTraffic(ctx, s, a.Traffic, now, reading); err != nil {
		return err
	}
	if a.many {
		r.Advance(now)
	}
	p := planner.New(g, r, func() time.Time { return now }, a.hold())
	if err := presets.Check(p.CheckOptions); err != nil {
		return err
	}
	var past pastPlanner
	return use(func(ctx context.Context, q question) (_ []byte, err error) {
		if m, ok := q.request.(preset.Request); ok {
			if err := presets.Apply(m, nil); err != nil {
				return wire.Marshal(wire.JSON, api.AsError(err).Reply(), nil)
			}
		}
		p := p
		if m, ok := q.request.(interface{ GetAsOf() string }); ok && m.GetAsOf() != "" {
			if p, err = past.at(ctx, s, r, cmp.Or(a.Data, defaultData(a.Graph, a.Namespace)), m.GetAsOf()); err != nil {
				return nil, err
			}
		}
		return a.plan(ctx, p, g.Zone(), q)
	})
}

// loadPresets gives nil for no file.
func loadPresets(path string) (*preset.Set, error) {
	if path == "" {
		return nil, nil
	}
	if err := checkReadable(path); err != nil {
		return nil, err
	}
	return preset.Load(path)
}

func (a answerer) plan(ctx context.Context, p *planner.Planner, zone *time.Location, q question) ([]byte, error) {
	limited, cancel := context.WithTimeout(ctx, a.Timeout)
	defer cancel()
	reply, err := q.plan(limited, p)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && limited.Err() != nil:
		return wire.Marshal(wire.JSON,
			api.Errorf(api.Deadline, "there was no answer within %v; see --timeout", a.Timeout).Reply(), nil)
	case err != nil:
		return wire.Marshal(wire.JSON, api.AsError(err).Reply(), nil)
	case reply == nil:
		return nil, nil
	}
	return wire.Marshal(wire.JSON, reply, zone)
}
