package osm

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"runtime"
	"sync"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// The size limits of the PBF format.
const (
	maxHeaderSize = 64 << 10
	maxBlobSize   = 32 << 20
)

// readPBF makes one pass over a PBF file, decoding its blocks on all cores.
func readPBF(r io.Reader, name string, begin pass) error {
	type job struct {
		offset int64
		out    collector
		done   chan error
	}
	var queue []job // in the file's order
	var workers sync.WaitGroup
	defer workers.Wait()
	at := func(offset int64, err error) error {
		return fmt.Errorf("%s: block at byte %d: %w", name, offset, err)
	}
	drainTo := func(length int) error {
		for len(queue) > length {
			j := queue[0]
			queue = queue[1:]
			err := <-j.done
			if err == nil {
				err = j.out.commit()
			}
			if err != nil {
				return at(j.offset, err)
			}
		}
		return nil
	}

	for offset := int64(0); ; {
		kind, blob, size, err := readFrame(r)
		switch {
		case errors.Is(err, io.EOF):
			return drainTo(0)
		case err != nil:
		case kind == "OSMHeader":
			err = checkHeader(blob)
		case offset == 0:
			err = errors.New("the file does not start with an OSMHeader block")
		case kind == "OSMData":
			j := job{offset, begin(), make(chan error, 1)}
			queue = append(queue, j)
			workers.Go(func() { j.done <- decodeBlock(blob, j.out) })
		}
		if err != nil {
			if earlier := drainTo(0); earlier != nil {
				return earlier
			}
			return at(offset, err)
		}
		if err := drainTo(2 * runtime.GOMAXPROCS(0)); err != nil {
			return err
		}
		offset += size
	}
}

// readFrame reads the next block: its type, its packed content, and the size of
// the whole in the file. It returns io.EOF only between blocks.
func readFrame(r io.Reader) (kind string, blob []byte, size int64, err error) {
	var prefix [4]byte
	if _, err := io.ReadFull(r, prefix[:]); errors.Is(err, io.EOF) {
		return "", nil, 0, err
	} else if err != nil {
		return "", nil, 0, cutOff(err)
	}
	header, err := readSized(r, "header", uint64(binary.BigEndian.Uint32(prefix[:])), maxHeaderSize)
	if err != nil {
		return "", nil, 0, err
	}
	var length uint64
	f := fields{rest: header}
	for f.next() {
		switch f.number {
		case 1:
			kind = string(f.bytes)
		case 3:
			length = f.value
		}
	}
	if f.err != nil || kind == "" {
		return "", nil, 0, errors.New("the file is damaged: the block has no valid header")
	}
	blob, err = readSized(r, "content", length, maxBlobSize)
	return kind, blob, int64(len(prefix) + len(header) + len(blob)), err
}

func readSized(r io.Reader, what string, size, limit uint64) ([]byte, error) {
	if size > limit {
		return nil, fmt.Errorf("the file is damaged: the block's %s claims %d bytes, and the format allows %d", what,
			size, limit)
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(r, data); err != nil {
		return nil, cutOff(err)
	}
	return data, nil
}

func cutOff(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file is cut off inside this block")
	}
	return err
}

// checkHeader refuses a file that needs a feature which this reader lacks.
func checkHeader(blob []byte) error {
	data, err := unpack(blob)
	if err != nil {
		return err
	}
	f := fields{rest: data}
	for f.next() {
		if f.number != 4 { // required_features
			continue
		}
		switch feature := string(f.bytes); feature {
		case "OsmSchema-V0.6", "DenseNodes", "LocationsOnWays", "HistoricalInformation":
		default:
			return fmt.Errorf("the file requires the unsupported feature %.60q", feature)
		}
	}
	return f.err
}

// The fields of a Blob message.
const (
	blobRaw   = 1
	blobSize  = 2
	blobZlib  = 3
	blobLZMA  = 4
	blobBzip2 = 5
	blobLZ4   = 6
	blobZstd  = 7
)

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true))
})

// unpack returns the content of a Blob message.
func unpack(blob []byte) ([]byte, error) {
	var size uint64
	var packed fields
	f := fields{rest: blob}
	for f.next() {
		switch f.number {
		case blobSize:
			size = f.value
		case blobRaw, blobZlib, blobLZMA, blobBzip2, blobLZ4, blobZstd:
			packed = f
		}
	}
	switch {
	case f.err != nil:
		return nil, f.err
	case packed.number == 0:
		return nil, errors.New("the block has no content in a known compression")
	case packed.number == blobRaw:
		return packed.bytes, nil
	case packed.number == blobLZMA || packed.number == blobBzip2:
		return nil, errors.New("the block is compressed with lzma or bzip2; only zlib, zstd and lz4 are supported")
	case size > maxBlobSize:
		return nil, fmt.Errorf("the block claims to unpack to %d bytes, and the format allows %d", size, maxBlobSize)
	}

	// One spare byte shows content that is longer than it claims.
	data := make([]byte, size+1)
	var n int
	var err error
	switch packed.number {
	case blobZlib:
		n, err = inflate(packed.bytes, data)
	case blobLZ4:
		n, err = lz4.UncompressBlock(packed.bytes, data)
	case blobZstd:
		var z *zstd.Decoder
		if z, err = zstdDecoder(); err == nil {
			data, err = z.DecodeAll(packed.bytes, data[:0])
			n = len(data)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("the file is damaged: %w", err)
	}
	if n != int(size) {
		return nil, fmt.Errorf("the file is damaged: the block does not unpack to the %d bytes that it claims", size)
	}
	return data[:n], nil
}

// inflate reads until the zlib stream ends, which verifies its checksum, or
// until data is full.
func inflate(packed, data []byte) (n int, err error) {
	z, err := zlib.NewReader(bytes.NewReader(packed))
	for err == nil && n < len(data) {
		var got int
		got, err = z.Read(data[n:])
		n += got
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return n, err
}
