package learn

import (
	"bufio"
	"cmp"
	"container/heap"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/cespare/xxhash/v2"
	"golang.org/x/sync/errgroup"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/timedep"
)

// record is a ping as it is sorted. The vehicle is a hash, so that no id reaches the disk.
type record struct {
	vehicle  uint64
	time     timedep.Time
	lat, lon int32  // in 1e-7 degrees
	extras   uint64 // the speed, the heading and the accuracy: 16 bits each, in tenths plus 1, or 0 if unknown
}

const (
	recordBytes    = 32
	unitsPerDegree = 1e7
)

func newRecord(p ping.Ping) record {
	tenths := func(value float32, known bool) uint64 {
		if !known || !(value >= 0) {
			return 0
		}
		return uint64(min(value*10+1.5, math.MaxUint16))
	}
	return record{
		vehicle: xxhash.Sum64String(p.Vehicle),
		time:    p.Time,
		lat:     int32(math.Round(p.Point.Lat * unitsPerDegree)),
		lon:     int32(math.Round(p.Point.Lon * unitsPerDegree)),
		extras:  tenths(p.Kmh, p.HasKmh) | tenths(p.Heading, p.HasHeading)<<16 | tenths(p.Accuracy, p.Accuracy > 0)<<32,
	}
}

func (r record) fix() ping.Fix {
	extra := func(shift int) (value float32, known bool) {
		tenths := uint16(r.extras >> shift)
		return float32(max(tenths, 1)-1) / 10, tenths > 0
	}
	f := ping.Fix{Time: r.time}
	f.Point = graph.Point{Lat: float64(r.lat) / unitsPerDegree, Lon: float64(r.lon) / unitsPerDegree}
	f.Kmh, f.HasKmh = extra(0)
	f.Heading, f.HasHeading = extra(16)
	f.Accuracy, _ = extra(32)
	return f
}

// compareRecords orders by vehicle and time. It is a total order, so the order of the rows leaves no trace.
func compareRecords(a, b record) int {
	if a.vehicle != b.vehicle {
		return cmp.Compare(a.vehicle, b.vehicle)
	}
	if a.time != b.time {
		return cmp.Compare(a.time, b.time)
	}
	return cmp.Or(cmp.Compare(a.lat, b.lat), cmp.Compare(a.lon, b.lon), cmp.Compare(b.extras, a.extras))
}

// sorter is an external merge sort. It writes sorted runs to one temporary file, while the next run fills.
type sorter struct {
	folder     string
	runLength  int
	filling    []record
	spare      []record // the run that is being written
	background errgroup.Group
	file       *os.File
	runs       int // in the file, each of runLength records
}

func (s *sorter) add(r record) error {
	s.filling = append(s.filling, r)
	if len(s.filling) < s.runLength {
		return nil
	}
	if err := s.background.Wait(); err != nil {
		return err
	}
	if s.file == nil {
		file, err := os.CreateTemp(s.folder, "tideway-learn-")
		if err != nil {
			return temporaryFileError(err)
		}
		s.file = file
		_ = os.Remove(file.Name()) // where an open file can be removed, not even a crash leaves it behind
	}
	run := s.filling
	s.filling, s.spare = slices.Grow(s.spare[:0], s.runLength), run
	s.runs++
	s.background.Go(func() error { return writeRun(s.file, run) })
	return nil
}

// ErrTemporaryFile means that the pings could not be kept on disk.
var ErrTemporaryFile = errors.New("cannot keep the pings in a temporary file")

func temporaryFileError(err error) error { return fmt.Errorf("%w: %w", ErrTemporaryFile, err) }

func writeRun(file io.Writer, run []record) error {
	slices.SortFunc(run, compareRecords)
	w := bufio.NewWriterSize(file, 1<<20)
	var b [recordBytes]byte
	for _, r := range run {
		binary.LittleEndian.PutUint64(b[0:], r.vehicle)
		binary.LittleEndian.PutUint64(b[8:], uint64(r.time))
		binary.LittleEndian.PutUint32(b[16:], uint32(r.lat))
		binary.LittleEndian.PutUint32(b[20:], uint32(r.lon))
		binary.LittleEndian.PutUint64(b[24:], r.extras)
		_, _ = w.Write(b[:]) // Flush reports it
	}
	if err := w.Flush(); err != nil {
		return temporaryFileError(err)
	}
	return nil
}

// run reads one sorted run, from the file or from memory.
type run struct {
	head   record
	disk   *bufio.Reader
	memory []record
}

// advance gives io.EOF at the end.
func (r *run) advance() error {
	if r.disk == nil {
		if len(r.memory) == 0 {
			return io.EOF
		}
		r.head, r.memory = r.memory[0], r.memory[1:]
		return nil
	}
	b, err := r.disk.Peek(recordBytes)
	if err != nil {
		return err
	}
	r.head = record{
		vehicle: binary.LittleEndian.Uint64(b[0:]),
		time:    timedep.Time(binary.LittleEndian.Uint64(b[8:])),
		lat:     int32(binary.LittleEndian.Uint32(b[16:])),
		lon:     int32(binary.LittleEndian.Uint32(b[20:])),
		extras:  binary.LittleEndian.Uint64(b[24:]),
	}
	_, err = r.disk.Discard(recordBytes)
	return err
}

// runHeap has the run with the least head first.
type runHeap []*run

func (h runHeap) Len() int           { return len(h) }
func (h runHeap) Less(i, j int) bool { return compareRecords(h[i].head, h[j].head) < 0 }
func (h runHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *runHeap) Push(r any)        { *h = append(*h, r.(*run)) }

func (h *runHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// merge calls each for all records in order, up to its first error.
func (s *sorter) merge(each func(record) error) error {
	slices.SortFunc(s.filling, compareRecords)
	if err := s.background.Wait(); err != nil {
		return err
	}
	all := []*run{{memory: s.filling}}
	s.filling, s.spare = nil, nil
	size := int64(s.runLength) * recordBytes
	for i := range int64(s.runs) {
		all = append(all, &run{disk: bufio.NewReaderSize(io.NewSectionReader(s.file, i*size, size), 32<<10)})
	}
	var open runHeap
	for _, r := range all {
		if err := r.advance(); err == nil {
			heap.Push(&open, r)
		} else if !errors.Is(err, io.EOF) {
			return temporaryFileError(err)
		}
	}
	for len(open) > 0 {
		if err := each(open[0].head); err != nil {
			return err
		}
		switch err := open[0].advance(); {
		case err == nil:
			heap.Fix(&open, 0)
		case errors.Is(err, io.EOF):
			heap.Pop(&open)
		default:
			return temporaryFileError(err)
		}
	}
	return nil
}

// close removes the file.
func (s *sorter) close() {
	_ = s.background.Wait()
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
		s.file = nil
	}
}
