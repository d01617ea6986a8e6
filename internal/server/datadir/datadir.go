// Package datadir claims the folder in which a router keeps its traffic.
package datadir

import (
	"errors"
	"fmt"
	"os"
)

// leastRoom is what the broker needs to open its store or to trim it. With less
// it may take a stream for broken, or hang.
const leastRoom = 4 << 20

// CheckRoom finds out by trying whether dir can be written to.
func CheckRoom(dir string) error {
	probe, err := os.CreateTemp(dir, "probe")
	if err != nil {
		return err
	}
	_, err = probe.Write(make([]byte, leastRoom))
	return errors.Join(err, probe.Close(), os.Remove(probe.Name()))
}

// Lock creates the data folder if need be and claims it for this process.
// Two brokers on one store would corrupt it.
func Lock(dir string) (unlock func() error, err error) {
	unusable := func(err error) error {
		return fmt.Errorf("cannot keep data in %s: %w; choose another folder with --data", dir, err)
	}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, unusable(err)
	}
	// An old lock file proves nothing about the folder's permissions now.
	if err := CheckRoom(dir); err != nil {
		return nil, unusable(err)
	}
	lock := lockOf(dir)
	locked, err := lock.TryLock()
	if err != nil {
		return nil, unusable(err)
	}
	if !locked {
		return nil, fmt.Errorf("another router is using %s; stop it, or give this one a folder of its own with --data",
			dir)
	}
	return lock.Unlock, nil
}
