package pingfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

const (
	parquetMagic = "PAR1"
	batchRows    = 1024
)

// parquetSection gives the rest of a file if that is Parquet and can be read in place.
func parquetSection(file io.Reader) *io.SectionReader {
	f, ok := file.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok {
		return nil
	}
	start, err := f.Seek(0, io.SeekCurrent)
	magic := make([]byte, len(parquetMagic))
	if err == nil {
		_, err = f.ReadAt(magic, start)
	}
	if err != nil || string(magic) != parquetMagic {
		return nil
	}
	end, err := f.Seek(0, io.SeekEnd)
	if err != nil {
		return nil
	}
	return io.NewSectionReader(f, start, end-start)
}

// spoolParquet copies a stream to a file, since Parquet has its index at the end.
func (r *reader) spoolParquet(content io.Reader) error {
	file, err := os.CreateTemp("", "tideway-pings-")
	if err != nil {
		return err
	}
	os.Remove(file.Name()) // where the system allows it, not even a crash leaves the file behind
	defer os.Remove(file.Name())
	defer file.Close()
	size, err := io.Copy(file, content)
	if err != nil {
		return err
	}
	return r.readParquet(io.NewSectionReader(file, 0, size))
}

// guarded calls the library, which may panic on a damaged file.
func guarded(call func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if err != nil {
			err = fmt.Errorf("the Parquet data is damaged or cut off: %w", err)
		}
	}()
	return call()
}

