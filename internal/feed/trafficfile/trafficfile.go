// Package trafficfile finds the messages in a traffic file, as a stream. The file
// may be compressed. It may be JSON, with one message a line, messages printed
// over several lines, or arrays of them; a table, with a message in each row;
// or one of the outside formats that formats.go lists. A broken message costs no other.
package trafficfile

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"time"
	"unicode/utf8"

	"github.com/tideway-router/tideway/internal/base/textfile"
	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

const (
	maxRecordBytes = 64 << 20
	maxLineBytes   = 256 << 20 // a line may be an array of many messages
)

// NoEntries is the warning for a file of messages or rows that is empty.
const NoEntries = "it has no speeds, closures, limits, profiles or turns"

// Record is one message, or a fault in its place.
type Record struct {
	// Text is its JSON, or nil if it is converted. Like a converted message, it is
	// valid until the callback returns.
	Text []byte
	// Line is where it starts, from 1. Index counts the records before it.
	Line, Index int
	// Event is set for a record of an outside format, and may be kept. Its entries are
	// the message, which has no observed_at, and is empty if the event is skipped.
	Event *event.Event

	file      string
	zone      *time.Location
	converted *wire.Traffic
	fault     *wire.Error // set for what is known to be no message
}

// Place returns "file:line".
func (r Record) Place() string { return fmt.Sprintf("%s:%d", r.file, r.Line) }

// Converted reports whether the message was made from another format, such as a
// row of a table. Its author has then never seen the names of its fields.
func (r Record) Converted() bool { return r.converted != nil }

// Decode reads the message. An error starts with the file and the line, and
// wraps a *wire.Error.
func (r Record) Decode() (*wire.Traffic, error) {
	if r.fault != nil && r.Event != nil && r.Event.ID != "" {
		return nil, fmt.Errorf("%s: event %s: %w", r.Place(), wire.Quote(r.Event.ID), r.fault)
	}
	if r.fault != nil {
		return nil, fmt.Errorf("%s: %w", r.Place(), r.fault)
	}
	if r.converted != nil {
		return r.converted, nil
	}
	t, err := wire.DecodeTraffic(wire.JSON, r.Text, r.zone)
	if err == nil {
		return t, nil
	}
	if fault := (*wire.Error)(nil); errors.As(err, &fault) && fault.Line > 0 {
		r.Line += fault.Line - 1
		column := fault.Offset - bytes.LastIndexByte(r.Text[:fault.Offset], '\n')
		cause := fmt.Sprintf("%s (column %d)", fault.Cause, column)
		if !utf8.Valid(r.Text) {
			cause += "; the text is not UTF-8" // in some code pages a letter ends in a backslash
		}
		err = &wire.Error{Cause: cause}
	}
	return nil, fmt.Errorf("%s: %w", r.Place(), err)
}

// Options say how to read a file.
type Options struct {
	// Zone is that of times without an offset.
	Zone *time.Location
	// Adjacent is that of [csvfile.Reader].
	Adjacent func(from, to int64) (bool, error)
	// MapZones, unless nil, is asked for the map's zones if a warning depends on them. The default is Zone alone.
	MapZones func() []*time.Location
	// Now and MPH are those of [event.Options].
	Now time.Time
	MPH bool
}

// Summary is what is known of a file once it has been read to its end.
type Summary struct {
	// Format is the name of its outside format, or empty for messages and tables.
	Format string
	event.File
	// Warnings are those of [csvfile.Reader].
	Warnings []string
}

// Read calls each for every record of a file, up to its first error. A file of an
// outside format that is cut off or broken gives an error, after the records before that place.
func Read(ctx context.Context, name string, r io.Reader, options Options, each func(Record) error) (Summary, error) {
	content, err := textfile.Decompress(r)
	if err != nil {
		return Summary{}, fmt.Errorf("%s: %w", name, err)
	}
	defer content.Close()
	count := 0
	emit := func(record Record) error {
		record.file, record.zone, record.Index = name, options.Zone, count
		count++
		return each(record)
	}
	outside, text, err := detectFormat(textfile.Decode(content))
	if err != nil {
		return Summary{}, fmt.Errorf("%s: %w", name, err)
	}
	if outside != nil {
		return convert(ctx, name, text, outside, options, emit)
	}
	f := nativeFile{name: name, options: options, emit: emit}
	if err := eachLine(ctx, name, text, f.line); err != nil {
		return Summary{}, err
	}
	if err := f.end(); err != nil || f.table == nil {
		return Summary{}, err
	}
	mapZones := options.MapZones
	if mapZones == nil {
		mapZones = func() []*time.Location { return []*time.Location{options.Zone} }
	}
	return Summary{Warnings: f.table.Warnings(mapZones)}, nil
}

// convert reads a file of an outside format, and puts its name on the format's own errors.
func convert(
	ctx context.Context, name string, text io.Reader, f *format, options Options, emit func(Record) error,
) (Summary, error) {
	var stopped error
	o := event.Options{Zone: options.Zone, Now: options.Now, MPH: options.MPH}
	file, err := f.read(textfile.UntilDone(ctx, text), o, func(e *event.Event) error {
		stopped = ctx.Err()
		if stopped == nil {
			message := &wire.Traffic{Speeds: e.Speeds, Closures: e.Closures, Limits: e.Limits}
			stopped = emit(Record{Line: e.Line, Event: e, converted: message, fault: e.Fault})
		}
		return stopped
	})
	summary := Summary{Format: f.name, File: file}
	if stopped == nil && err != nil {
		return summary, fmt.Errorf("%s: %w", name, err)
	}
	return summary, stopped
}

// Digest returns the SHA-256 of a file's text, in hexadecimal. Compression,
// character encoding and line endings do not change it.
func Digest(ctx context.Context, name string, r io.Reader) (string, error) {
	content, err := textfile.Decompress(r)
	if err != nil {
		return "", fmt.Errorf("%s: %w", name, err)
	}
	defer content.Close()
	hash, newline := sha256.New(), []byte("\n")
	err = eachLine(ctx, name, textfile.Decode(content), func(_ int, line []byte) error {
		hash.Write(line)
		hash.Write(newline)
		return nil
	})
	return hex.EncodeToString(hash.Sum(nil)), err
}

func eachLine(ctx context.Context, name string, text io.Reader, each func(number int, line []byte) error) error {
	lines := textfile.NewScanner(text, maxLineBytes)
	for lines.Scan() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := each(lines.Line(), lines.Bytes()); err != nil {
			return err
		}
	}
	if err := lines.Err(); err != nil {
		return fmt.Errorf("%s:%d: %w", name, lines.Line(), err)
	}
	return nil
}
