package command

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/potentials/methods"
)

// standardInput is the file name that stands for it.
const standardInput = "-"

func checkAddress(flag, address string) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil || strings.Contains(address, "/") {
		return usagef("%s: %q is not a host and port such as 127.0.0.1:9000", flag, address)
	}
	return nil
}

func checkBrokers(brokers []string) error {
	for _, broker := range brokers {
		if err := checkAddress("--kafka", broker); err != nil {
			return err
		}
	}
	return nil
}

func checkHold(hold time.Duration) error {
	if hold <= 0 || hold > 24*time.Hour {
		return usagef("--hold must be above 0 and at most 24h, not %v", hold)
	}
	return nil
}

func checkTimeout(timeout time.Duration) error {
	if timeout <= 0 || timeout > 24*time.Hour {
		return usagef("--timeout must be above 0 and at most 24h, not %v", timeout)
	}
	return nil
}

// checkTime checks the form of an optional time, before the map's zone is known.
func checkTime(flag, text string) error {
	_, err := timeOrNow(flag, text, time.UTC)
	return err
}

func timeOrNow(flag, text string, zone *time.Location) (time.Time, error) {
	if text == "" {
		return time.Now().Truncate(time.Second), nil
	}
	t, err := wire.ParseTime(text, zone)
	if err != nil {
		return t, usagef("%s: %v", flag, err)
	}
	return t, nil
}

// Potentials lists the names that --potential takes, for people.
func Potentials() string {
	return strings.Join(methods.Names(), ", ")
}

func checkPotential(name string) error {
	if name != "" && !slices.Contains(methods.Names(), name) {
		return usagef("--potential: %q is not one of %s", name, Potentials())
	}
	return nil
}

// checkReadable does not open the files, which would spoil a named pipe.
func checkReadable(paths ...string) error {
	for _, path := range paths {
		if path == standardInput {
			continue
		}
		stat, err := os.Stat(path)
		if err != nil {
			return fmt.Errorf("cannot read %s: %w", path, withoutPath(err))
		}
		if stat.IsDir() {
			return fmt.Errorf("cannot read %s: it is a folder", path)
		}
	}
	return nil
}

func checkNotInput(output string, inputs []string) error {
	if written, err := os.Stat(output); err == nil {
		for _, input := range inputs {
			if read, err := os.Stat(input); err == nil && os.SameFile(read, written) {
				return usagef("the output %s is the input %s; choose another name", output, input)
			}
		}
	}
	return nil
}

// checkWritable finds out before a long job whether its result can be renamed
// into place.
func checkWritable(path string) error {
	if path == "" {
		return usagef("the output's name is empty")
	}
	if stat, err := os.Stat(path); err == nil && !stat.Mode().IsRegular() {
		return fmt.Errorf("cannot write %s: it exists and is not a regular file", path)
	}
	probe, err := os.CreateTemp(filepath.Dir(path), ".tideway")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, withoutPath(err))
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

func withoutPath(err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return failed.Err
	}
	return err
}

// countSet says how many of some alternative flags were given.
func countSet(values ...string) int {
	return len(slices.DeleteFunc(values, func(v string) bool { return v == "" }))
}
