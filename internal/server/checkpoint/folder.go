package checkpoint

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/internal/base/atomicfile"
)

const extension = ".checkpoint"

// Folder keeps one router's two newest sound checkpoints, as numbered files. It
// is for one goroutine at a time.
type Folder struct {
	dir    string
	number uint64 // the highest in use
	sound  string // the newest file known to be sound, or empty
}

// OpenFolder creates dir if it is missing.
func OpenFolder(dir string) (*Folder, error) {
	f := &Folder{dir: dir}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, err
	}
	files, err := f.files()
	if len(files) > 0 {
		f.number, _ = numberOf(files[0])
	}
	return f, err
}

func numberOf(name string) (uint64, bool) {
	digits, found := strings.CutSuffix(name, extension)
	n, err := strconv.ParseUint(digits, 10, 63)
	return n, found && err == nil
}

// files lists the checkpoints, newest first, and removes what a killed writer left.
func (f *Folder) files() (names []string, err error) {
	entries, err := os.ReadDir(f.dir)
	for _, entry := range entries {
		name := entry.Name()
		if _, ok := numberOf(name); ok {
			names = append(names, name)
		} else if strings.HasPrefix(name, ".") && strings.Contains(name, extension+".") {
			err = errors.Join(err, os.Remove(filepath.Join(f.dir, name)))
		}
	}
	slices.SortFunc(names, func(a, b string) int {
		x, _ := numberOf(a)
		y, _ := numberOf(b)
		return cmp.Compare(y, x)
	})
	return names, err
}

// Newest returns the newest sound checkpoint, or nil if there are none at all, and tells damaged of each
// that it passes over. It is an error if all are damaged, or if one cannot be opened or is of another
// release: going on would lose its traffic, and soon delete it.
func (f *Folder) Newest(damaged func(error)) (*Checkpoint, error) {
	names, err := f.files()
	if err != nil {
		return nil, err
	}
	const orDiscard = "or move it out of the folder to start with only the traffic that is kept elsewhere"
	var damage []error
	for _, name := range names {
		path := filepath.Join(f.dir, name)
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, fmt.Errorf("cannot read a checkpoint: %w; make it readable, %s", err, orDiscard)
		}
		c, err := Parse(data)
		if err == nil {
			c.Name, f.sound = path, name
			for _, err := range damage {
				damaged(err)
			}
			return c, nil
		}
		err = fmt.Errorf("checkpoint %s is %w", path, err)
		if !errors.Is(err, ErrDamaged) {
			return nil, fmt.Errorf("%w; run that release, %s", err, orDiscard)
		}
		damage = append(damage, err)
	}
	if damage != nil {
		return nil, fmt.Errorf("%w; no sound one is left: replace each by a backup or a replica's, %s",
			errors.Join(damage...), orDiscard)
	}
	return nil, nil
}

// Save writes the checkpoint that encode returns to the disk, and then removes all
// but it and the sound one before.
func (f *Folder) Save(encode func() ([]byte, error)) error {
	name := fmt.Sprintf("%010d%s", f.number+1, extension)
	if err := atomicfile.Write(filepath.Join(f.dir, name), func(w io.Writer) error {
		data, err := encode()
		if err == nil {
			_, err = w.Write(data)
		}
		return err
	}); err != nil {
		return err
	}
	before := f.sound
	f.number, f.sound = f.number+1, name
	names, err := f.files()
	for _, other := range names {
		if other != name && other != before {
			err = errors.Join(err, os.Remove(filepath.Join(f.dir, other)))
		}
	}
	return err
}
