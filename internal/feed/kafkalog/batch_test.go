package kafkalog

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/snappy/xerial"
	"github.com/segmentio/kafka-go/compress"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// batch encodes a batch that spans the offsets from first to last, and still has
// the records at the offsets given. change may spoil it before it is summed.
func batch(first, last int64, change func(*kmsg.RecordBatch), offsets ...int64) []byte {
	b := kmsg.RecordBatch{FirstOffset: first, Magic: 2, LastOffsetDelta: int32(last - first), ProducerID: -1, NumRecords: int32(len(offsets))}
	for _, offset := range offsets {
		b.Records = append(b.Records, record(offset-first, []byte("v"))...)
	}
	if change != nil {
		change(&b)
	}
	return seal(b.AppendTo(nil))
}

func record(delta int64, value []byte) []byte {
	r := kmsg.Record{OffsetDelta: int32(delta), Value: value, Headers: []kmsg.Header{{Key: "content-type", Value: []byte("t")}}}
	r.Length = int32(len(r.AppendTo(nil)) - 1)
	return r.AppendTo(nil)
}

// seal sets a batch's length and checksum.
func seal(data []byte) []byte {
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
		"huge count":          {[][]byte{batch(10, 10, func(b *kmsg.RecordBatch) { b.NumRecords = 1<<31 - 1 }, 10)}, []int64{unreadable}, 11, false},
		"offsets backwards":   {[][]byte{batch(10, 11, nil, 11, 10)}, []int64{unreadable}, 12, false},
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

// packed returns a change that compresses a batch's records.
func packed(codec kgo.CompressionCodec) func(*kmsg.RecordBatch) {
	return func(b *kmsg.RecordBatch) {
		if compressor := must(kgo.DefaultCompressor(codec)); compressor != nil {
			data, kind := compressor.Compress(new(bytes.Buffer), b.Records)
			b.Records, b.Attributes = data, int16(kind)
		}
	}
}

func TestEveryCodecStopsAtTheLimit(t *testing.T) {
	for name, codec := range codecs {
		b := kmsg.RecordBatch{Records: make([]byte, maxBatchBytes+1)}
		if packed(codec)(&b); name == "uncompressed" {
			continue
		}
		if _, err := unpack(compress.Compression(b.Attributes), b.Records); !errors.Is(err, errBatchTooLarge) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestAFetchIsUnpackedInSteps(t *testing.T) {
	large := func(b *kmsg.RecordBatch) {
		b.Records = record(0, make([]byte, stepBytes))
		packed(kgo.SnappyCompression())(b)
	}
	got, err := (&fetched{RecordBatches: slices.Concat(batch(0, 0, large, 0), batch(1, 1, nil, 1))}).records(0)
	if err != nil || len(got.records) != 1 || got.next != 1 {
		t.Errorf("got %d records, next %d, %v", len(got.records), got.next, err)
	}
}

func TestSnappyAsJavaFramesIt(t *testing.T) {
	framed := xerial.Encode(nil, bytes.Repeat([]byte("traffic "), 20_000))
	if got, err := unpack(compress.Snappy, framed); err != nil || string(got) != strings.Repeat("traffic ", 20_000) {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
	for _, cut := range []int{18, 25, len(framed) - 1} {
		if _, err := unpack(compress.Snappy, framed[:cut]); err == nil {
			t.Errorf("read the first %d bytes without an error", cut)
		}
	}
}

// FuzzRecords gives the parser its input twice: as it is, and with the length and
// checksum of one batch, which lets changes reach the records inside.
func FuzzRecords(f *testing.F) {
	for _, codec := range codecs {
		f.Add(batch(8, 12, packed(codec), 8, 10, 11), uint16(10))
	}
	f.Add(batch(0, 0, func(b *kmsg.RecordBatch) { b.Attributes, b.Records = 2, xerial.Encode(nil, b.Records) }, 0), uint16(0))
	f.Add(slices.Concat(batch(0, 4, nil), batch(5, 5, func(b *kmsg.RecordBatch) { b.Attributes, b.ProducerID = 1<<4, 7 }, 5)), uint16(0))
	f.Fuzz(func(t *testing.T, data []byte, start uint16) {
		inputs, offset := [][]byte{data}, int64(start)
		if len(data) >= headerEnd {
			inputs = append(inputs, seal(slices.Clone(data)))
		}
		for _, input := range inputs {
			part := fetched{RecordBatches: input, AbortedTransactions: []kmsg.FetchResponseTopicPartitionAbortedTransaction{{ProducerID: 7}}}
			got, err := part.records(offset)
			header, sound := part.firstHeader()
			if got.next < offset || sound && got.next <= header.lastOffset() {
				t.Fatalf("from %d to %d, with %v, at a batch that ends at %d", offset, got.next, err, header.lastOffset())
			}
			previous := offset - 1
			for _, r := range got.records {
				if r.Offset <= previous || r.Offset >= got.next || (r.Value == nil) == (r.Err == nil) {
					t.Fatalf("%+v comes after offset %d and before %d", r, previous, got.next)
				}
				previous = r.Offset
			}
		}
	})
}
