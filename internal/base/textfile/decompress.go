// Package textfile reads files as users have them: compressed or not, in UTF-8
// or UTF-16, with any line ending. Everything is told by content, not by name.
//
// The three steps stack: [Decompress], then [Decode], then [NewScanner].
package textfile

import (
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// maxZstdWindow bounds the memory that a zstd header can claim. It is the
// window of zstd --long and of --ultra -22.
const maxZstdWindow = 128 << 20

// archives are the packings that Decompress recognizes but does not read.
var archives = []struct{ magic, name string }{
	{"PK\x03\x04", "a zip archive (or a spreadsheet)"},
	{"\xfd7zXZ\x00", "compressed with xz"},
	{"7z\xbc\xaf\x27\x1c", "a 7z archive"},
	{"\x04\x22\x4d\x18", "compressed with lz4"},
}

// Decompress returns the content of r, unpacked if it is gzip, zstd or bzip2.
// Reading a stream that was cut off fails with an error that wraps
// [io.ErrUnexpectedEOF]. Closing the result does not close r.
func Decompress(r io.Reader) (io.ReadCloser, error) {
	head, r := Peek(r, 6)
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		z, err := gzip.NewReader(r)
		if err != nil {
			return nil, explain("gzip", err)
		}
		return unpacker{z, "gzip"}, nil
	case isZstd(head):
		z, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		if err != nil {
			return nil, explain("zstd", err)
		}
		return unpacker{z.IOReadCloser(), "zstd"}, nil
	case len(head) > 3 && string(head[:3]) == "BZh" && '1' <= head[3] && head[3] <= '9':
		return unpacker{io.NopCloser(bzip2.NewReader(r)), "bzip2"}, nil
	}
	for _, a := range archives {
		if bytes.HasPrefix(head, []byte(a.magic)) {
			return nil, fmt.Errorf("the file is %s: unpack it first, or use gzip, zstd or bzip2", a.name)
		}
	}
	return io.NopCloser(r), nil
}

// isZstd accepts a data frame, and the skippable frame that pzstd starts with.
func isZstd(head []byte) bool {
	if len(head) < 4 {
		return false
	}
	return string(head[:4]) == "\x28\xb5\x2f\xfd" || head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18"
}

// unpacker names the compression format in a decompressor's errors.
type unpacker struct {
	io.ReadCloser
	format string
}

func (u unpacker) Read(p []byte) (int, error) {
	n, err := u.ReadCloser.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = explain(u.format, err)
	}
	return n, err
}

func explain(format string, err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("the %s data is cut off: %w", format, err)
	}
	return fmt.Errorf("cannot unpack the %s data: %w", format, err)
}
