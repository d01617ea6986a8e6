package pingfile

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/testing/realdata"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func inMilan(flags Flags) Options {
	return Options{
		Flags: flags, Zone: must(time.LoadLocation("Europe/Rome")),
		SouthWest: graph.Point{Lat: 45.3, Lon: 9}, NorthEast: graph.Point{Lat: 45.6, Lon: 9.4},
	}
}

func columns(text string) (f Flags) {
	must(0, f.Columns.UnmarshalText([]byte(text)))
	return f
}

func show(p ping.Ping) string {
	text := fmt.Sprintf("%s %s %.4f %.4f", p.Vehicle, p.Time.In(time.UTC).Format("2006-01-02T15:04:05.999"),
		p.Point.Lat, p.Point.Lon)
	if p.HasKmh {
		text += fmt.Sprintf(" %.0fkmh", p.Kmh)
	}
	if p.HasHeading {
		text += fmt.Sprintf(" %.0fdeg", p.Heading)
	}
	if p.Accuracy > 0 {
		text += fmt.Sprintf(" %.0fm", p.Accuracy)
	}
	return text
}

func readAll(text string, o Options) (pings []string, s Summary, err error) {
	s, err = Read(context.Background(), "dir/van.csv", strings.NewReader(text), o, func(p ping.Ping) error {
		pings = append(pings, show(p))
		return nil
	})
	return pings, s, err
}

func packed(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must(io.WriteString(w, text))
	must(0, w.Close())
	return out.String()
}

const (
	bare  = "van 2026-03-10T07:58:04 45.4642 9.1900"
	plain = "vehicle,time,lat,lon\nvan,2026-03-10T07:58:04Z,45.4642,9.19\n"
	full  = bare + " 37kmh 90deg"
	later = "van 2026-03-10T07:58:19 45.4650 9.1910"
)

