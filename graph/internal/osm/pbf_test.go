package osm

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"google.golang.org/protobuf/encoding/protowire"
)

func varintField(n protowire.Number, v int) string {
	return string(protowire.AppendVarint(protowire.AppendTag(nil, n, protowire.VarintType), uint64(v)))
}

func bytesField(n protowire.Number, parts ...string) string {
	return string(protowire.AppendString(protowire.AppendTag(nil, n, protowire.BytesType), strings.Join(parts, "")))
}

func packedField(n protowire.Number, values ...uint64) string {
	var b []byte
	for _, v := range values {
		b = protowire.AppendVarint(b, v)
	}
	return bytesField(n, string(b))
}

func deltaField(n protowire.Number, values ...int64) string {
	var deltas []uint64
	var previous int64
	for _, v := range values {
		deltas, previous = append(deltas, protowire.EncodeZigZag(v-previous)), v
	}
	return packedField(n, deltas...)
}

func frame(kind, blob string) string {
	header := bytesField(1, kind) + varintField(3, len(blob))
	return string(binary.BigEndian.AppendUint32(nil, uint32(len(header)))) + header + blob
}

func headerFrame(features ...string) string {
	var content string
	for _, feature := range features {
		content += bytesField(4, feature)
	}
	return frame("OSMHeader", bytesField(blobRaw, content))
}

// sampleBlock wraps groups in a block with a string table, and with coordinates
// in steps of 0.01° from 45,9.
func sampleBlock(groups ...string) string {
	var table string
	for _, s := range strings.Split(",highway,residential,barrier,bollard,type,restriction,no_u_turn,from,via,to", ",") {
		table += bytesField(1, s)
	}
	block := bytesField(1, table)
	for _, group := range groups {
		block += bytesField(2, group)
	}
	return block + varintField(17, 1e7) + varintField(19, 45e9) + varintField(20, 9e9)
}

func rawFile(block string) string {
	return headerFrame("OsmSchema-V0.6", "DenseNodes") + frame("OSMData", bytesField(blobRaw, block))
}

var (
	denseNodes = bytesField(2, deltaField(1, 7, -2), deltaField(8, 0, -1), deltaField(9, 1, 2),
		packedField(10, 0, 3, 4, 0))
	firstNode  = bytesField(1, deltaField(1, 7), deltaField(8, 0), deltaField(9, 1))
	secondNode = bytesField(1, varintField(1, 3), varintField(2, 3), varintField(3, 4),
		varintField(8, 1), varintField(9, 4))
	wayFields  = varintField(1, 1) + packedField(2, 1) + packedField(3, 2) + deltaField(8, 7, -2)
	sampleWay  = bytesField(3, wayFields)
	locatedWay = bytesField(3, wayFields, deltaField(9, 0, -1), deltaField(10, 1, 2))
	noUTurn    = bytesField(4, varintField(1, 1), packedField(2, 5, 6), packedField(3, 6, 7),
		packedField(8, 8, 9, 10), deltaField(9, 1, 7, 1), packedField(10, 1, 0, 1))
)

func packedBlobs(tb testing.TB, block string) map[string]string {
	tb.Helper()
	var deflated bytes.Buffer
	w := zlib.NewWriter(&deflated)
	_, zlibErr := w.Write([]byte(block))
	z, zstdErr := zstd.NewWriter(nil)
	buffer := make([]byte, lz4.CompressBlockBound(len(block)))
	n, lz4Err := lz4.CompressBlock([]byte(block), buffer, nil)
	if err := errors.Join(zlibErr, w.Close(), zstdErr, lz4Err); err != nil {
		tb.Fatal(err)
	}
	return map[string]string{
		"zlib": bytesField(blobZlib, deflated.String()),
		"zstd": bytesField(blobZstd, string(z.EncodeAll([]byte(block), nil))),
		"lz4":  bytesField(blobLZ4, string(buffer[:n])),
	}
}

