package load

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/base/textfile"
)

// file is an open map file of a known format, which can be read more than once.
type file struct {
	name      string
	format    format
	data      *os.File
	size      int64
	temporary bool
}

func open(ctx context.Context, name string) (*file, error) {
	data, err := os.Open(name)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	f := &file{name: name, data: data}
	if err := f.examine(ctx); err != nil {
		f.close()
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return f, nil
}

// examine finds the file's size and format.
func (f *file) examine(ctx context.Context) error {
	info, err := f.data.Stat()
	if err != nil {
		return err
	}
	f.size = info.Size()
	switch {
	case info.IsDir():
		return errors.New("this is a folder: name the map file in it")
	case info.Mode()&fs.ModeDevice != 0:
		return errors.New("this is a device, not a map file")
	case !info.Mode().IsRegular():
		if err := f.spool(ctx); err != nil {
			return fmt.Errorf("copying the pipe to a temporary file: %w", err)
		}
	}
	r, err := f.unpack(ctx, func(int) {})
	if err != nil {
		return err
	}
	defer r.Close()
	f.format, err = detect(r)
	return err
}

// spool replaces a pipe, which can be read only once, with a copy on disk.
func (f *file) spool(ctx context.Context) error {
	copied, err := os.CreateTemp("", "tideway-map-")
	if err != nil {
		return err
	}
	pipe := f.data
	defer pipe.Close()
	f.data, f.temporary = copied, true
	// Closing the pipe ends a read that waits for its writer.
	defer context.AfterFunc(ctx, func() { _ = pipe.Close() })()
	f.size, err = io.Copy(copied, pipe)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

func (f *file) close() {
	_ = f.data.Close()
	if f.temporary {
		_ = os.Remove(f.data.Name())
	}
}

// unpack returns the file's content from its start, decompressed, and tells
// advance of every read from the disk.
func (f *file) unpack(ctx context.Context, advance func(bytes int)) (io.ReadCloser, error) {
	disk := meter{ctx, io.NewSectionReader(f.data, 0, f.size), advance}
	return textfile.Decompress(bufio.NewReaderSize(disk, 128<<10))
}

// readAll makes one pass over files, as one stage of progress. It hands each
// file's content to read, decompressed and, unless it is PBF, as UTF-8.
func readAll(
	ctx context.Context, files []*file, stage string, progress raw.Progress, read func(*file, io.Reader) error,
) error {
	var done, total int64
	for _, f := range files {
		total += f.size
	}
	for _, f := range files {
		content, err := f.unpack(ctx, func(bytes int) {
			done += int64(bytes)
			progress(stage, done, total)
		})
		if err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
		if f.format == osmPBF {
			err = read(f, content)
		} else {
			err = read(f, textfile.Decode(content))
		}
		_ = content.Close()
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// meter is a reader that counts its bytes and stops with its context.
type meter struct {
	ctx     context.Context
	r       io.Reader
	advance func(bytes int)
}

func (m meter) Read(p []byte) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := m.r.Read(p)
	if n > 0 {
		m.advance(n)
	}
	return n, err
}
