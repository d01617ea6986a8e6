// Package jsonfile finds the JSON messages in a traffic file, as a stream. The
// file may be compressed, and may hold one message a line, messages printed over
// several lines, or arrays of them. A broken message costs no other.
package jsonfile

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

	"github.com/tideway-router/tideway/internal/textfile"
	"github.com/tideway-router/tideway/internal/wire"
)

const (
	maxRecordBytes = 64 << 20
	maxLineBytes   = 256 << 20 // a line may be an array of many messages
)

// Record is the text of one message, or of something in its place.
type Record struct {
	// Text is valid until the callback returns.
	Text []byte
	// Line is where it starts, from 1. Index counts the records before it.
	Line, Index int

	file  string
	fault *wire.Error // set for what is known to be no message
}

// Place returns "file:line".
func (r Record) Place() string { return fmt.Sprintf("%s:%d", r.file, r.Line) }

// Decode reads the message. An error starts with the file and the line, and
// wraps a *wire.Error.
func (r Record) Decode(zone *time.Location) (*wire.Traffic, error) {
	if r.fault != nil {
		return nil, fmt.Errorf("%s: %w", r.Place(), r.fault)
	}
	t, err := wire.DecodeTraffic(wire.JSON, r.Text, zone)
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

// Read calls each for every record of a file, up to its first error.
func Read(ctx context.Context, name string, r io.Reader, each func(Record) error) error {
	s := splitter{file: name, each: each}
	if err := eachLine(ctx, name, r, s.line); err != nil {
		return err
	}
	return s.end()
}

// Digest returns the SHA-256 of a file's text, in hexadecimal. Compression,
// character encoding and line endings do not change it.
func Digest(ctx context.Context, name string, r io.Reader) (string, error) {
	hash, newline := sha256.New(), []byte("\n")
	err := eachLine(ctx, name, r, func(_ int, line []byte) error {
		hash.Write(line)
		hash.Write(newline)
		return nil
	})
	return hex.EncodeToString(hash.Sum(nil)), err
}

func eachLine(ctx context.Context, name string, r io.Reader, each func(number int, line []byte) error) error {
	content, err := textfile.Decompress(r)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	defer content.Close()
	lines := textfile.NewScanner(textfile.Decode(content), maxLineBytes)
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
