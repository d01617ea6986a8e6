package kafkalog

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/segmentio/kafka-go/compress"
)

// maxBatchBytes bounds an unpacked batch. Without it, one small record could take
// all the memory of every replica, at every start.
const maxBatchBytes = 64 << 20

var errBatchTooLarge = fmt.Errorf("it unpacks to more than %d bytes", maxBatchBytes)

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderMaxMemory(maxBatchBytes), zstd.WithDecoderConcurrency(0))
})

// unpack returns the records of a batch without their compression.
func unpack(codec compress.Compression, data []byte) ([]byte, error) {
	switch codec {
	case compress.None:
		return data, nil
	case compress.Gzip:
		r, err := gzip.NewReader(bytes.NewReader(data))
		if err != nil {
			return nil, err
		}
		return readBounded(r)
	case compress.Snappy:
		return unpackSnappy(data)
	case compress.Lz4:
		return readBounded(lz4.NewReader(bytes.NewReader(data)))
	case compress.Zstd:
		decoder, err := zstdDecoder()
		if err != nil {
			return nil, err
		}
		data, err = decoder.DecodeAll(data, nil)
		if errors.Is(err, zstd.ErrDecoderSizeExceeded) {
			err = errBatchTooLarge
		}
		return data, err
	}
	return nil, fmt.Errorf("its compression, number %d, is unknown", codec)
}

func readBounded(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxBatchBytes+1))
	if len(data) > maxBatchBytes {
		err = errBatchTooLarge
	}
	return data, err
}

// unpackSnappy reads one bare block, or the framing of Kafka's Java client: a
// header, then blocks that each follow their length.
func unpackSnappy(data []byte) (unpacked []byte, err error) {
	const magic, headerSize = "\x82SNAPPY\x00", 16
	if len(data) < headerSize || string(data[:len(magic)]) != magic {
		return appendSnappy(nil, data)
	}
	for frames := (cursor{rest: data[headerSize:]}); len(frames.rest) > 0 && err == nil; {
		if len(frames.rest) < 4 {
			return nil, s2.ErrCorrupt
		}
		unpacked, err = appendSnappy(unpacked, frames.take(int64(binary.BigEndian.Uint32(frames.take(4)))))
	}
	return unpacked, err
}

func appendSnappy(dst, block []byte) ([]byte, error) {
	size, err := s2.DecodedLen(block)
	if err != nil {
		return nil, err
	}
	if size > maxBatchBytes-len(dst) {
		return nil, errBatchTooLarge
	}
	dst = append(dst, make([]byte, size)...)
	_, err = s2.Decode(dst[len(dst)-size:], block)
	return dst, err
}
