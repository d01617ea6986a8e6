package kafkalog

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"
)

// batch encodes a batch that spans the offsets from first to last, and still has
// the records at the offsets given. change may spoil it before it is summed.
func batch(first, last int64, change func(*kmsg.RecordBatch), offsets ...int64) []byte {
	b := kmsg.RecordBatch{FirstOffset: first, Magic: 2, LastOffsetDelta: int32(last - first), ProducerID: -1, NumRecords: int32(len(offsets))}
	for _, offset := range offsets {
		r := kmsg.Record{OffsetDelta: int32(offset - first), Value: []byte("v")}
		r.Length = int32(len(r.AppendTo(nil)) - 1)
		b.Records = r.AppendTo(b.Records)
	}
	if change != nil {
		change(&b)
	}
	data := b.AppendTo(nil)
	binary.BigEndian.PutUint32(data[lengthEnd-4:], uint32(len(data)-lengthEnd))
	binary.BigEndian.PutUint32(data[crcEnd-4:], crc32.Checksum(data[crcEnd:], castagnoli))
	return data
}

func TestRecordsOfAFetch(t *testing.T) {
	damaged := batch(11, 11, nil, 11)
	damaged[len(damaged)-2] ^= 1
	sound := batch(10, 10, nil, 10)
	const unreadable = -1
	for name, c := range map[string]struct {
		batches [][]byte
		offsets []int64
		next    int64
		fails   bool
	}{
		"nothing":             {nil, nil, 10, false},
		"from the middle":     {[][]byte{batch(8, 11, nil, 8, 9, 10, 11)}, []int64{10, 11}, 12, false},
		"compacted":           {[][]byte{batch(10, 19, nil, 12)}, []int64{12}, 20, false},
		"two empty batches":   {[][]byte{batch(10, 19, nil), batch(20, 29, nil)}, nil, 30, false},
		"cut by the limit":    {[][]byte{sound, batch(11, 11, nil, 11)[:30]}, []int64{10}, 11, false},
		"wrong checksum":      {[][]byte{sound, damaged}, []int64{10}, 11, true},
		"unknown compression": {[][]byte{batch(10, 10, func(b *kmsg.RecordBatch) { b.Attributes = 7 }, 10), batch(11, 11, nil, 11)}, []int64{unreadable, 11}, 12, false},
		"negative count":      {[][]byte{batch(10, 10, func(b *kmsg.RecordBatch) { b.NumRecords = -1 }, 10)}, []int64{unreadable}, 11, false},
	} {
		got, err := (&fetched{RecordBatches: slices.Concat(c.batches...)}).records(10)
		records, next := got.records, got.next
		var offsets []int64
		for _, r := range records {
			if r.Err != nil {
				r.Offset = unreadable
			}
			offsets = append(offsets, r.Offset)
		}
		if !slices.Equal(offsets, c.offsets) || next != c.next || (err != nil) != c.fails {
			t.Errorf("%s: got %v, next %d, %v", name, offsets, next, err)
		}
	}
}

func TestTheBrokersTimeOverridesTheProducers(t *testing.T) {
	for attributes, want := range map[int16]int64{0: 1000, int16(logAppendTime): 2000} {
		data := batch(0, 0, func(b *kmsg.RecordBatch) { b.Attributes, b.FirstTimestamp, b.MaxTimestamp = attributes, 1000, 2000 }, 0)
		got, err := (&fetched{RecordBatches: data}).records(0)
		records := got.records
		if err != nil || !records[0].Time.Equal(time.UnixMilli(want)) {
			t.Errorf("attributes %d: got %+v, %v", attributes, records, err)
		}
	}
}
