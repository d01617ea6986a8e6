package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/internal/feed/pingfile"
	"github.com/tideway-router/tideway/internal/feed/poll"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// Publish sends files of traffic or of pings to a router or to Kafka.
type Publish struct {
	Files    []string      `arg:"" name:"file" sep:"none" help:"Files or URLs of traffic or of GPS pings, plain or compressed, or - for standard input."`
	Feed     string        `placeholder:"NAME" help:"The feed that the traffic belongs to. Default: the one that its messages name, or for a polled source or an outside format, one named after the source."`
	Priority *int32        `placeholder:"N" help:"Ranks this feed's speeds against those of others. The higher wins. Default: 0."`
	Replace  bool          `help:"Take back all else that the feed holds, once the file has arrived."`
	Every    time.Duration `placeholder:"1m" help:"Fetch the file or URL again at this interval, until interrupted. Each new version replaces the last."`
	Strict   bool          `help:"Stop and fail at the first row or entry that is rejected."`

	Headers         []string      `name:"header" sep:"none" group:"URLs" placeholder:"'NAME: VALUE'" help:"Send this header; repeatable. Here and in the URL, $${VAR} is an environment variable, whose value is never shown."`
	MaxSize         string        `group:"URLs" default:"1GiB" placeholder:"SIZE" help:"Refuse a download that is larger, packed or unpacked. Default: 1GiB."`
	DownloadTimeout time.Duration `group:"URLs" default:"10m" help:"How long a whole download may take."`

	PingFile pingfile.Flags `embed:"" group:"Files of pings"`

	DestinationFlags `embed:""`
	DryRunFlags      `embed:"" group:"Dry run"`
}

// Run prints each file's tally. It goes on after a file of which nothing is
// taken, and fails at the end; any other fault stops it.
func (c Publish) Run(ctx context.Context, s Streams) error {
	if c.DryRunFlags != (DryRunFlags{}) {
		return c.dryRun(ctx, s)
	}
	c.URL = cmp.Or(c.URL, c.localRouter())
	sources, err := c.sources()
	if err := cmp.Or(c.DestinationFlags.check(), c.check(), err); err != nil {
		return err
	}
	if c.Every > 0 {
		return c.poll(ctx, s, sources[0])
	}
	if err := checkReadable(slices.DeleteFunc(slices.Clone(c.Files), poll.IsURL)...); err != nil {
		return err
	}
	to, err := c.reach()
	if err != nil {
		return err
	}
	defer to.close()
	var unused []string
	for _, from := range sources {
		t := &tally{name: from.name(), redact: from.Redact}
		err := c.publishOnce(ctx, s, to, from, t)
		if err == nil || !t.empty() {
			err = cmp.Or(err, t.print(s.Out, len(c.Kafka) == 0))
		}
		if err != nil {
			return from.RedactError(err)
		}
		if t.unused() {
			unused = append(unused, t.name)
		}
	}
	if len(unused) > 0 {
		return fmt.Errorf("nothing was taken from %s", strings.Join(unused, ", "))
	}
	return nil
}

func (c Publish) check() error {
	switch {
	case c.Every < 0:
		return usagef("--every must be above 0, not %v", c.Every)
	case c.Every > 0 && len(c.Files) > 1:
		return usagef("--every takes one file or URL; run a command for each")
	case c.Every > 0 && c.Files[0] == standardInput:
		return usagef("--every needs a file or a URL, since standard input cannot be read again")
	case c.Replace && len(c.Files) > 1:
		return usagef("--replace takes one file or URL, since a second would take back the first")
	case len(c.Headers) > 0 && !slices.ContainsFunc(c.Files, poll.IsURL):
		return usagef("--header needs a URL to fetch; the router's token goes in --token")
	case c.Feed != "":
		return checkFeed(c.Feed)
	}
	return nil
}

func checkFeed(name string) error {
	if err := wire.CheckFeed(name); err != nil {
		return usagef("--feed: %v", err)
	}
	return nil
}

// sources checks the arguments, and opens none.
func (c Publish) sources() (sources []source, err error) {
	size, err := humanize.ParseBytes(c.MaxSize)
	if err != nil || size == 0 || size >= math.MaxInt64 {
		return nil, usagef("--max-size: %q is not a size such as 512MiB or 2GB", c.MaxSize)
	}
	if c.DownloadTimeout <= 0 {
		return nil, usagef("--download-timeout must be above 0, not %v", c.DownloadTimeout)
	}
	options := poll.Options{
		Headers: c.Headers, Getenv: os.Getenv, UserAgent: "tideway/" + strings.Trim(Version(), "()"),
		Silence: c.Timeout, Timeout: c.DownloadTimeout, MaxBytes: int64(size),
	}
	for _, address := range c.Files {
		from, err := poll.New(address, options)
		if err != nil {
			return nil, usagef("%v", err)
		}
		sources = append(sources, source{from, address})
	}
	return sources, nil
}

func (c Publish) label() publisher.Label { return publisher.Label{Feed: c.Feed, Priority: c.Priority} }

// publishOnce passes messages and rows on as they are read, unless they replace their feed.
func (c Publish) publishOnce(ctx context.Context, s Streams, to destination, from source, t *tally) error {
	replaces := c.Replace || c.Every > 0 // the latter in a dry run
	in, err := from.open(ctx, s, replaces)
	if err != nil {
		return err
	}
	defer in.close()
	format, err := c.pingFormat(in)
	if err != nil {
		return err
	}
	if format != "" {
		return c.publishPings(ctx, s, to, in, format, t)
	}
	if err := c.checkTrafficFlags(t.name); err != nil {
		return err
	}
	if err := connectTraffic(ctx, to); err != nil {
		return err
	}
	if !replaces {
		if err := c.stream(ctx, s, to, in, t); !errors.Is(err, publisher.ErrOutsideFormat) {
			return err
		}
	}
	content, err := in.whole()
	if err != nil {
		return fmt.Errorf("%s: %w", t.name, err)
	}
	router, err := to.facts(ctx)
	if err != nil {
		return err
	}
	feed := feedWriter{Publish: c, from: from}
	return feed.write(ctx, to, router, content, t)
}

func (c Publish) stream(ctx context.Context, s Streams, to destination, in *input, t *tally) error {
	if c.Strict && in.file != nil { // nothing is sent of a file that cannot be read in full
		if err := c.splitter(ctx, to, new(tally)).Split(ctx, t.name, in.file); err != nil {
			return err
		}
		if _, err := in.file.Seek(0, io.SeekStart); err != nil {
			return err
		}
	}
	return c.transfer(ctx, to, t, func(ctx context.Context, splitter publisher.Splitter) error {
		content, done := in.stream(ctx, s, t.name)
		defer done()
		return splitter.Split(ctx, t.name, content)
	})
}
