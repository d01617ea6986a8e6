package kafkalog

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

// Record is a committed record with a value.
type Record struct {
	Offset      int64
	Time        time.Time // zero if it has none
	ContentType string
	Value       []byte
	// Err is set on a stand-in for a batch that is intact but cannot be decoded.
	Err error
}

// batchHeader is the start of a record batch in Kafka's format 2.
type batchHeader struct {
	BaseOffset      int64
	Length          int32 // of what follows this field
	LeaderEpoch     int32
	Magic           int8
	CRC             uint32 // of what follows this field
	Attributes      protocol.Attributes
	LastOffsetDelta int32
	FirstTimestamp  int64
	MaxTimestamp    int64
	ProducerID      int64
	ProducerEpoch   int16
	BaseSequence    int32
	Count           int32
}

const (
	lengthEnd = 12 // where these fields of the header end
	magicEnd  = 17
	crcEnd    = 21

	logAppendTime protocol.Attributes = 1 << 3 // MaxTimestamp is the broker's, and every record's
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// records returns the committed records from offset on, and the offset to fetch
// next. A damaged batch ends them early, with an error: its header cannot be
// trusted to step over it, and the next try may get it whole.
func (p *fetched) records(offset int64) (records []Record, next int64, err error) {
	aborted := slices.SortedFunc(slices.Values(p.Aborted), func(a, b fetch.ResponseTransaction) int {
		return cmp.Compare(a.FirstOffset, b.FirstOffset)
	})
	aborting := map[int64]bool{} // the producers whose open transaction is aborted
	next = offset
	for rest := p.Batches; len(rest) >= magicEnd; {
		size := lengthEnd + int64(binary.BigEndian.Uint32(rest[lengthEnd-4:]))
		if size > int64(len(rest)) && len(rest) < len(p.Batches) {
			break // the broker's limit may cut any batch but the first
		}
		header, err := readHeader(rest, size)
		if err != nil {
			return records, next, fmt.Errorf("the batch at offset %d is damaged: %w", next, err)
		}
		last := header.BaseOffset + int64(header.LastOffsetDelta)
		for ; len(aborted) > 0 && aborted[0].FirstOffset <= last; aborted = aborted[1:] {
			aborting[aborted[0].ProducerID] = true
		}
		switch {
		case header.Attributes.Control():
			delete(aborting, header.ProducerID)
		case header.Attributes.Transactional() && aborting[header.ProducerID], last < next:
		default:
			if records, err = appendRecords(records, header, rest[:size], next); err != nil {
				records = append(records, Record{Offset: header.BaseOffset, Err: fmt.Errorf("an unreadable batch: %w", err)})
			}
		}
		next, rest = max(next, last+1), rest[size:]
	}
	return records, next, nil
}

func readHeader(data []byte, size int64) (header batchHeader, err error) {
	if size < magicEnd || size > int64(len(data)) {
		return header, errors.New("its length is wrong")
	}
	batch := data[:size]
	if batch[magicEnd-1] < 2 { // the older formats start with their last offset, and have no transactions
		return batchHeader{BaseOffset: int64(binary.BigEndian.Uint64(batch))}, nil
	}
	if _, err := binary.Decode(batch, binary.BigEndian, &header); err != nil {
		return header, errors.New("its header is cut off")
	}
	if crc32.Checksum(batch[crcEnd:], castagnoli) != header.CRC {
		return header, errors.New("its checksum is wrong")
	}
	return header, nil
}

// appendRecords appends a batch's records from offset on. Tombstones, which only
// speak to compaction, are left out.
func appendRecords(dst []Record, header batchHeader, batch []byte, offset int64) (records []Record, err error) {
	records = dst
	defer func() {
		if cause := recover(); cause != nil { // kafka-go trusts the counts inside a batch
			err = fmt.Errorf("%v", cause)
		}
	}()
	var set protocol.RecordSet
	sized := append(binary.BigEndian.AppendUint32(make([]byte, 0, 4+len(batch)), uint32(len(batch))), batch...)
	if _, err := set.ReadFrom(bytes.NewBuffer(sized)); err != nil || set.Records == nil {
		return records, err
	}
	for {
		r, err := set.Records.ReadRecord()
		if errors.Is(err, io.EOF) {
			return records, nil
		} else if err != nil {
			return records, err
		}
		record, err := convert(r, header)
		if err != nil {
			return records, err
		}
		if r.Value != nil && record.Offset >= offset {
			records = append(records, record)
		}
	}
}

func convert(r *protocol.Record, header batchHeader) (record Record, err error) {
	record = Record{Offset: r.Offset, Time: r.Time}
	if header.Attributes&logAppendTime != 0 {
		record.Time = time.UnixMilli(header.MaxTimestamp)
	}
	if record.Time.UnixMilli() <= 0 {
		record.Time = time.Time{}
	}
	for _, h := range r.Headers {
		if strings.EqualFold(h.Key, contentTypeHeader) {
			record.ContentType = string(h.Value)
		}
	}
	if r.Key != nil {
		r.Key.Close()
	}
	if r.Value != nil {
		defer r.Value.Close()
		record.Value, err = protocol.ReadAll(r.Value)
	}
	return record, err
}
