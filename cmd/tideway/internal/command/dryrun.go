package command

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tideway-router/tideway/internal/base/atomicfile"
	"github.com/tideway-router/tideway/internal/feed/poll"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// DryRunFlags make publish show what it would do.
type DryRunFlags struct {
	DryRun      bool   `help:"Publish nothing. Say what would be taken, and write GeoJSON of each event beside the roads that it matches: on the router of --url or --nats, or on --graph."`
	Output      string `short:"o" placeholder:"FILE" help:"Write the GeoJSON here and the summary to standard output. Default: the GeoJSON to standard output, the summary to standard error."`
	Graph       string `placeholder:"GRAPH|MAP" help:"Match on this graph file or map, and need no router."`
	Coordinates string `name:"coords" placeholder:"FILE" help:"The .co file of a DIMACS map."`
	Now         string `placeholder:"TIME" help:"With --graph, the time to take as now."`
}

func (c Publish) checkDryRun() error {
	switch {
	case !c.DryRun:
		return usagef("-o, --graph, --coords and --now need --dry-run")
	case countSet(c.Graph, c.NATS, c.URL) > 1:
		return usagef("say which map to match on, with at most one of --graph, --nats and --url")
	case c.Graph == "" && countSet(c.Coordinates, c.Now) > 0:
		return usagef("--coords and --now need --graph")
	}
	return cmp.Or(checkTime("--now", c.Now), checkTimeout(c.Timeout), c.check())
}

// checkDryRunFiles also keeps the GeoJSON from replacing what it is made of.
func (c Publish) checkDryRunFiles() error {
	inputs := slices.DeleteFunc(slices.Clone(c.Files), poll.IsURL)
	if c.Graph != "" {
		inputs = append(inputs, mapFiles(c.Graph, c.Coordinates)...)
	}
	if err := checkReadable(inputs...); err != nil || c.writesToStandardOutput() {
		return err
	}
	output, missing := os.Stat(c.Output)
	for _, path := range inputs {
		if input, err := os.Stat(path); err == nil && missing == nil && os.SameFile(input, output) {
			return usagef("-o %s would overwrite the input %s", c.Output, path)
		}
	}
	return checkWritable(c.Output)
}

func (c Publish) writesToStandardOutput() bool { return c.Output == "" || c.Output == "-" }

// dryRun takes each source through all that Run does, once, with a destination that only looks. It fails as that would.
func (c Publish) dryRun(ctx context.Context, s Streams) error {
	sources, err := c.sources()
	if err := cmp.Or(c.checkDryRun(), err); err != nil {
		return err
	}
	if err := c.checkDryRunFiles(); err != nil {
		return err
	}
	to, err := c.openPreview(ctx, s)
	if err != nil {
		return err
	}
	defer to.close()
	var unused []string
	var failure error // apart from those in writing, which name the output
	write := func(geoJSON, summary io.Writer) error {
		features := featureWriter{out: geoJSON}
		for _, from := range sources {
			t := &tally{name: from.name(), redact: from.Redact}
			to.emit = func(f *tidewayv1.PreviewFeature) error { return features.write(f, t) }
			err := c.publishOnce(ctx, s, to, from, t)
			if err == nil || !t.empty() {
				err = cmp.Or(err, to.print(summary, t))
			}
			if err != nil {
				failure = from.RedactError(err)
				return failure
			}
			if t.unused() {
				unused = append(unused, t.name)
			}
		}
		return features.close()
	}
	if c.writesToStandardOutput() {
		buffered := bufio.NewWriter(s.Out)
		err = cmp.Or(write(buffered, s.Err), buffered.Flush())
	} else {
		err = atomicfile.Write(c.Output, func(file io.Writer) error { return write(file, s.Out) })
	}
	if err == nil && len(unused) > 0 {
		err = fmt.Errorf("nothing would be taken from %s", strings.Join(unused, ", "))
	}
	return cmp.Or(failure, err)
}

// featureWriter writes a GeoJSON FeatureCollection as a stream, with a feature on each line.
type featureWriter struct {
	out     io.Writer
	started bool
}

const collectionStart = `{"type":"FeatureCollection","features":[`

func (w *featureWriter) write(f *tidewayv1.PreviewFeature, of *tally) error {
	p := f.Properties
	p.File = &of.name
	p.Id, p.Description, p.Cause = of.redact(p.Id), of.redact(p.Description), of.redact(p.Cause)
	text, err := wire.Marshal(wire.JSON, f, nil)
	if err != nil {
		return err
	}
	before := ","
	if !w.started {
		before, w.started = collectionStart, true
	}
	_, err = fmt.Fprintf(w.out, "%s\n%s", before, escapeControls(text))
	return err
}

func (w *featureWriter) close() error {
	end := "\n]}\n"
	if !w.started {
		end = collectionStart + "]}\n"
	}
	_, err := io.WriteString(w.out, end)
	return err
}

// escapeControls escapes the control characters that JSON allows as they are, and a terminal obeys.
func escapeControls(text []byte) []byte {
	var out []byte
	for {
		i := bytes.IndexFunc(text, unicode.IsControl)
		if i < 0 {
			return append(out, text...)
		}
		r, size := utf8.DecodeRune(text[i:])
		out = fmt.Appendf(append(out, text[:i]...), `\u%04x`, r)
		text = text[i+size:]
	}
}
