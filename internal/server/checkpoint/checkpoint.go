// Package checkpoint saves the traffic with its place in the logs, and reads it
// back onto the same map or another.
//
// A checkpoint is, with fixed-size numbers little-endian:
//
//	8 bytes   magic
//	4 bytes   format version
//	          the Header and the origin as one JSON object, after its length
//	          batches of traffic, by node ids; see encode.go
//	4 bytes   CRC-32C of all before it
//
// Every version keeps the first, second and last of these, so that a newer
// format can be told from damage.
package checkpoint

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"time"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/server/coverage"
)

const (
	magic         = "\x89TWCHECK"
	formatVersion = 2
	prefixBytes   = len(magic) + 4
)

var (
	// ErrDamaged means that a checkpoint is not as it was written.
	ErrDamaged = errors.New("damaged")
	// ErrVersion means that a checkpoint is sound, but in a format of another release.
	ErrVersion = errors.New("written by another release of Tideway")

	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// Header says what a checkpoint covers: all before its positions, and maybe more.
type Header struct {
	Saved time.Time `json:"saved"`
	// Map is the Fingerprint of the map that the logs were held against.
	Map    string                `json:"map"`
	Stream ingest.StreamPosition `json:"jetstream"`
	Kafka  ingest.KafkaPosition  `json:"kafka"`
	// Coverage has the messages that the traffic holds, of earlier lives of the logs too. The first release wrote none.
	Coverage coverage.Set `json:"coverage,omitempty"`
}

// Checkpoint is one whose checksum is right.
type Checkpoint struct {
	Header
	// Name says where it was found.
	Name    string
	version uint32
	origin  origin
	batches []byte
}

// preamble is the JSON in a checkpoint.
type preamble struct {
	Header
	origin
}

// Parse checks data, which the result refers to. The error wraps [ErrDamaged]
// or [ErrVersion].
func Parse(data []byte) (*Checkpoint, error) {
	end := len(data) - crc32.Size
	switch {
	case end < prefixBytes || !bytes.HasPrefix(data, []byte(magic)):
		return nil, fmt.Errorf("%w: its %d bytes do not start as a checkpoint does", ErrDamaged, len(data))
	case crc32.Checksum(data[:end], castagnoli) != binary.LittleEndian.Uint32(data[end:]):
		return nil, fmt.Errorf("%w: the checksum is wrong", ErrDamaged)
	}
	version := binary.LittleEndian.Uint32(data[len(magic):])
	if version < 1 || version > formatVersion {
		return nil, fmt.Errorf("%w: its format is %d, and this one reads up to %d", ErrVersion, version, formatVersion)
	}
	d, p := decoder{rest: data[prefixBytes:end]}, preamble{}
	if err := json.Unmarshal(d.bytes(d.count()), &p); err != nil {
		return nil, fmt.Errorf("%w: the header: %w", ErrDamaged, err)
	}
	return &Checkpoint{Header: p.Header, version: version, origin: p.origin, batches: d.rest}, nil
}
