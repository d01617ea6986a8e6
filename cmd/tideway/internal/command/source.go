package command

import (
	"bytes"
	"context"
	"io"
	"os"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/internal/feed/poll"
	"github.com/tideway-router/tideway/internal/feed/trafficfile"
)

// source is an argument of publish: a file, a URL or standard input.
type source struct {
	*poll.Source
	address string // which may hold a key
}

func (s source) name() string {
	if s.address == standardInput {
		return "standard input"
	}
	return s.Name()
}

// open downloads a URL to its end. It copies a file if that must not change while it is read twice.
func (s source) open(ctx context.Context, streams Streams, copied bool) (*input, error) {
	in := new(input)
	pipe := streams.In
	switch {
	case s.address == standardInput:
	case copied || poll.IsURL(s.address):
		defer s.Close()
		version, err := s.Fetch(ctx)
		if err != nil {
			return nil, err
		}
		return &input{file: version, closers: []func(){version.Close}}, nil
	default:
		file, err := os.Open(s.address)
		if err != nil {
			return nil, err
		}
		in.closers = append(in.closers, func() { file.Close() })
		if stat, err := file.Stat(); err == nil && stat.Mode().IsRegular() && stat.Size() > 0 {
			in.file = file
			return in, nil
		}
		pipe = file
	}
	in.pipe = &recorder{r: interruptibleReader(ctx, pipe)}
	in.closers = append(in.closers, func() { in.pipe.r.Close() })
	return in, nil
}

// input is an open source. It has a file or a pipe.
type input struct {
	file    io.ReadSeeker
	pipe    *recorder
	closers []func()
}

func (in *input) close() {
	for _, release := range in.closers {
		release()
	}
}

// stream gives the content as it comes, and shows the progress through a file. The end of ctx ends a pipe.
func (in *input) stream(ctx context.Context, s Streams, name string) (content io.Reader, done func()) {
	if in.file == nil {
		stop := context.AfterFunc(ctx, func() { in.pipe.r.Close() })
		return in.pipe, func() { stop() }
	}
	progress := console.NewProgress(s.Err)
	size, _ := in.file.Seek(0, io.SeekEnd) // a regular file can seek
	_, _ = in.file.Seek(0, io.SeekStart)
	report := func(done int64) { progress.Report("publishing "+name, done, size) }
	return &meter{r: in.file, report: report}, progress.Clear
}

// whole gives the content from its start, for reading more than once. It may follow stream only for an outside format.
func (in *input) whole() (io.ReadSeeker, error) {
	if in.file != nil {
		_, err := in.file.Seek(0, io.SeekStart)
		return in.file, err
	}
	version, err := poll.Spool(io.MultiReader(bytes.NewReader(in.pipe.seen), in.pipe.r), 0)
	if err != nil {
		return nil, err
	}
	in.file = version
	in.closers = append(in.closers, version.Close)
	return version, nil
}

// recorder keeps what is read of a pipe, until it is clear that this has no outside format.
type recorder struct {
	r      io.ReadCloser
	seen   []byte
	native bool
}

// detectBytes holds the start of any file's text, though bzip2 gives none before the end of a block.
const detectBytes = 2 << 20

func (r *recorder) Read(p []byte) (int, error) {
	n, err := r.r.Read(p)
	if r.native {
		return n, err
	}
	before := len(r.seen)
	r.seen = append(r.seen, p[:n]...)
	if before < detectBytes && len(r.seen) >= detectBytes && trafficfile.Detect(r.seen) == "" {
		r.seen, r.native = nil, true
	}
	return n, err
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