// exports are one or two pings, in the shapes of telematics systems and data sets.
var exports = map[string]struct {
	text  string
	flags Flags
	want  string
}{
	"plain":  {text: plain, want: bare},
	"gzip":   {text: packed(plain), want: bare},
	"UTF-16": {text: must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)), want: bare},
	"all columns": {text: "accuracy_m,heading,kmh,lon,lat,time,vehicle\n8,90,37,9.19,45.4642,1773129484,van",
		want: full + " 8m"},
	"titles, quotes and units": {text: "Fleet report\nLocation,Milan\n\n" +
		`"Vehicle Name","Time (UTC)","Latitude","Longitude","Speed (mph)","Heading","Location"` + "\n" +
		`"van","Mar 10, 2026 7:58:04 AM","45.4642","9.19","23","90","Duomo, Milan"`, want: full},
	"German": {text: "sep=;\r\nFahrzeug;Datum;Uhrzeit;Breitengrad;L\xe4ngengrad;Geschwindigkeit [km/h];Richtung\r\n" +
		"van;10.03.2026;08:58:04;45,4642;9,19;37,0;90\r\n", want: full},
	"Traccar's table": {text: "id;deviceId;serverTime;deviceTime;fixTime;valid;latitude;longitude;speed;course\n" +
		"81;van;2026-03-10 09:00:00;2026-03-10 08:59:00;2026-03-10 08:58:04;true;45.4642;9.19;20;90", want: full},
	"Webfleet": {text: "objectno;objectname;pos_time;latitude_mdeg;longitude_mdeg;speed;course\n" +
		"van;Blue;10/03/2026 08:58:04;45464200;9190000;37;90", flags: Flags{DateOrder: "dmy", SpeedUnit: "kmh"}, want: full},
	"Teltonika": {text: "IMEI\tTimestamp\tLongitude\tLatitude\tAngle\tSpeed\nvan\t1773129484000\t91900000\t454642000\t90\t37 km/h",
		flags: Flags{CoordinateScale: 1e-7}, want: full},
	"minutes of arc": {text: "unit,time,lat,lon\nvan,1773129484000000,\"45°27'51.1\"\" N\",9.19E", want: bare},
	"no vehicle":     {text: "t,y,x\n1773129484,45.4642,9.19", want: bare},
	"numbered rows": {text: "id,time,lat,lon\n1,1773129484,45.4642,9.19\n2,1773129499,45.465,9.191",
		want: bare + "\n" + later},
	"swapped":  {text: "time,lat,lon\n1773129484,9.19,45.4642", flags: Flags{SwapCoordinates: true}, want: bare},
	"a point":  {text: "vehicle,time,geom,speed_ms\nvan,1773129484,POINT (9.19 45.4642),10.3", want: bare + " 37kmh"},
	"a pair":   {text: "vehicle,time,position\nvan,1773129484,\"45.4642, 9.19\"", want: bare},
	"bus line": {text: "bus,line,time,lat,lon,kmh,from,to\nvan,90,1773129484,45.4642,9.19,37,Lodi,Isola", want: bare + " 37kmh"},
	"joined files": {text: plain + "lon,lat,time,vehicle\n9.191,45.465,1773129499,van\nlon,lat,time,vehicle",
		want: bare + "\n" + later},
	"Porto's taxis": {text: `"TRIP_ID","TAXI_ID","TIMESTAMP","POLYLINE"` + "\n" +
		`"1","van","1773129484","[[9.19,45.4642],[9.191,45.465]]"`,
		flags: Flags{PingInterval: 15 * time.Second}, want: bare + "\n" + later},
	"other names": {text: "Who,When,N,E,V\nvan,1773129484,45.4642,9.19,20",
		flags: columns("vehicle=who,time=When,lat=N,lon=E,knots=V"), want: bare + " 37kmh"},
	"Beijing's taxis": {text: "van,2026-03-10 08:58:04,9.19,45.4642", flags: columns("vehicle,time,lon,lat"), want: bare},
	"San Francisco's": {text: "45.4642 9.19 0 1773129484", flags: columns("lat,lon,-,time"), want: bare},

	"a message": {text: `{"pings": [{"vehicle": "van", "time": "2026-03-10T07:58:04Z", "lat": 45.4642, "lon": 9.19,
		"kmh": 37, "heading": 90, "accuracy_m": 8}]}`, want: full + " 8m"},
	"JSON Lines": {text: `{"vehicle":"van","time":1773129484,"lat":45.4642,"lon":9.19,"kmh":NaN,"zones":[{"id":1}]}` + "\n" +
		`{"pings":[]}` + "\n" + `{"pings":[{"vehicle":"van","time":1773129499,"lat":"45.465","lon":9.191,"kmh":null}]}`,
		want: bare + "\n" + later},
	"Samsara": {text: `{"data":[{"gps":[{"time":"2026-03-10T07:58:04Z","latitude":45.4642,"longitude":9.19,
		"headingDegrees":90,"speedMilesPerHour":23,"address":{"id":"7","name":"Depot"}}],"name":"Blue","id":"van"},
		{"id":"idle","gps":[]}],"pagination":{"hasNextPage":false}}`, want: full},
	"Geotab": {text: `{"result":[{"latitude":45.4642,"longitude":9.19,"speed":37,"dateTime":"2026-03-10T07:58:04.000Z",
		"device":{"id":"van"},"id":"b1A"}]}`, flags: Flags{SpeedUnit: "kmh"}, want: bare + " 37kmh"},
	"Traccar's API": {text: `[{"id":1,"attributes":{"distance":3},"deviceId":"van","serverTime":"2026-03-10T08:00:00.000+00:00",
		"deviceTime":"2026-03-10T08:00:00.000+00:00","fixTime":"2026-03-10T07:58:04.000+00:00","valid":true,
		"latitude":45.4642,"longitude":9.19,"speed":20,"course":90,"accuracy":0}]`, want: full},
	"an envelope": {text: `{"ev":{"ts":1773129499,"vehicleId":"van","engine":{"speed":2000},"pos":{"latlon":
		{"lat":45.4642,"lng":9.19},"azimuth":90,"posTime":"2026-03-10T07:58:04.000+0000"}}}`, want: bare + " 90deg"},
	"a time twice": {text: `{"timestamp":1773129484,"position":{"lat":45.4642,"lon":9.19,"timestamp":1773129484}}`, want: bare},
	"dotted names": {text: `{"ident":"van","timestamp":1773129484.0,"position.latitude":45.4642,"position.longitude":9.19}`,
		want: bare},
	"GeoJSON points": {text: `{"type":"FeatureCollection","name":"layer","features":[` + "\n" +
		`{"type":"Feature","id":4,"geometry":{"type":"Point","coordinates":[9.19,45.4642,120]},` +
		`"properties":{"vehicle":"van","time":"2026-03-10T07:58:04Z"}}` + "\n]}", want: bare},
	"a GeoJSON line": {text: `{"type":"Feature","geometry":{"type":"MultiLineString","coordinates":[[[9.19,45.4642]],
		[[9.191,45.465]]]},"properties":{"name":"van","time":"2026-03-10T07:00:00Z",
		"coordinateProperties":{"times":[["2026-03-10T07:58:04Z"],["2026-03-10T07:58:19Z"]]}}}`, want: bare + "\n" + later},
	"times as coordinates": {text: `{"type":"LineString","coordinates":[[9.19,45.4642,0,1773129484],[9.191,45.465,0,1773129499]]}`,
		want: bare + "\n" + later},
	"GPX": {text: `<?xml version="1.0"?><gpx><trk><trkseg><trkpt lat="45.4642" lon="9.19"><time>2026-03-10T07:58:04</time>
		<extensions><x:TrackPointExtension><x:speed>10.3</x:speed><x:course>90</x:course></x:TrackPointExtension></extensions>
		</trkpt></trkseg></trk><trk><name>bus</name><trkseg><trkpt lon="9.191" lat="45.465"><time>2026-03-10T07:58:19Z</time>
		</trkpt></trkseg></trk></gpx>`, want: full + "\nbus" + later[3:]},
}

