package command

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/tideway-router/tideway/internal/feed/pingfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/ping"
)

// readPingFile is [pingfile.Read] of a file or of standard input. It ends with ctx, even
// while a pipe is silent. advance is told the bytes of each read from a file.
func readPingFile(
	ctx context.Context, s Streams, path string, options pingfile.Options, advance func(bytes int), each func(ping.Ping) error,
) (pingfile.Summary, error) {
	var content io.Reader
	if path == standardInput {
		pipe := interruptibleReader(ctx, s.In)
		defer pipe.Close()
		content = pipe
	} else {
		file, err := os.Open(path)
		if err != nil {
			return pingfile.Summary{}, fmt.Errorf("cannot read %s: %w", path, withoutPath(err))
		}
		defer file.Close()
		defer context.AfterFunc(ctx, func() { file.Close() })() // it may be a named pipe
		content = meteredFile{file, advance}
	}
	summary, err := pingfile.Read(ctx, inputName(path), content, options, each)
	if ctx.Err() != nil {
		return summary, ctx.Err()
	}
	return summary, err
}

// pingOptions are those for reading pings on a router's map.
func (f facts) pingOptions(flags pingfile.Flags) pingfile.Options {
	options := pingfile.Options{Flags: flags, SouthWest: f.southWest, NorthEast: f.northEast}
	if f.zone != wire.Floating {
		options.Zone = f.zone
	}
	return options
}

func inputName(path string) string {
	if path == standardInput {
		return "standard input"
	}
	return path
}

// meteredFile reports the bytes of each read. It can seek, so that Parquet needs no copy.
type meteredFile struct {
	file    *os.File
	advance func(bytes int)
}

func (m meteredFile) Read(p []byte) (int, error) {
	n, err := m.file.Read(p)
	m.advance(n)
	return n, err
}

func (m meteredFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := m.file.ReadAt(p, offset)
	m.advance(n)
	return n, err
}

func (m meteredFile) Seek(offset int64, whence int) (int64, error) {
	return m.file.Seek(offset, whence)
}
