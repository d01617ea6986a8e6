package archive

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/server/checkpoint"
)

// A volume is its magic, which ends in the format's version, and then records. Numbers are little-endian.
//
//	4 bytes   the length of all after the next field
//	4 bytes   its CRC-32C
//	1 byte    the kind
//	8 bytes   the time, in Unix nanoseconds by the router's clock
//	          the body
//
// The first record is a header and the second a checkpoint.
const (
	magic      = "\x89TWARCH\x01"
	frameBytes = 8
	headBytes  = frameBytes + 1 + 8
)

type kind byte

// The kinds of record, with their bodies.
const (
	kindHeader     kind = iota // a header as JSON
	kindCheckpoint             // a checkpoint
	kindChange                 // the traffic's version after it, in 8 bytes; [checkpoint.AppendChanges]
	kindLate                   // the same from the next start, with a version of 0; these are not in the order of time
	kindForget                 // the version; the time that [timedep.Snapshot.Forget] was given, in 8 bytes
	kindMark                   // a [checkpoint.Header] as JSON: the volume holds all that those positions do
	kindTick                   // none: nothing else has happened up to its time
	kindEnd                    // the same, and the volume is whole if this is its last record
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// header describes a volume.
type header struct {
	Version   uint64            `json:"version"` // of the traffic in its checkpoint
	Hold      time.Duration     `json:"hold_ns"`
	Map       string            `json:"map"` // the fingerprint
	MapFiles  []string          `json:"map_files"`
	Positions checkpoint.Header `json:"positions"` // the last mark before it
	// Follows says that the volume before has all changes up to this one's start.
	Follows bool `json:"follows"`
	// Repeats says that the checkpoint has nothing but the result of those.
	Repeats bool `json:"repeats"`
}

type record struct {
	kind kind
	at   int64
	body []byte
}

// appendRecord has fill append the body. fill may be nil.
func appendRecord(out []byte, k kind, at int64, fill func([]byte) []byte) []byte {
	start := len(out)
	out = append(out, make([]byte, frameBytes)...)
	out = binary.LittleEndian.AppendUint64(append(out, byte(k)), uint64(at))
	if fill != nil {
		out = fill(out)
	}
	content := out[start+frameBytes:]
	binary.LittleEndian.PutUint32(out[start:], uint32(len(content)))
	binary.LittleEndian.PutUint32(out[start+4:], crc32.Checksum(content, castagnoli))
	return out
}

func with(body []byte) func([]byte) []byte {
	return func(out []byte) []byte { return append(out, body...) }
}

// scanner reads the records of a file.
type scanner struct {
	file        *os.File
	reader      *bufio.Reader
	offset, end int64 // of the next record, and of the last one's end
	content     []byte
}

// scan reads the first size bytes of a volume. The caller must close the scanner.
func scan(path string, size int64) (*scanner, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	s := &scanner{file: file, reader: bufio.NewReaderSize(file, 64<<10), end: size}
	start := make([]byte, len(magic))
	if _, err := io.ReadFull(s.reader, start); err != nil || string(start) != magic {
		s.close()
		return nil, s.damaged("it does not start as a volume of this release does")
	}
	s.offset = int64(len(magic))
	return s, nil
}

func (s *scanner) close() { _ = s.file.Close() } // it was only read

func (s *scanner) damaged(how string) error {
	return fmt.Errorf("%s is %w at byte %d: %s", s.file.Name(), checkpoint.ErrDamaged, s.offset, how)
}

func (s *scanner) seek(offset int64) error {
	_, err := s.file.Seek(offset, io.SeekStart)
	s.reader.Reset(s.file)
	s.offset = offset
	return err
}

// frame reads what comes before a record's content.
func (s *scanner) frame() (length int64, sum uint32, err error) {
	var frame [frameBytes]byte
	if err := s.read(frame[:]); err != nil {
		return 0, 0, err
	}
	length = int64(binary.LittleEndian.Uint32(frame[:]))
	if length < headBytes-frameBytes || length > s.end-s.offset-frameBytes {
		return 0, 0, s.damaged("a record is cut short")
	}
	return length, binary.LittleEndian.Uint32(frame[4:]), nil
}

func (s *scanner) read(into []byte) error {
	_, err := io.ReadFull(s.reader, into)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return s.damaged("it ends too soon")
	}
	return err
}

// skip passes over a record without reading it.
func (s *scanner) skip() error {
	length, _, err := s.frame()
	if err != nil {
		return err
	}
	return s.seek(s.offset + frameBytes + length)
}

func (s *scanner) more() bool { return s.offset < s.end }

// next gives a record whose body is valid until the next call.
func (s *scanner) next() (record, error) {
	length, sum, err := s.frame()
	if err != nil {
		return record{}, err
	}
	s.content = slices.Grow(s.content[:0], int(length))[:length]
	if err := s.read(s.content); err != nil {
		return record{}, err
	}
	r := record{kind(s.content[0]), int64(binary.LittleEndian.Uint64(s.content[1:])), s.content[headBytes-frameBytes:]}
	switch {
	case crc32.Checksum(s.content, castagnoli) != sum:
		return record{}, s.damaged("a checksum is wrong")
	case r.kind > kindEnd, r.isChange() && len(r.body) < 8, r.kind == kindForget && len(r.body) != 16:
		return record{}, s.damaged("a record makes no sense")
	}
	s.offset += frameBytes + length
	return r, nil
}

func (r record) isChange() bool {
	return r.kind == kindChange || r.kind == kindLate || r.kind == kindForget
}
