package graph

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/edsrzf/mmap-go"

	"github.com/tideway-router/tideway/internal/base/atomicfile"
)

// A graph file is little-endian throughout:
//
//	8 bytes   magic
//	4 bytes   format version
//	4 bytes   CRC-32C of all that follows
//	8 bytes   the number of sections
//	32 bytes  for each section: its name, padded to 24 bytes with zeros, and its length in bytes
//	          the sections, each starting at a multiple of 64
//
// The section "info" is Info as JSON. The others are the arrays of Graph as they lie in
// memory. A file leaves out the empty ones, and a reader passes over those that it does not know.
//
// Format 1 has neither the number nor the names, only the lengths of the sections in firstFormat.
const (
	magic         = "\x89TIDEWAY"
	formatVersion = 2
	checkedFrom   = 16
	nameSize      = 24
	alignment     = 64
)

var (
	// ErrNotGraph means that a file is not a graph file at all. It may be a map.
	ErrNotGraph = errors.New("not a Tideway graph file")

	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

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
	sections := slices.DeleteFunc(g.sections(&info), func(s section) bool { return len(s.bytes) == 0 })
	table := binary.LittleEndian.AppendUint64(nil, uint64(len(sections)))
	for _, s := range sections {
		table = append(append(table, s.name...), make([]byte, nameSize-len(s.name))...)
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

func damaged(format string, args ...any) error {
	return fmt.Errorf("the graph file is damaged: %s; import the map again", fmt.Sprintf(format, args...))
}

// entry is a line of a file's table of sections.
type entry struct {
	name   string
	length uint64
}

// readTable reads a file's table of sections, and tells where that ends.
func readTable(data []byte) (table []entry, end uint64, err error) {
	size := uint64(len(data))
	cutOff := damaged("it is cut off at byte %d, in its header", size)
	if size < checkedFrom+8 {
		return nil, 0, cutOff
	}
	switch version := binary.LittleEndian.Uint32(data[len(magic):]); version {
	case 1:
		end = uint64(checkedFrom + 8*len(firstFormat))
		if size < end {
			return nil, 0, cutOff
		}
		for i, name := range firstFormat {
			table = append(table, entry{name, binary.LittleEndian.Uint64(data[checkedFrom+8*i:])})
		}
	case formatVersion:
		count := binary.LittleEndian.Uint64(data[checkedFrom:])
		end = checkedFrom + 8
		if count > (size-end)/(nameSize+8) {
			return nil, 0, cutOff
		}
		for range count {
			name := strings.TrimRight(string(data[end:end+nameSize]), "\x00")
			table = append(table, entry{name, binary.LittleEndian.Uint64(data[end+nameSize:])})
			end += nameSize + 8
		}
	default:
		return nil, 0, fmt.Errorf("the graph file has format version %d, and this Tideway reads up to version %d; "+
			"upgrade it or import the map again", version, formatVersion)
	}
	return table, end, nil
}

// attach points the graph's arrays into a file's content.
func (g *Graph) attach(data []byte) error {
	table, offset, err := readTable(data)
	if err != nil {
		return err
	}
	var info []byte
	sections, size := g.sections(&info), uint64(len(data))
	for i, e := range table {
		offset += padding(offset)
		if offset > size || e.length > size-offset {
			return damaged("it is cut off at byte %d, in section %d of %d", size, i+1, len(table))
		}
		if known := slices.IndexFunc(sections, func(s section) bool { return s.name == e.name }); known >= 0 {
			sections[known].set(data[offset : offset+e.length])
		}
		offset += e.length
	}
	if crc32.Checksum(data[checkedFrom:], castagnoli) != binary.LittleEndian.Uint32(data[checkedFrom-4:]) {
		return damaged("its checksum does not match")
	}
	if err := json.Unmarshal(info, &g.info); err != nil {
		return damaged("its description does not parse: %v", err)
	}
	g.upgradeRules()
	g.chooseTrafficFlow()
	g.levels = treeLevels(len(g.placed))
	return g.loadZones()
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
