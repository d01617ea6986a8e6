package kafkalog

import (
	"bytes"
	"encoding/binary"
	"errors"
	"time"
)

// Record is a committed record with a value.
type Record struct {
	Offset      int64
	Time        time.Time // zero if it has none
	appended    bool      // Time is the broker's
	ContentType string
	Value       []byte
	// Err is set on a stand-in for a batch that is intact but cannot be decoded.
	Err error
}

// StampedByProducer reports whether Time comes from a clock that nobody has checked.
func (r Record) StampedByProducer() bool { return !r.appended && !r.Time.IsZero() }

var errBadRecords = errors.New("its records do not match their lengths, count or offsets")

// appendRecords appends the records of an unpacked batch, from offset on. Their
// values point into data. Tombstones, which only speak to compaction, are left out.
func appendRecords(dst []Record, header batchHeader, data []byte, offset int64) ([]Record, error) {
	batch := cursor{rest: data}
	previous := int64(-1)
	for range header.Count {
		r := cursor{rest: batch.sized()}
		r.take(1) // attributes, all unused
		millis, delta := header.FirstTimestamp+r.varint(), r.varint()
		r.sized() // the key
		record := Record{Offset: header.BaseOffset + delta, Value: r.sized()}
		for headers := r.varint(); headers > 0 && !r.failed; headers-- {
			if name, value := r.sized(), r.sized(); bytes.EqualFold(name, []byte(contentTypeHeader)) {
				record.ContentType = string(value)
			}
		}
		if r.failed || delta <= previous || delta > int64(header.LastOffsetDelta) {
			return nil, errBadRecords
		}
		previous = delta
		if header.Attributes&logAppendTime != 0 {
			millis, record.appended = header.MaxTimestamp, true
		}
		if millis > 0 {
			record.Time = time.UnixMilli(millis)
		}
		if record.Value != nil && record.Offset >= offset {
			dst = append(dst, record)
		}
	}
	if len(batch.rest) > 0 {
		return nil, errBadRecords
	}
	return dst, nil
}

// cursor reads the fields of a record. A read past the end sets failed for good.
type cursor struct {
	rest   []byte
	failed bool
}

func (c *cursor) take(n int64) []byte {
	if n < 0 || n > int64(len(c.rest)) {
		c.rest, c.failed = nil, true
		return nil
	}
	field := c.rest[:n:n]
	c.rest = c.rest[n:]
	return field
}

func (c *cursor) varint() int64 {
	value, n := binary.Varint(c.rest)
	if n <= 0 {
		n = -1
	}
	c.take(int64(n))
	return value
}

// sized reads a length and that many bytes. It returns nil for Kafka's null.
func (c *cursor) sized() []byte {
	if n := c.varint(); n != -1 {
		return c.take(n)
	}
	return nil
}