func TestPBFEqualsXML(t *testing.T) {
	want := mustRead(t, document(
		`<node id="7" lat="45" lon="9.01"/><node id="-2" lat="44.99" lon="9.02"><tag k="barrier" v="bollard"/></node>`,
		wayXML(1, street, 7, -2),
		`<relation id="1"><member type="way" ref="1" role="from"/><member type="node" ref="7" role="via"/>`,
		`<member type="way" ref="1" role="to"/>`+tagsXML("type=restriction restriction=no_u_turn")+`</relation>`,
	))
	if len(want.Controls) != 1 || len(want.Restrictions[0]) != 1 {
		t.Fatalf("the XML gives %+v", want)
	}
	block := sampleBlock(denseNodes, sampleWay, noUTurn)
	files := map[string]string{
		"dense":             rawFile(block),
		"not dense":         rawFile(sampleBlock(noUTurn, sampleWay, firstNode+secondNode)),
		"locations on ways": rawFile(sampleBlock(secondNode, locatedWay, noUTurn)),
		"many blocks": rawFile(sampleBlock(noUTurn)) + frame("Index", "?") +
			strings.Repeat(rawFile(sampleBlock(sampleWay)), 300) + rawFile(sampleBlock(denseNodes)),
	}
	for name, blob := range packedBlobs(t, block) {
		files[name] = headerFrame() + frame("OSMData", varintField(blobSize, len(block))+blob)
		for _, size := range []int{len(block) - 5, len(block) + 5} {
			_, err := readFiles(true, headerFrame()+frame("OSMData", varintField(blobSize, size)+blob))
			if err == nil || !strings.Contains(err.Error(), "damaged") {
				t.Errorf("%s with a wrong size: got %v", name, err)
			}
		}
	}
	for name, file := range files {
		if got, err := readFiles(true, file); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v; want %+v", name, got, err, want)
		}
	}
}

func TestBadPBF(t *testing.T) {
	good := rawFile(sampleBlock(denseNodes, sampleWay))
	data := func(block string) string { return frame("OSMData", bytesField(blobRaw, block)) }
	badChecksum := []byte(packedBlobs(t, "")["zlib"])
	badChecksum[len(badChecksum)-1]++
	for want, tail := range map[string]string{
		"cut off":                     good[:20],
		"header claims 4294967295":    "\xff\xff\xff\xff",
		"no valid header":             "\x00\x00\x00\x00",
		`unsupported feature "Magic"`: headerFrame("Magic"),
		"claims to unpack to":         frame("OSMData", varintField(blobSize, 1<<40)+bytesField(blobZlib)),
		"lzma":                        frame("OSMData", bytesField(blobLZMA)),
		"checksum":                    frame("OSMData", string(badChecksum)),
		"malformed protobuf":          data("\x12\x7f") + good[:20],
		"granularity":                 data(varintField(17, 0)),
		"string 2 in a table of 0":    data(bytesField(2, sampleWay)),
		"come with 0 latitudes":       data(sampleBlock(bytesField(2, deltaField(1, 7)))),
		"1 members, 0 roles":          data(sampleBlock(bytesField(4, varintField(1, 1), deltaField(9, 1)))),
	} {
		_, err := readFiles(true, good+tail)
		place := fmt.Sprintf("a: block at byte %d: ", len(good))
		if err == nil || !strings.HasPrefix(err.Error(), place) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s… %s", err, place, want)
		}
	}
	for n := range len(good) {
		if _, err := readFiles(true, good[:n]); err == nil {
			t.Errorf("no error for a file cut to %d bytes", n)
		}
	}
}

// FuzzRead tries its input as a PBF file, as one block of one, and as XML.
func FuzzRead(f *testing.F) {
	block := sampleBlock(denseNodes, firstNode+secondNode, locatedWay, noUTurn)
	f.Add(block)
	f.Add(document(crossroads...))
	for _, blob := range packedBlobs(f, block) {
		f.Add(headerFrame() + frame("OSMData", varintField(blobSize, len(block))+blob))
	}
	f.Fuzz(func(t *testing.T, data string) {
		for i, file := range []string{data, rawFile(data), data} {
			m, err := readFiles(i < 2, file)
			if err != nil {
				if !strings.HasPrefix(err.Error(), "a:") {
					t.Errorf("the error does not name the file: %v", err)
				}
				continue
			}
			for _, w := range m.Ways {
				if ids := idsOf(m, w.Nodes); len(ids) < 2 || ids[0] == ids[1] || !(w.Forward+w.Backward > 0) {
					t.Errorf("bad way %+v", w)
				}
			}
		}
	})
}