func TestExportsReadAlike(t *testing.T) {
	for name, c := range exports {
		pings, s, err := readAll(c.text, inMilan(c.flags))
		if got := strings.Join(pings, "\n"); err != nil || got != c.want || len(s.Dropped) > 0 || s.Pings != len(pings) {
			t.Errorf("%s: got %q, %+v, %v; want %q", name, got, s, err, c.want)
		}
	}
}

func TestDetectTellsPingsFromTraffic(t *testing.T) {
	for name, c := range exports {
		format, again := Detect(iotest.OneByteReader(strings.NewReader(c.text)))
		if (format == "") != c.flags.Columns.Given() || string(must(io.ReadAll(again))) != c.text {
			t.Errorf("%s: detected as %q, or not given back whole", name, format)
		}
	}
	for _, traffic := range []string{
		"", "1,2,30\n", "from,to,kmh,time,lat,lon\n1,2,30,2026-03-10T07:58:04Z,45.4,9.1\n",
		"geometry,speed,time\n\"LINESTRING (9.19 45.46, 9.2 45.47)\",30,2026-03-10T07:58:04Z\n",
		`{"speeds":[{"line":{"type":"LineString","coordinates":[[9.19,45.46],[9.2,45.47]]},"kmh":3}]}` + "\n",
		`{"flowSegmentData":{"currentSpeed":10,"coordinates":{"coordinate":[{"latitude":45.4,"longitude":9.1}]}}}`,
		`{"type":"FeatureCollection","features":[{"geometry":{"type":"LineString","coordinates":[[9,45],[9.1,45]]},` +
			`"properties":{"core_details":{"event_type":"work-zone"}}}],"feed_info":{"version":"4.2"}}`,
		`<d2LogicalModel><latitude>45</latitude></d2LogicalModel>`,
	} {
		for _, text := range []string{traffic, packed(traffic)} {
			if format, _ := Detect(iotest.OneByteReader(strings.NewReader(text))); format != "" {
				t.Errorf("%q is taken for pings in %s", traffic, format)
			}
		}
	}
}

// stalled is a pipe that has no more to give for now.
type stalled struct{ t *testing.T }

func (s stalled) Read([]byte) (int, error) {
	s.t.Error("it waits for more")
	return 0, io.EOF
}

func TestDetectDoesNotWaitOnAPipe(t *testing.T) {
	for _, start := range []string{"1,2,30\n", "from,to,kmh\n1,2,30\n", `{"speeds":[`, `{"observed_at":1}` + "\n", plain} {
		Detect(io.MultiReader(strings.NewReader(start), stalled{t}))
	}
}

