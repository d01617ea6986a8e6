package openlr

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/csv"
	"encoding/hex"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/testing/realdata"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func fromHex(text string) string {
	return base64.StdEncoding.EncodeToString(must(hex.DecodeString(strings.ReplaceAll(text, " ", ""))))
}

// tolerance is how far two references may differ.
type tolerance struct{ position, bearing, metres float64 }

func (t tolerance) equal(a, b Reference) bool {
	turn := func(a, b float64) float64 { return math.Abs(math.Remainder(a-b, 360)) }
	return a.PointAlongLine == b.PointAlongLine && a.Orientation == b.Orientation &&
		math.Abs(a.PositiveOffset-b.PositiveOffset) <= t.metres && math.Abs(a.NegativeOffset-b.NegativeOffset) <= t.metres &&
		slices.EqualFunc(a.Points, b.Points, func(p, q Point) bool {
			return turn(p.Lon, q.Lon) <= t.position && turn(p.Lat, q.Lat) <= t.position && turn(p.Bearing, q.Bearing) <= t.bearing &&
				p.Class == q.Class && p.Form == q.Form && p.LowestClass == q.LowestClass && math.Abs(p.Distance-q.Distance) <= t.metres
		})
}

var encoded = tolerance{2.2e-5, 0.71, 0.5}

// Each line has a point, and in TPEG2's form the last comes second.
var (
	tomTomLine = fromHex("0b 066666 200000 1a 68 05" + "03e8 fc18 23 90 01" + "ff9c 0000 2e 7f 3f 7f")
	tpegLine   = fromHex("08 3c 01 10 00 38 37 066666 200000 00 09050403024000 0a050403824200" +
		"ff9c 0000 00 0905040506ff00 70 01" + "03e8 fc18 00 09050404038000 0a0403045800" + "50 2c")
)

