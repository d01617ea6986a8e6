// Package checkpoint saves the traffic with its place in the logs, and reads it
// back onto the same map or another.
//
// A checkpoint is, with fixed-size numbers little-endian:
//
//	8 bytes   magic
//	4 bytes   format version
//	          the Header as JSON, after its length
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
	"hash/crc64"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/server/coverage"
)

const (
	magic         = "\x89TWCHECK"
	formatVersion = 1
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
	batches []byte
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
	if version := binary.LittleEndian.Uint32(data[len(magic):]); version != formatVersion {
		return nil, fmt.Errorf("%w: its format is %d, and this one reads %d", ErrVersion, version, formatVersion)
	}
	d, c := decoder{rest: data[prefixBytes:end]}, new(Checkpoint)
	if err := json.Unmarshal(d.bytes(d.count()), &c.Header); err != nil {
		return nil, fmt.Errorf("%w: the header: %w", ErrDamaged, err)
	}
	c.batches = d.rest
	return c, nil
}

// Fingerprint is equal for maps that take the same traffic.
func Fingerprint(g *graph.Graph) string {
	table := crc64.MakeTable(crc64.ECMA)
	sum := crc64.Checksum(fmt.Append(nil, g.Info().TimeZone, g.HasCoordinates()), table)
	var pair [16]byte
	for s := range graph.Segment(g.NumSegments()) {
		from, to := g.Ends(s)
		binary.LittleEndian.PutUint64(pair[:], uint64(g.ID(from)))
		binary.LittleEndian.PutUint64(pair[8:], uint64(g.ID(to)))
		hash := crc64.Checksum(pair[:], table)
		sum += (hash ^ hash>>32) * (hash | 1) // a sum, since imports differ in their order
	}
	return fmt.Sprintf("%016x", sum)
}
