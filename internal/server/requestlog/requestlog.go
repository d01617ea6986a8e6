// Package requestlog writes a line of JSON for each question, with its answer. No request waits for the disk.
package requestlog

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"

	"github.com/rs/zerolog"
)

const (
	// mostWaiting is how many bytes may wait for the disk. Lines beyond it are dropped, and counted.
	mostWaiting = 8 << 20
	// private is the file's mode, since it holds people's places.
	private = 0o600
)

// Log is a file of requests. It is safe for concurrent use once Open has returned.
type Log struct {
	path    string
	size    int64
	log     zerolog.Logger
	dropped atomic.Uint64

	mu      sync.Mutex
	waiting []byte // whole lines
	closed  bool
	wake    chan struct{}
	writing sync.WaitGroup

	file    *os.File // nil after a failure; only the writer uses it
	written int64    // its size
}

// New returns a Log that is not open. Once its file has half of size bytes, it takes the place of path.1,
// so that the two stay within size. With 0 it grows until something else moves it away.
func New(path string, size int64, log zerolog.Logger) *Log {
	return &Log{path: path, size: size, log: log, wake: make(chan struct{}, 1)}
}

// Open creates the file or goes on with it.
func (l *Log) Open() error {
	if err := l.open(); err != nil {
		return err
	}
	l.writing.Go(func() {
		for range l.wake {
			l.mu.Lock()
			lines := l.waiting
			l.waiting = nil
			l.mu.Unlock()
			if unwritten, err := l.write(lines); err != nil {
				l.dropped.Add(uint64(bytes.Count(unwritten, []byte("\n"))))
				l.log.Error().Err(err).Msg("cannot write the request log")
				l.closeFile()
			}
		}
		l.closeFile()
	})
	return nil
}

func (l *Log) open() error {
	if stat, err := os.Stat(l.path); err == nil && !stat.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file", l.path)
	}
	file, err := os.OpenFile(l.path, os.O_RDWR|os.O_CREATE|os.O_APPEND, private)
	if err != nil {
		return err
	}
	stat, err := file.Stat()
	if err == nil && stat.Mode().Perm()&0o007 != 0 { // a group's rights are someone's choice
		err = file.Chmod(private)
	}
	if err != nil {
		return errors.Join(err, file.Close())
	}
	l.file, l.written = file, stat.Size()
	last := make([]byte, 1)
	if _, err := file.ReadAt(last, l.written-1); err == nil && last[0] != '\n' { // a torn line must not spoil the next
		_, _ = file.WriteString("\n") // or else the next write fails too
		l.written++
	}
	return nil
}

func (l *Log) closeFile() {
	if l.file != nil {
		_ = l.file.Close() // the writes have told of any failure
		l.file = nil
	}
}

// follow opens the path anew if another program has moved the file, and notices if that has emptied it.
func (l *Log) follow() error {
	if l.file != nil {
		held, heldErr := l.file.Stat()
		named, err := os.Stat(l.path)
		if heldErr == nil && err == nil && os.SameFile(held, named) {
			l.written = held.Size()
			return nil
		}
		l.closeFile()
	}
	return l.open()
}

func (l *Log) write(lines []byte) (unwritten []byte, err error) {
	for len(lines) > 0 {
		if err := l.follow(); err != nil {
			return lines, err
		}
		fit := lines
		if l.size > 0 {
			fit = lines[:min(int64(len(lines)), max(l.size/2-l.written, 0))]
			fit = fit[:bytes.LastIndexByte(fit, '\n')+1]
		}
		if len(fit) == 0 { // Add has made sure that a line fits an empty file
			l.closeFile()
			if err := os.Rename(l.path, l.path+".1"); err != nil {
				return lines, err
			}
			continue
		}
		n, err := l.file.Write(fit)
		if lines = lines[n:]; err != nil {
			return lines, err
		}
	}
	return nil, nil
}

// Add queues an entry, or counts it as dropped.
func (l *Log) Add(e Entry) {
	text, err := e.encode()
	l.mu.Lock()
	defer l.mu.Unlock()
	if err != nil || l.closed || len(l.waiting) > mostWaiting || l.size > 0 && int64(len(text)) > l.size/2 {
		l.dropped.Add(1)
		return
	}
	l.waiting = append(l.waiting, text...)
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// Dropped counts the entries that were not written.
func (l *Log) Dropped() uint64 { return l.dropped.Load() }

// Close writes what waits. Call it once.
func (l *Log) Close() {
	l.mu.Lock()
	l.closed = true
	close(l.wake)
	l.mu.Unlock()
	l.writing.Wait()
}
