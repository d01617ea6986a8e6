package service

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// lockData creates the data folder if need be and claims it for this process.
// Two brokers on one store would corrupt it.
func lockData(dir string) (unlock func() error, err error) {
	unusable := func(err error) error {
		return fmt.Errorf("cannot keep data in %s: %w; choose another folder with --data", dir, err)
	}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, unusable(err)
	}
	// An old lock file proves nothing about the folder's permissions now.
	probe, err := os.CreateTemp(dir, "probe")
	if err != nil {
		return nil, unusable(err)
	}
	_ = probe.Close()
	_ = os.Remove(probe.Name())

	lock := flock.New(filepath.Join(dir, "lock"))
	locked, err := lock.TryLock()
	if err != nil {
		return nil, unusable(err)
	}
	if !locked {
		return nil, fmt.Errorf("another router is using %s; stop it, or give this one a folder of its own with --data", dir)
	}
	return lock.Unlock, nil
}
