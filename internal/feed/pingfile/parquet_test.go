package pingfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
)

type parquetRow struct {
	Tags     []string  `parquet:"tags,list"`
	Device   string    `parquet:"device_id,dict"`
	Time     time.Time `parquet:"timestamp,timestamp(microsecond)"`
	Position struct {
		Lat float32 `parquet:"lat"`
		Lon int64   `parquet:"lon,decimal(6:12)"`
	} `parquet:"position"`
	Speed *float64 `parquet:"speed_mph,optional"`
}

// parquetFile has a ping a second, in several pages and row groups. Every other one has a speed.
func parquetFile(pings int) []byte {
	rows := make([]parquetRow, pings)
	for i := range rows {
		rows[i] = parquetRow{Tags: []string{"a", "b"}, Device: "van", Time: time.Unix(1773129484+int64(i), 0)}
		rows[i].Position.Lat, rows[i].Position.Lon = 45.4642, 9_190_000
		if i%2 == 1 {
			rows[i].Speed = new(23.0)
		}
	}
	var out bytes.Buffer
	must(0, parquet.Write(&out, rows,
		parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(2500), parquet.PageBufferSize(3000)))
	return out.Bytes()
}

func TestParquet(t *testing.T) {
	const rows = 3000
	file := string(parquetFile(rows))
	for _, text := range []string{file, packed(file)} {
		pings, s, err := readAll(text, inMilan(Flags{}))
		if format, _ := Detect(strings.NewReader(text)); err != nil || len(pings) != rows || format != Parquet {
			t.Fatalf("detected as %q; got %+v, %v", format, s, err)
		}
		for i, got := range pings {
			at := time.Unix(1773129484+int64(i), 0).UTC().Format("2006-01-02T15:04:05")
			if want := fmt.Sprintf("van %s 45.4642 9.1900%s", at, []string{"", " 37kmh"}[i%2]); got != want {
				t.Fatalf("row %d: got %s, want %s", i+1, got, want)
			}
		}
	}
}

func TestDamagedParquetIsAnError(t *testing.T) {
	file, o := parquetFile(4), inMilan(Flags{})
	if _, _, err := readAll(string(file[:len(file)-9]), o); !strings.Contains(fmt.Sprint(err), "damaged or cut off") {
		t.Errorf("cut off: got %v", err)
	}
	for i := 0; i < len(file); i += 3 {
		damaged := bytes.Clone(file)
		damaged[i] ^= 0x15
		if _, _, err := readAll(string(damaged), o); err != nil && !strings.HasPrefix(err.Error(), "dir/van.csv") {
			t.Errorf("byte %d: got %v", i, err)
		}
	}
}

func TestParquetWithOtherTypes(t *testing.T) {
	type row struct {
		Vehicle  uint32 `parquet:"vehicle"`
		Date     int32  `parquet:"date,date"`
		Time     int32  `parquet:"time,time(millisecond)"`
		Geometry []byte `parquet:"geometry"`
	}
	point := must(binary.Append([]byte{1, 1, 0, 0, 0}, binary.LittleEndian, []float64{9.19, 45.4642}))
	var file bytes.Buffer
	must(0, parquet.Write(&file, []row{{3_000_000_000, 20522, 32_284_000, point}}))
	if pings, _, err := readAll(file.String(), inMilan(Flags{})); err != nil || pings[0] != "3000000000"+bare[3:] {
		t.Errorf("got %q, %v", pings, err)
	}
}
