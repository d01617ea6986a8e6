package kafkalog

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/twmb/franz-go/pkg/kmsg"
)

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
	headerEnd = 61

	logAppendTime protocol.Attributes = 1 << 3 // MaxTimestamp is the broker's, and every record's

	// stepBytes is about the most that one fetch is unpacked to; the rest is fetched again.
	stepBytes = 16 << 20
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// stretch is a run of a partition's offsets.
type stretch struct {
	records []Record
	next    int64 // the offset to fetch next
	epoch   int32 // of the offset before next
}

// records returns the committed records from offset on. A damaged batch ends them
// early, with an error: its header cannot be trusted to step over it, and the
// next try may get it whole.
func (p *fetched) records(offset int64) (stretch, error) {
	aborted := slices.SortedFunc(slices.Values(p.AbortedTransactions),
		func(a, b kmsg.FetchResponseTopicPartitionAbortedTransaction) int {
			return cmp.Compare(a.FirstOffset, b.FirstOffset)
		})
	aborting := map[int64]bool{} // the producers whose open transaction is aborted
	got, unpacked := stretch{next: offset, epoch: noEpoch}, 0
	for rest := p.RecordBatches; len(rest) >= magicEnd && unpacked < stepBytes; {
		size := batchSize(rest)
		if size > int64(len(rest)) && len(rest) < len(p.RecordBatches) {
			break // the broker's limit may cut any batch but the first
		}
		header, err := readHeader(rest)
		if err != nil {
			return got, fmt.Errorf("the batch at offset %d is damaged: %w", got.next, err)
		}
		last := header.lastOffset()
		for ; len(aborted) > 0 && aborted[0].FirstOffset <= last; aborted = aborted[1:] {
			aborting[aborted[0].ProducerID] = true
		}
		switch {
		case header.Attributes.Control():
			delete(aborting, header.ProducerID)
		case header.Attributes.Transactional() && aborting[header.ProducerID], last < got.next:
		default:
			unpacked += got.add(header, rest[:size])
		}
		if last >= got.next {
			got.next, got.epoch = last+1, header.LeaderEpoch
		}
		rest = rest[size:]
	}
	return got, nil
}

// add appends a batch's records, or a stand-in for them if the batch is
// unreadable. It returns the number of bytes unpacked.
func (s *stretch) add(header batchHeader, batch []byte) int {
	var data []byte
	var records []Record
	err := errors.New("its format is from before Kafka 0.11")
	if header.Magic == 2 {
		data, err = unpack(header.Attributes.Compression(), batch[headerEnd:])
	}
	if err == nil {
		records, err = appendRecords(s.records, header, data, s.next)
	}
	if err != nil {
		s.records = append(s.records,
			Record{Offset: max(header.BaseOffset, s.next), Err: fmt.Errorf("an unreadable batch: %w", err)})
	} else {
		s.records = records
	}
	return len(data)
}

// firstHeader returns the header of the first batch, if that is sound.
func (p *fetched) firstHeader() (batchHeader, bool) {
	if len(p.RecordBatches) < magicEnd {
		return batchHeader{}, false
	}
	header, err := readHeader(p.RecordBatches)
	return header, err == nil
}

func (h batchHeader) lastOffset() int64 { return h.BaseOffset + int64(h.LastOffsetDelta) }

func batchSize(data []byte) int64 {
	return lengthEnd + int64(binary.BigEndian.Uint32(data[lengthEnd-4:]))
}

// readHeader checks the batch at the start of data, which has at least magicEnd bytes.
func readHeader(data []byte) (header batchHeader, err error) {
	size := batchSize(data)
	if size < magicEnd || size > int64(len(data)) {
		return header, errors.New("its length is wrong")
	}
	batch := data[:size]
	switch batch[magicEnd-1] {
	case 0, 1: // these formats start with their last offset, and have an IEEE checksum
		if crc32.ChecksumIEEE(batch[magicEnd-1:]) != binary.BigEndian.Uint32(batch[lengthEnd:]) {
			return header, errors.New("its checksum is wrong")
		}
		header = batchHeader{BaseOffset: int64(binary.BigEndian.Uint64(batch)), LeaderEpoch: noEpoch}
	case 2:
		if _, err := binary.Decode(batch, binary.BigEndian, &header); err != nil {
			return header, errors.New("its header is cut off")
		}
		if crc32.Checksum(batch[crcEnd:], castagnoli) != header.CRC {
			return header, errors.New("its checksum is wrong")
		}
	default:
		return header, errors.New("its format is unknown")
	}
	if header.BaseOffset < 0 || header.BaseOffset > math.MaxInt64/2 || header.LastOffsetDelta < 0 {
		return header, errors.New("its offsets are out of range")
	}
	return header, nil
}
