package tripfile

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"
)

var everything = Options{Zone: time.FixedZone("", -5*3600), Times: true, Durations: true}

func TestFormsOfOneTripReadAlike(t *testing.T) {
	for name, text := range map[string]string{
		"plain": "depart_at,from_lat,from_lon,to_lat,to_lon,duration_s\n2016-01-01T08:00:00,40.75,-73.96,40.72,-73.95,1234\n",
		"taxi log": "VendorID,tpep_pickup_datetime,tpep_dropoff_datetime,pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude\r\n" +
			"2,2016-01-01 08:00:00,2016-01-01 08:20:34,-73.96,40.75,-73.95,40.72",
		"German sheet": "\ufeffFahrten;;\n\nStart time;Start lat;Start lon;End lat;End lon;Duration (s)\n01.01.2016 08:00;40,75;-73,96;40,72;-73,95;1.234\n;;;;;\n",
		"clock":        "id,address,started_at,start_lat,start_lng,end_lat,end_lng,Duration\n#1001,\"5 Av\nNY\",2016-01-01 8:00 AM,40.75,-73.96,40.72,-73.95,00:20:34",
		"minutes":      "Date,Time,Pickup location,Dropoff location,Travel time (min)\n2016-01-01,08:00,POINT (-73.96 40.75),\"40.72, -73.95\",20.566666667",
		"English sheet": "time,from_lat,from_lon,to_lat,to_lon,seconds\n# a note\n2016-01-01T13:00Z, 40.75, -73.96, 40.72, -73.95,\"1,234\"\n" +
			"time,from_lat,from_lon,to_lat,to_lon,seconds\n",
	} {
		trips, skipped, err := Read(name, strings.NewReader(text), everything)
		if err != nil || len(trips) != 1 || len(skipped) > 0 {
			t.Errorf("%s: got %v, skipped %v, %v", name, trips, skipped, err)
			continue
		}
		trip := trips[0]
		got := fmt.Sprint(*trip.From.Lat, *trip.From.Lon, *trip.To.Lat, *trip.To.Lon, trip.At.UTC(), trip.Took.Round(time.Millisecond))
		if want := "40.75 -73.96 40.72 -73.95 2016-01-01 13:00:00 +0000 UTC 20m34s"; got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestBadRowsAreCountedAndSkipped(t *testing.T) {
	const text = `from_lat,from_lon,to_lat,to_lon,duration_s
45.1,9.1,45.2,9.2,900
0,0,45.2,9.2,900
95,9.1,45.2,9.2,900
45.1,9.1,45.1,9.1,900
45.1,9.1,45.2,9.2,-4
45.1,9.1,45.2,9.2,10
45.1,9.1,45.2,9.2,86000
45.1,n/a,45.2,9.2,900
45.1,9.1
45.1,9.1,45.2,9.2,900,7
"45.1,9.1,45.2,9.2,900
45.3,9.1,45.2,9.2,
`
	trips, skipped, err := Read("t.csv", strings.NewReader(text), Options{})
	if err != nil || len(trips) != 2 || *trips[1].From.Lat != 45.3 {
		t.Fatalf("got %v, %v", trips, err)
	}
	got := map[string]int{}
	for _, s := range skipped {
		got[s.Reason] = s.Rows
	}
	if want := map[string]int{"no_position": 2, "no_distance": 1, "bad_duration": 3, "malformed": 4}; !maps.Equal(got, want) {
		t.Errorf("skipped %v, want %v", got, want)
	}
	if want := `t.csv:9: column "from_lon": expected a number, found "n/a"`; skipped[3].First != want {
		t.Errorf("got %q, want %q", skipped[3].First, want)
	}
}

func TestAFileWithoutTripsSaysWhy(t *testing.T) {
	for text, want := range map[string]string{
		"":                                  "found no header",
		"45.1,9.1,45.2,9.2":                 "found no header",
		"from_node,to_node\n1,2":            "no time of departure",
		"from_node,to_node,time\n1,2,x":     "neither duration_s",
		"from_node,to_node,time,seconds":    "a header and no trips",
		"from_node,to_node,To node,time\n1": `"to_node" and "To node" mean the same`,
		"from_node,to_node,time,seconds\n1,2,01/02/2016 08:00,5": `t.csv:2: column "time": "01/02/2016 08:00" may have the day or the month first`,
	} {
		if _, _, err := Read("t.csv", strings.NewReader(text), everything); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
