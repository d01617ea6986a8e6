package datadir

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// Scratch makes a folder below root that is this process's until it calls remove. It first deletes those
// that killed processes have left there.
func Scratch(root string) (dir string, remove func() error, err error) {
	if err := os.MkdirAll(root, 0o700); err != nil {
		return "", nil, err
	}
	turn := lockOf(root) // so that no folder is taken for left before it has been locked
	if err := turn.Lock(); err != nil {
		return "", nil, err
	}
	defer turn.Close()
	entries, _ := os.ReadDir(root) // what cannot be deleted costs only room
	for _, entry := range entries {
		if other := filepath.Join(root, entry.Name()); entry.IsDir() && isUnused(other) {
			_ = os.RemoveAll(other)
		}
	}
	if dir, err = os.MkdirTemp(root, ""); err != nil {
		return "", nil, err
	}
	lock := lockOf(dir)
	remove = func() error { return errors.Join(lock.Close(), os.RemoveAll(dir)) }
	if err := lock.Lock(); err != nil {
		return "", nil, errors.Join(err, remove())
	}
	return dir, remove, nil
}

func lockOf(dir string) *flock.Flock { return flock.New(filepath.Join(dir, "lock")) }

func isUnused(dir string) bool {
	lock := lockOf(dir)
	defer lock.Close()
	locked, _ := lock.TryLock()
	return locked
}