// readParquet reads only the columns that it knows, a page of each at a time.
func (r *reader) readParquet(section *io.SectionReader) error {
	var file *parquet.File
	var header []string
	var leaves []parquet.LeafColumn
	err := guarded(func() (err error) {
		file, err = parquet.OpenFile(section, section.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
		if err != nil {
			return err
		}
		for _, path := range file.Schema().Columns() {
			if leaf, ok := file.Schema().Lookup(path...); ok && leaf.MaxRepetitionLevel == 0 {
				header, leaves = append(header, strings.Join(path, ".")), append(leaves, leaf)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	l := newLayout(header, r.options.Columns)
	if err := l.checkHeader(header, r.options); err != nil {
		return err
	}
	row := 0
	for _, group := range file.RowGroups() {
		if err := r.readRowGroup(group, l, leaves, &row); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readRowGroup(group parquet.RowGroup, l *layout, leaves []parquet.LeafColumn, row *int) error {
	var columns []*parquetColumn
	defer func() {
		for _, c := range columns {
			c.close()
		}
	}()
	err := guarded(func() error {
		for what := range roles {
			if l.has(what) {
				leaf := leaves[l.columns[what].index]
				pages := group.ColumnChunks()[leaf.ColumnIndex].Pages()
				columns = append(columns, &parquetColumn{role: what, pages: pages, text: textOf(leaf.Node.Type(), what)})
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	batch := make([]record, min(max(group.NumRows(), 0), batchRows))
	for left := group.NumRows(); left > 0; left -= batchRows {
		batch = batch[:min(left, batchRows)]
		for i := range batch {
			batch[i] = l.record(nil, *row+1+i)
		}
		for _, c := range columns {
			if err := guarded(func() error { return c.fill(batch) }); err != nil {
				return r.errorAt(*row+1, err)
			}
		}
		*row += len(batch)
		for i := range batch {
			r.sampleBytes += batch[i].size()
			if err := r.add(&batch[i]); err != nil {
				return err
			}
		}
		if err := r.ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// parquetColumn reads one column of one row group.
type parquetColumn struct {
	role   role
	text   func(parquet.Value) string
	pages  parquet.Pages
	page   parquet.Page
	values parquet.ValueReader // of page; nil at its end
	buffer [batchRows]parquet.Value
}

func (c *parquetColumn) fill(batch []record) (err error) {
	for len(batch) > 0 {
		if c.values == nil {
			parquet.Release(c.page)
			if c.page, err = c.pages.ReadPage(); err != nil {
				return err
			}
			c.values = c.page.Values()
		}
		n, err := c.values.ReadValues(c.buffer[:len(batch)])
		for i, value := range c.buffer[:n] {
			if !value.IsNull() {
				batch[i].cells[c.role] = c.text(value)
			}
		}
		batch = batch[n:]
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if err != nil || n == 0 {
			c.values = nil
		}
	}
	return nil
}

func (c *parquetColumn) close() { _ = guarded(c.pages.Close) } // nothing was written

// textOf gives what writes a column's values as a table in text would have them.
func textOf(t parquet.Type, what role) func(parquet.Value) string {
	var logical format.LogicalTypeValue
	if t.LogicalType() != nil {
		logical = t.LogicalType().Value
	}
	switch logical := logical.(type) {
	case *format.TimestampType:
		layout := "2006-01-02T15:04:05.000"
		if logical.IsAdjustedToUTC {
			layout += "Z"
		}
		return timeText(logical.Unit, layout)
	case *format.TimeType:
		return timeText(logical.Unit, "15:04:05.000")
	case *format.DateType:
		return func(v parquet.Value) string { return time.UnixMilli(whole(v) * dayMs).UTC().Format(time.DateOnly) }
	case *format.DecimalType:
		return func(v parquet.Value) string { return decimalText(v, logical.Scale) }
	case *format.IntType:
		if !logical.IsSigned && t.Kind() == parquet.Int32 {
			return func(v parquet.Value) string { return strconv.FormatUint(uint64(v.Uint32()), 10) }
		} else if !logical.IsSigned {
			return func(v parquet.Value) string { return strconv.FormatUint(v.Uint64(), 10) }
		}
	case *format.UUIDType:
		return func(v parquet.Value) string { return uuid.UUID(v.ByteArray()).String() }
	}
	if what == geometry && t.Kind() == parquet.ByteArray {
		return pointText
	}
	return plainText
}

func whole(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func timeText(unit format.TimeUnit, layout string) func(parquet.Value) string {
	perMs := int64(1)
	switch unit.Value.(type) {
	case *format.MicroSeconds:
		perMs = 1e3
	case *format.NanoSeconds:
		perMs = 1e6
	}
	return func(v parquet.Value) string { return time.UnixMilli(whole(v) / perMs).UTC().Format(layout) }
}

func decimalText(v parquet.Value, scale int32) string {
	const maxBytes = 32
	number := big.NewInt(whole(v))
	if v.Kind() == parquet.ByteArray || v.Kind() == parquet.FixedLenByteArray {
		digits := v.ByteArray() // in two's complement
		if len(digits) == 0 || len(digits) > maxBytes {
			return ""
		}
		if number.SetBytes(digits); digits[0] >= 0x80 {
			number.Sub(number, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
		}
	}
	if scale == 0 {
		return number.String()
	}
	return fmt.Sprintf("%ve%d", number, -scale)
}

// pointText reads a point in well-known binary, as GeoParquet has it, or else text.
func pointText(v parquet.Value) string {
	const littleEndianPoint = "\x01\x01\x00\x00\x00"
	if b := v.ByteArray(); len(b) == 21 && string(b[:5]) == littleEndianPoint {
		at := func(i int) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(b[i:])) }
		return fmt.Sprintf("[%v,%v]", at(5), at(13))
	}
	return plainText(v)
}

func plainText(v parquet.Value) string {
	switch v.Kind() {
	case parquet.Boolean:
		return strconv.FormatBool(v.Boolean())
	case parquet.Int32, parquet.Int64:
		return strconv.FormatInt(whole(v), 10)
	case parquet.Int96: // a time of Spark and Hive: nanoseconds, then the Julian day
		const julianEpoch = 2_440_588
		t := v.Int96()
		return strconv.FormatInt((int64(t[2])-julianEpoch)*dayMs+(int64(t[1])<<32|int64(t[0]))/1e6, 10)
	case parquet.Float:
		return strconv.FormatFloat(float64(v.Float()), 'f', -1, 32)
	case parquet.Double:
		return strconv.FormatFloat(v.Double(), 'f', -1, 64)
	}
	return strings.TrimSpace(string(v.ByteArray()))
}