func TestWhatIsOpenNamesItsFlag(t *testing.T) {
	const header = "vehicle,time,lat,lon\n"
	twoVans := "wagon,time,lat,lon\n" + strings.Repeat("a,1773129484,45.4,9.1\nb,1773129484,45.5,9.2\n", 3)
	for text, want := range map[string][]string{
		header + "a,03/04/2026 08:00,45.4,9.1":                              {"van.csv:2", "03/04/2026", "--date-order"},
		header + "a,13/04/2026 08:00,45.4,9.1\na,04/13/2026 08:00,45.4,9.1": {"van.csv:3", "month first"},
		header + "a,1773129484,9.1,45.4":                                    {"van.csv:2", "--swap-coordinates"},
		header + "a,1773129484,45400000,9100000":                            {"van.csv:2", "--coordinate-scale 1e-6"},
		header + "a,2026-03-10 08:00 PST,45.4,9.1":                          {"van.csv:2", "--timezone"},
		header + "3.56307E+14,1773129484,45.4,9.1":                          {"van.csv:2", "lost digits"},
		header + "a,1.77313E+09,45.4,9.1":                                   {"van.csv:2", "lost digits"},
		header + "a,1773129484,0,0":                                         {"no usable ping", "null_island", "van.csv:2"},
		"time,lat,lon,speed\n1773129484,45.4,9.1,0\n1773129485,45.4,9.1,30": {"van.csv:3", `"speed"`, "--speed-unit"},
		"time,lat,latitude,lon\n":                                           {"van.csv:1", "--columns lat=NAME"},
		"vehicle,seen,lat,lon\n":                                            {"van.csv:1", `"seen"`, "--columns time=NAME"},
		"a,1773129484,45.4,9.1":                                             {"van.csv", "--columns vehicle,time"},
		"time,polyline\n1773129484,\"[[9.1,45.4],[9.1,45.5]]\"":             {"van.csv:2", "--ping-interval"},
		twoVans:            {"van.csv:3", "--columns vehicle=NAME"},
		packed(plain)[:40]: {"van.csv", "cut off"},
		"[\n{\"time\":1773129484,\"lat\":45.4,\"lon\":9.1},\n{\"time\":17731": {"van.csv:3", "cut off"},
		"<gpx><trk><trkseg>\n<trkpt":                                          {"van.csv", "line 2", "cut off"},
		"<kml/>":                                                              {"not GPX"},
		strings.Repeat(`{"a":[`, 100):                                         {"nested"},
	} {
		_, _, err := readAll(text, inMilan(Flags{}))
		if err == nil || slices.ContainsFunc(want, func(part string) bool { return !strings.Contains(err.Error(), part) }) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	if _, _, err := readAll(header+"a,2026-03-10 08:00,45.4,9.1", Options{}); !strings.Contains(fmt.Sprint(err), "--timezone") {
		t.Errorf("a local time without a map: got %v", err)
	}
	if _, _, err := readAll(header, Options{}); !errors.Is(err, ErrNoPings) {
		t.Errorf("only a header: got %v", err)
	}
}

func TestEveryRowIsCounted(t *testing.T) {
	const good = `{"vehicle":"a","time":1773129484,"lat":45.4,"lon":9.1}` + "\n"
	for text, want := range map[string]string{
		"vehicle,time,lat,lon,valid,kmh\n# a remark\n#7,1773129484,45.4,9.1,1,fast\na,1773129484,0,0\na,1773129484,,\n" +
			"a,1773129484,95,9.1\n,1773129484,45.4,9.1\na,1970-01-01 00:00,45.4,9.1\na,2026-03-29 02:30,45.4,9.1\n" +
			"a,2026-02-30 08:00,45.4,9.1\na,1773129484,45.4,9.1,false\na,1773129484,45,4,9,1,1,30\n\"a,1\n" +
			"a,1773129484,45.4,9.1": "2 pings, 1 notes, bad_position 2, bad_time 3, bad_vehicle 1, malformed 2, no_fix 1, null_island 1",
		good[:20] + "\n" + good + `{"vehicle":"a/b` + "\n" + `{"vehicle":"a/b"}` + "\n" + strings.Replace(good, `"a"`, `"a/b"`, 1) +
			`{"pings":[{"vehicle":"a"},{"time":1773129484,"lat":45.4,"lon":9.1}]}`: "2 pings, 0 notes, bad_position 2, bad_vehicle 1, malformed 2",
		`<gpx><wpt lat="1" lon="2"/><trk><trkseg><trkpt lat="45.4" lon="9.1"><time>2026-03-10T07:58:04Z</time></trkpt>` +
			`<trkpt lat="45.4" lon="9.1"/></trkseg></trk></gpx>`: "1 pings, 0 notes, bad_time 1, waypoint 1",
	} {
		_, s, err := readAll(text, inMilan(Flags{}))
		var counts []string
		for _, d := range s.Dropped {
			counts = append(counts, fmt.Sprint(d.Reason, " ", d.Rows))
		}
		slices.Sort(counts)
		if got := fmt.Sprintf("%d pings, %d notes, %s", s.Pings, len(s.Notes), strings.Join(counts, ", ")); err != nil || got != want {
			t.Errorf("got %s, %v; want %s\n%+v", got, err, want, s)
		}
	}
}

func TestTimesInEveryForm(t *testing.T) {
	for text := range strings.SplitSeq("2026-03-13T19:58:04Z|2026-03-13 20:58:04|2026-03-13 20:58:04.000000+01|"+
		"2026-03-13T14:28:04-0530|2026/3/13 20:58:04|13/03/2026 20:58:04|3/13/26 8:58:04 PM|3/13/2026, 8:58:04\u202fp.m.|"+
		"13.03.2026 20.58.04|13-Mar-2026 20:58:04 CET|Fri, 13 Mar 2026 19:58:04 GMT|March 13, 2026 at 8:58:04pm|"+
		"20260313205804|20260313T195804Z|2026-03-13T20:58:04+01:00[Europe/Rome]|2026-03-13 19:58:04 +0000 UTC|"+
		"1773431884|1773431884000|1773431884000000|1773431884000000000|1.773431884E9|1,773,431,884|46094.8736574", "|") {
		pings, s, err := readAll("time;lat;lon\n"+text+";45.4642;9.19", inMilan(Flags{}))
		if want := "van 2026-03-13T19:58:04 45.4642 9.1900"; err != nil || !slices.Equal(pings, []string{want}) {
			t.Errorf("%s: got %q, %+v, %v", text, pings, s, err)
		}
	}
}

// drive is a table of two vans that go north at 54 km/h, with a ping every 30 s.
func drive(start time.Time, pings int, header string, row func(at time.Time) string) (rows []string) {
	rows = []string{"vehicle,lat,lon," + header}
	for i := range pings {
		at := start.Add(time.Duration(i/2) * 30 * time.Second)
		rows = append(rows, fmt.Sprintf("%d,%.6f,9.1,%s", i%2, 45.3+float64(i/2)*450/111195, row(at)))
	}
	return rows
}

func TestLocalTimesThroughClockChanges(t *testing.T) {
	o := inMilan(Flags{})
	for _, day := range []string{"2026-03-28T23:00:00Z", "2026-10-24T23:00:00Z"} {
		start := must(time.Parse(time.RFC3339, day))
		local := drive(start, 1000, "time", func(at time.Time) string { return at.In(o.Zone).Format(time.DateTime) })
		exact := drive(start, 1000, "time", func(at time.Time) string { return at.Format(time.RFC3339) })
		for _, order := range []string{"time", "vehicle"} {
			got, _, err := readAll(strings.Join(local, "\n"), o)
			if want, _, _ := readAll(strings.Join(exact, "\n"), o); err != nil || len(got) != 1000 || !slices.Equal(got, want) {
				t.Errorf("%s, by %s: %d pings, which differ from those in UTC; %v", day, order, len(got), err)
			}
			for _, rows := range [][]string{local, exact} {
				slices.SortStableFunc(rows[1:], func(a, b string) int { return int(a[0]) - int(b[0]) })
			}
		}
		slices.Reverse(local[1:])
		_, s, _ := readAll(strings.Join(local, "\n"), o)
		if repeats := start.Month() == time.October; repeats && (s.DroppedRows() != 480 || s.Dropped[0].Reason != RepeatedHour) {
			t.Errorf("newest first: got %+v", s)
		}
	}
}

func TestARepeatedHourAfterASampleOfOneVehicle(t *testing.T) {
	text := "vehicle,time,lat,lon\n" + strings.Repeat("a,2026-10-24 12:00,45.4,9.1\n", maxSampleRecords) +
		"a,2026-10-25 02:50,45.4,9.1\na,2026-10-25 02:10,45.4,9.1\nb,2026-10-25 02:20,45.4,9.1"
	pings, _, err := readAll(text, inMilan(Flags{}))
	want := []string{"a 2026-10-25T01:10:00 45.4000 9.1000", "b 2026-10-25T00:20:00 45.4000 9.1000"}
	if got := pings[len(pings)-2:]; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestPositionsShowTheUnitOfSpeed(t *testing.T) {
	for unit, factor := range map[string]float64{"kmh": 1, "mph": mph, "knots": knot, "mps": mps, "": 1.72} {
		rows := drive(time.Unix(1773129484, 0), 60, "time,speed", func(at time.Time) string {
			return fmt.Sprint(at.Unix(), ",", math.Round(540/factor)/10)
		})
		pings, s, err := readAll(strings.Join(rows, "\n"), inMilan(Flags{}))
		if unit == "" && !strings.Contains(fmt.Sprint(err), "--speed-unit") ||
			unit != "" && (err != nil || !strings.HasSuffix(pings[0], " 54kmh") || !strings.HasSuffix(s.Notes[0], unit)) {
			t.Errorf("%q: got %+v, %v", unit, s, err)
		}
	}
}

func TestTracesWithoutTimes(t *testing.T) {
	const lines = `{"line":[[9.1,45.4],[9.2,45.5]]}` + "\n" + `{"line":[[9.3,45.4],[9.3,45.5]]}`
	pings, _, err := readAll(lines, Options{Untimed: true})
	if err != nil || len(pings) != 4 || pings[2] != "van#2 1970-01-01T00:00:00 45.4000 9.3000" {
		t.Errorf("got %q, %v", pings, err)
	}
	if _, _, err := readAll(lines, Options{}); !errors.Is(err, ErrNoPings) {
		t.Errorf("where times are needed: got %v", err)
	}
}

// endless repeats a text.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}

func TestReadingStreamsAndStops(t *testing.T) {
	const row = `{"vehicle":"a","time":1773129484,"lat":45.4,"lon":9.1}`
	for start, repeated := range map[string]string{plain: "a,1773129484,45.4,9.1\n", "": row + "\n", `{"pings":[`: row + ","} {
		enough := errors.New("enough")
		file := io.MultiReader(strings.NewReader(start), &endless{text: repeated})
		if _, err := Read(t.Context(), "f", file, Options{}, func(ping.Ping) error { return enough }); err != enough { //nolint:errorlint // it is not wrapped
			t.Errorf("%q: got %v", start, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, "f", &endless{text: "\n"}, Options{}, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestRealTraces(t *testing.T) {
	for name, least := range map[string]int{"porto-taxis.csv.gz": 50_000, "issue-13.gpx": 10, "issue-70.gpx": 10} {
		file := must(os.Open(realdata.Path(t, "traces/"+name)))
		defer file.Close()
		format, content := Detect(file)
		s, err := Read(t.Context(), name, content, Options{}, func(ping.Ping) error { return nil })
		if err != nil || s.Format != format || s.Pings < least || len(s.Dropped) > 0 {
			t.Errorf("%s: detected as %q; got %+v, %v", name, format, s, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range exports {
		f.Add(c.text)
	}
	f.Add(string(parquetFile(3)))
	o := inMilan(Flags{PingInterval: time.Second})
	f.Fuzz(func(t *testing.T, text string) {
		Detect(strings.NewReader(text))
		_, _ = Read(t.Context(), "f", strings.NewReader(text), o, func(p ping.Ping) error {
			if p.Vehicle == "" || p.Time < firstTime-dayMs || !(math.Abs(p.Point.Lat) <= 90 && math.Abs(p.Point.Lon) <= 180) {
				t.Errorf("got %+v", p)
			}
			return nil
		})
	})
}

func BenchmarkRead(b *testing.B) {
	const rows = 200_000
	text := func(header, row, layout string) []byte {
		out := []byte(header)
		for i := range rows {
			at := time.Unix(1773129484+int64(i/100), 0).UTC().Format(layout)
			out = fmt.Appendf(out, row, i%1500, at, 45.4+float64(i%997)/1e4, 9.1+float64(i%991)/1e4)
		}
		return out
	}
	for name, file := range map[string][]byte{
		"CSV":          text("vehicle,time,lat,lon\n", "v%d,%s,%.6f,%.6f\n", time.RFC3339),
		"quoted-local": text("vehicle;time;lat;lon\n", `"v%d";"%s";"%.6f";"%.6f"`+"\n", "02.01.2006 15:04:05"),
		"JSON":         text("", `{"vehicle":"v%d","time":"%s","lat":%.6f,"lon":%.6f}`+"\n", time.RFC3339),
		"Parquet":      parquetFile(rows),
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(Read(b.Context(), "f", bytes.NewReader(file), inMilan(Flags{}), func(ping.Ping) error { return nil }))
			}
			b.ReportMetric(float64(b.N)*rows/b.Elapsed().Seconds(), "pings/s")
		})
	}
}
