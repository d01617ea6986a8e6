// Package atomicfile replaces files so that a reader, or a crash, sees the old
// content or the new, and never a part.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write makes path hold what fill writes. If anything fails, path stays as it was.
func Write(path string, fill func(io.Writer) error) error {
	err := write(path, fill)
	if cause := (*fs.PathError)(nil); errors.As(err, &cause) {
		err = cause.Err // it names the temporary file, which the user never asked for
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return nil
}

func write(path string, fill func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if stat, err := os.Stat(path); err == nil && !stat.Mode().IsRegular() {
		return errors.New("it exists and is not a regular file")
	}
	folder, name := filepath.Split(path)
	file, err := os.OpenFile(filepath.Join(folder, "."+name+"."+rand.Text()[:8]),
		os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	buffered := bufio.NewWriterSize(file, 1<<20)
	for _, step := range []func() error{
		func() error { return fill(buffered) }, buffered.Flush, file.Sync, file.Close,
		func() error { return os.Rename(file.Name(), path) },
	} {
		if err := step(); err != nil {
			return err
		}
	}
	if parent, err := os.Open(filepath.Dir(path)); err == nil {
		defer parent.Close()
		_ = parent.Sync() // not every system can sync a folder, and the file is in place
	}
	return nil
}
