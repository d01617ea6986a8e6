package graph

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"unsafe"

	"github.com/edsrzf/mmap-go"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/base/atomicfile"
)

// A graph file is little-endian throughout:
//
//	8 bytes   magic
//	4 bytes   format version
//	4 bytes   CRC-32C of all that follows
//	8 bytes   for each section, its length in bytes
//	          the sections, each starting at a multiple of 64
//
// The first section is Info as JSON. The others are the arrays of Graph as they
// lie in memory, in the order of Graph.sections.
const (
	magic         = "\x89TIDEWAY"
	formatVersion = 1
	checkedFrom   = 16
	alignment     = 64
)

var (
	// ErrNotGraph means that a file is not a graph file at all. It may be a map.
	ErrNotGraph = errors.New("not a Tideway graph file")

	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// section is one array of a graph, seen as bytes.
type section struct {
	bytes []byte
	set   func([]byte)
}

func sectionOf[T any](array *[]T) section {
	size := int(unsafe.Sizeof(*new(T)))
	return section{
		unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(*array))), len(*array)*size),
		func(data []byte) {
			if len(data) >= size {
				*array = unsafe.Slice((*T)(unsafe.Pointer(&data[0])), len(data)/size)
			}
		},
	}
}

func (g *Graph) sections(info *[]byte) []section {
	car, truck := &g.layers[raw.Car], &g.layers[raw.Truck]
	return []section{
		sectionOf(info), sectionOf(&g.ids), sectionOf(&g.points), sectionOf(&g.index),
		sectionOf(&g.firstArc), sectionOf(&g.shapeOut),
		sectionOf(&g.tail), sectionOf(&g.head), sectionOf(&g.flags), sectionOf(&g.firstSegment),
		sectionOf(&car.turnRow), sectionOf(&car.rules), sectionOf(&car.marks),
		sectionOf(&truck.turnRow), sectionOf(&truck.rules), sectionOf(&truck.marks),
		sectionOf(&g.turns), sectionOf(&g.turnRules), sectionOf(&g.leastTurn),
		sectionOf(&g.rules), sectionOf(&g.parkings),
		sectionOf(&g.segmentEnd), sectionOf(&g.segmentArc), sectionOf(&g.freeFlow), sectionOf(&g.length),
		sectionOf(&g.ways), sectionOf(&g.segmentWay), sectionOf(&g.firstOfWay), sectionOf(&g.byWay),
		sectionOf(&g.firstLetter), sectionOf(&g.texts),
		sectionOf(&g.placed), sectionOf(&g.boxes),
	}
}

func padding(offset uint64) uint64 { return -offset % alignment }

func checkByteOrder() error {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return errors.New("graph files need a little-endian processor")
	}
	return nil
}

// Save writes the graph to a file. The file is replaced atomically, so a
// program that has the old one open is not disturbed.
func (g *Graph) Save(path string) error {
	info, err := json.Marshal(g.info)
	if err := errors.Join(err, checkByteOrder()); err != nil {
		return err
	}
	sections := g.sections(&info)
	var table []byte
	for _, s := range sections {
		table = binary.LittleEndian.AppendUint64(table, uint64(len(s.bytes)))
	}
	pieces, offset := [][]byte{table}, uint64(checkedFrom+len(table))
	for _, s := range sections {
		pieces = append(pieces, make([]byte, padding(offset)), s.bytes)
		offset += padding(offset) + uint64(len(s.bytes))
	}
	var sum uint32
	for _, piece := range pieces {
		sum = crc32.Update(sum, castagnoli, piece)
	}
	header := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32([]byte(magic), formatVersion), sum)
	return atomicfile.Write(path, func(w io.Writer) error {
		for _, piece := range append([][]byte{header}, pieces...) {
			if _, err := w.Write(piece); err != nil {
				return err
			}
		}
		return nil
	})
}

// Open maps a graph file into memory and checks it. If the file is something
// else, the error wraps [ErrNotGraph]. While it is open, the file may be
// replaced by renaming, but not overwritten. It is locked in memory if the
// process may lock that much, so that no search or update waits for the disk.
func Open(path string) (*Graph, error) {
	if stat, err := os.Stat(path); err == nil && !stat.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: %w", path, ErrNotGraph)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	start := make([]byte, len(magic))
	if _, err := io.ReadFull(file, start); err != nil || string(start) != magic {
		return nil, fmt.Errorf("%s: %w", path, ErrNotGraph)
	}
	data, err := mmap.Map(file, mmap.RDONLY, 0)
	if err != nil {
		return nil, fmt.Errorf("mapping %s: %w", path, err)
	}
	g := &Graph{unmap: data.Unmap}
	if err := errors.Join(checkByteOrder(), g.attach(data)); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), g.Close())
	}
	_ = data.Lock() // a refusal is usual, and costs only time; unmapping unlocks
	return g, nil
}

// attach points the graph's arrays into a file's content.
func (g *Graph) attach(data []byte) (err error) {
	damaged := func(format string, args ...any) error {
		return fmt.Errorf("the graph file is damaged: %s; import the map again", fmt.Sprintf(format, args...))
	}
	var info []byte
	sections := g.sections(&info)
	offset, size := uint64(checkedFrom+8*len(sections)), uint64(len(data))
	if size < offset {
		return damaged("it is cut off at byte %d, in its header", size)
	}
	if version := binary.LittleEndian.Uint32(data[len(magic):]); version != formatVersion {
		return fmt.Errorf("the graph file has format version %d, and this Tideway reads version %d; upgrade it or import the map again", version, formatVersion)
	}
	for i, s := range sections {
		offset += padding(offset)
		length := binary.LittleEndian.Uint64(data[checkedFrom+8*i:])
		if offset > size || length > size-offset {
			return damaged("it is cut off at byte %d, in section %d of %d", size, i+1, len(sections))
		}
		s.set(data[offset : offset+length])
		offset += length
	}
	if crc32.Checksum(data[checkedFrom:], castagnoli) != binary.LittleEndian.Uint32(data[checkedFrom-4:]) {
		return damaged("its checksum does not match")
	}
	if err := json.Unmarshal(info, &g.info); err != nil {
		return damaged("its description does not parse: %v", err)
	}
	g.levels = treeLevels(len(g.placed))
	g.zone, err = loadZone(g.info.TimeZone)
	return err
}

// Close releases the file of a graph from [Open]. Neither the graph nor
// anything built on it may be used afterwards.
func (g *Graph) Close() error {
	unmap := g.unmap
	g.unmap = nil
	if unmap == nil {
		return nil
	}
	return unmap()
}