func TestBothFormsOfOneLine(t *testing.T) {
	want := Reference{
		Points: []Point{
			{9, 45, 92, 3, MultipleCarriageway, 3, 322}, {9.01, 44.99, 182, 4, SingleCarriageway, 4, 88},
			{9.009, 44.99, 357, 5, SlipRoad, 0, 0},
		},
		PositiveOffset: 80, NegativeOffset: 44,
	}
	urlSafe := base64.RawURLEncoding.EncodeToString(must(base64.StdEncoding.DecodeString(tomTomLine)))
	for _, text := range []string{tomTomLine, tpegLine, " " + urlSafe + "\n"} {
		if got, err := Parse(text); err != nil || !(tolerance{2.2e-5, 4, 0.5}).equal(got, want) {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
	if got := must(must(Parse(tpegLine)).Encode()); got != tpegLine {
		t.Errorf("got %s, want %s", got, tpegLine)
	}
	if got := want.Part(100, 150); got.PositiveOffset != 180 || got.Metres() != 50 || want.Part(-1, 1e9).Metres() != 286 {
		t.Errorf("got %+v", got)
	}
}

func TestRejections(t *testing.T) {
	for text, want := range map[string]string{
		"":                             "it is empty",
		"C?":                           "illegal base64",
		strings.Repeat("C", MaxText+1): "the limit is",
		fromHex("ff"):                  "none starts with the byte 0xff",
		fromHex("0a"):                  "version 2",
		fromHex("03 066666 200000 10"): "it is a circle",
		fromHex("0b 066666 200000"):    "too few",
		fromHex("0b 066666 200000 1a6805 03e8fc18 237f 3f"): "not whole points and offsets",
		fromHex("0b 066666 500000 1a6805 03e8fc18 231f"):    "point 1: 8.99",
		fromHex("08 03 01 10 05"):                           "it is a polygon",
		fromHex("08 ff ff ff ff 01"):                        "too large",
		tpegLine[:40]:                                       "cut off",
		fromHex("08 01 00 000000"):                          "3 bytes follow",
	} {
		if _, err := Parse(text); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.40s: got %v, want %s", text, err, want)
		}
	}
	for _, bad := range []Point{{Lat: math.NaN()}, {Bearing: -1}, {Class: 8}, {Form: 8}, {Distance: math.Inf(1)}} {
		if _, err := (Reference{Points: []Point{bad, {}}}).Encode(); !errors.Is(err, ErrMalformed) {
			t.Errorf("%+v: got %v", bad, err)
		}
	}
}

func TestPointsFarApart(t *testing.T) {
	for _, want := range []Reference{
		{Points: []Point{{Lon: 23, Lat: 70, Distance: 90_000}, {Lon: 25, Lat: 70.1, Distance: 5e4}, {Lon: 24.9, Lat: 69.7}}, NegativeOffset: 7e4},
		{Points: []Point{{Lon: 179.8, Lat: -16, Distance: 60_000}, {Lon: -179.7, Lat: -16}}, PointAlongLine: true, PositiveOffset: 200, Orientation: BothWays},
	} {
		if got, err := Parse(must(want.Encode())); err != nil || !encoded.equal(got, want) {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

func TestRealLinesReadAsInTomTomsDecoder(t *testing.T) {
	packed := must(os.ReadFile(realdata.Path(t, "feeds", "openlr", "real-lines-decoded.jsonl.gz")))
	count := 0
	for lines := json.NewDecoder(must(gzip.NewReader(bytes.NewReader(packed)))); lines.More(); count++ {
		var line struct {
			Base64 string
			Points []struct {
				Lon, Lat, Bear, DNP float64
				FRC, LFRCNP         Class
				FOW                 Form
			}
			Poffs, Noffs float64
		}
		must(0, lines.Decode(&line))
		var want Reference
		for _, p := range line.Points {
			want.Points = append(want.Points, Point{p.Lon, p.Lat, p.Bear, p.FRC, p.FOW, p.LFRCNP, p.DNP})
		}
		last := len(want.Points) - 1
		want.Points[last].LowestClass = 0
		want.PositiveOffset, want.NegativeOffset = line.Poffs*want.Points[0].Distance, line.Noffs*want.Points[last-1].Distance
		if got, err := Parse(line.Base64); err != nil || !(tolerance{1e-7, 0.5, 0.5001}).equal(got, want) {
			t.Fatalf("%s: got %+v, %v; want %+v", line.Base64, got, err, want)
		}
	}
	if count != 20_000 {
		t.Errorf("read %d", count)
	}
}

func TestOfficialVectors(t *testing.T) {
	read := func(name string) []byte { return must(os.ReadFile(realdata.Path(t, "feeds", "openlr", name))) }
	type point struct {
		Lon    float64 `xml:"Coordinates>Longitude"`
		Lat    float64 `xml:"Coordinates>Latitude"`
		Class  string  `xml:"LineAttributes>FRC"`
		Form   string  `xml:"LineAttributes>FOW"`
		Bear   float64 `xml:"LineAttributes>BEAR"`
		Lowest string  `xml:"PathAttributes>LFRCNP"`
		DNP    float64 `xml:"PathAttributes>DNP"`
	}
	type location struct {
		Points      []point `xml:"LocationReferencePoint"`
		Last        point   `xml:"LastLocationReferencePoint"`
		Positive    float64 `xml:"Offsets>PosOff"`
		Negative    float64 `xml:"Offsets>NegOff"`
		Orientation string
	}
	classOf := func(text string) Class { return Class(strings.Index("01234567", strings.TrimPrefix(text, "FRC"))) }
	forms := strings.Fields("UNDEFINED MOTORWAY MULTIPLE_CARRIAGEWAY SINGLE_CARRIAGEWAY ROUNDABOUT TRAFFICSQUARE SLIPROAD OTHER")
	orientations := strings.Fields("NO_ORIENTATION_OR_UNKNOWN WITH_LINE_DIRECTION AGAINST_LINE_DIRECTION BOTH")
	roads := 0
	for _, row := range must(csv.NewReader(bytes.NewReader(read("tomtom-vectors.csv"))).ReadAll())[1:] {
		var file struct {
			Line  *location `xml:"XMLLocationReference>LineLocationReference"`
			Point *location `xml:"XMLLocationReference>PointLocationReference>PointAlongLine"`
		}
		must(0, xml.Unmarshal(read(row[2]), &file))
		got, err := Parse(row[1])
		l, want := file.Line, Reference{}
		if file.Point != nil {
			l, want = file.Point, Reference{PointAlongLine: true, Orientation: Orientation(slices.Index(orientations, file.Point.Orientation))}
		}
		if l == nil {
			if !errors.Is(err, ErrUnsupported) {
				t.Errorf("%s: got %v", row[0], err)
			}
			continue
		}
		want.PositiveOffset, want.NegativeOffset = l.Positive, l.Negative
		for _, p := range append(l.Points, l.Last) {
			want.Points = append(want.Points, Point{p.Lon, p.Lat, p.Bear, classOf(p.Class), Form(slices.Index(forms, p.Form)), classOf(p.Lowest), p.DNP})
		}
		if roads++; err != nil || !(tolerance{1e-7, 0.5, 1.5}).equal(got, want) {
			t.Errorf("%s: got %+v, %v; want %+v", row[0], got, err, want)
		}
	}
	if roads != 6 {
		t.Errorf("%d vectors name roads", roads)
	}
}

// FuzzParse requires that whatever is read can be written, and then reads the same.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{tomTomLine, tpegLine, fromHex("2b 066666 200000 9a6805 03e8fc18 235f 3f")} {
		f.Add(must(base64.StdEncoding.DecodeString(seed)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := Parse(base64.StdEncoding.EncodeToString(data))
		if err != nil {
			if !errors.Is(err, ErrMalformed) && !errors.Is(err, ErrUnsupported) {
				t.Fatal(err)
			}
			return
		}
		text, err := r.Encode()
		if err != nil && len(r.Points) > 100 {
			return // TPEG2's form is longer
		}
		if got, errAgain := Parse(text); err != nil || errAgain != nil || !encoded.equal(got, r) {
			t.Fatalf("%+v comes back as %+v, %v, %v", r, got, err, errAgain)
		}
	})
}
