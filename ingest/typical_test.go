package ingest

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/timedep"
)

// predicted loads a file, and gives the speed from node 1 to 2 at times of the week such as "Mon 09:00:00".
func (r *replica) predicted(tb testing.TB, content string, times ...string) (speeds string, _ Result) {
	tb.Helper()
	_, result, err := r.read(tb, content)
	if err != nil || result.Rejected+result.IgnoredFields > 0 {
		tb.Fatalf("%.80q: got %+v, %v", content, result, err)
	}
	profile := r.snapshot.Describe(must(r.config.Graph.Segments(nil, 1, 2))[0]).Profile
	values := profile.Values()
	var found []float64
	for _, text := range times {
		clock := must(time.Parse("15:04:05", text[4:]))
		at, period := clock.Sub(clock.Truncate(24*time.Hour)), 24*time.Hour
		if profile.Period() == timedep.Week {
			at, period = at+time.Duration(strings.Index("SunMonTueWedThuFriSat", text[:3])/3)*period, 7*period
		}
		point, part := math.Modf(float64(len(values)) * at.Seconds() / period.Seconds())
		found = append(found, math.Round(1/((1-part)/values[int(point)]+part/values[(int(point)+1)%len(values)])))
	}
	return fmt.Sprint(found), result
}

func TestEachSpeedBelongsToTheMiddleOfItsBin(t *testing.T) {
	r := onCrossing(t)
	for _, bins := range []int{24, 48, 96, 288, 168, 672, 2016} {
		perDay, monday := bins, 0
		if bins%7 == 0 {
			perDay, monday = bins/7, bins/7
		}
		speeds := slices.Repeat([]string{"60"}, bins)
		speeds[monday+perDay*9/24] = "20"
		var times []string
		for half := -1; half <= 3; half++ {
			times = append(times, time.Time{}.Add(9*time.Hour+time.Duration(half)*12*time.Hour/time.Duration(perDay)).Format("Mon 15:04:05"))
		}
		got, result := r.predicted(t, "1,2,"+strings.Join(speeds, ","), append(times, "Tue"+times[2][3:])...)
		want := map[bool]string{true: "[60 30 20 30 60 60]", false: "[60 30 20 30 60 20]"}[bins%7 == 0]
		if got != want || result.Warnings != nil {
			t.Errorf("%d speeds: got %s at %s, %q; want %s", bins, got, times, result.Warnings, want)
		}
	}
}

func TestTypicalSpeedsInOtherTables(t *testing.T) {
	r := onCrossing(t)
	wide := func(days []string, hours []int, name func(day string, hour int) string, usual, jam string) string {
		header, row := "from,to", "1,2"
		for _, day := range days {
			for _, hour := range hours {
				header += "," + name(day, hour)
				row += "," + map[bool]string{true: jam, false: usual}[hour == 9 && (day == "" || day == "Mon")]
			}
		}
		return header + "\n" + row
	}
	var hours []int
	for hour := range 24 {
		hours = append(hours, (hour+5)%24)
	}
	as := func(format string) func(string, int) string {
		return func(day string, hour int) string { return day + fmt.Sprintf(format, hour) }
	}
	inHalves := func(_ string, hour int) string {
		return time.Time{}.Add(time.Duration(hour) * time.Hour).Format("3 PM")
	}
	oneDay, fromMonday := []string{""}, strings.Fields("Mon Tue Wed Thu Fri Sat Sun")
	const daily, weekly, uber = "[20 60 20]", "[20 60 60]", "segment_id,start_junction_id,end_junction_id," +
		"osm_way_id,osm_start_node_id,osm_end_node_id,speed_mph_mean,speed_mph_stddev"
	for name, c := range map[string]struct{ text, want, warning string }{
		"h0 to h23":   {wide(oneDay, hours, as("h%d"), "60", "20"), daily, ""},
		"clock times": {wide(oneDay, hours, as("%02d:00"), "60", "20"), daily, ""},
		"AM and PM":   {wide(oneDay, hours, inHalves, "60", "20"), daily, ""},
		"mph":         {wide(oneDay, hours, as("mph_%d"), "37.3", "12.4"), daily, ""},
		"from Monday": {wide(fromMonday, hours, as("_%d"), "60", "20"), weekly, ""},
		"gaps":        {"1,2,NaN,60" + strings.Repeat(",", 8) + "20,60,,60" + strings.Repeat(",", 11), daily, "line 1: empty speeds are filled"},
		"cut off":     {"2,1" + strings.Repeat(",5", 168) + "\n1,2" + strings.Repeat(",60", 24), "[60 60 60]", "line 2: the number of speeds"},
		"Uber by quarter": {"year,quarter,hour_of_day," + uber + ",speed_mph_p50,speed_mph_p85\n" +
			"2020,1,12,a,b,c,10,1,3,37.3,1,2,3\n2020,1,9,a,b,c,10,3,1,5,1,2,3\n2020,1,9,a,b,c,10,1,3,12.4,1,2,3", daily, "(rows: 3, profiles: 2)"},
		"Uber by hour": {"year,month,day,hour,utc_timestamp," + uber + "\n" + strings.ReplaceAll(
			"2020,3,2,9,X,9.3,1\n2020,3,9,9,X,18.6,1\n2020,3,2,12,X,37.3,1\n2020,3,3,9,X,37.3,1", "X", "2020-03-02T08:00:00Z,a,b,c,10,1,3"),
			weekly, "typical speeds and not live ones"},
		"weekdays": {"from,to,Day,Time of day,kmh\n1,2,Monday,9:00,20\n1,2,Monday,9:30,20\n1,2,mon,11:00,60\n1,2,Wed,0:00,60", weekly, "profiles: 1"},
		"Valhalla by night and day": {
			"edge_id,way_id,direction,freeflow_speed,constrained_speed,historical_speeds\n1/2/3,10,1,90,20,\n1/2/4,10,0,90,70",
			"[20 20 20]", ""},
		"Valhalla's edges": {
			"way,direction,freeflow_speed,constrained_speed,historical_speeds\n10,1,9,9,\n10,1,9,9,\n10,1,0,0," + steady50,
			"[50 50 50]", "line 4: an earlier row gives the same way"},
	} {
		got, result := r.predicted(t, c.text, "Mon 09:30:00", "Mon 12:30:00", "Tue 09:30:00")
		if warnings := strings.Join(result.Warnings, "\n"); got != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: got %s, %q; want %s, %q", name, got, warnings, c.want, c.warning)
		}
	}
	if got, _ := r.predicted(t, "way,freeflow,constrained\n10,90,20", "Sun 06:50:00", "Sun 07:05:00", "Sun 18:55:00", "Sun 19:05:00"); got != "[90 20 20 90]" {
		t.Errorf("Valhalla's day gives %s", got)
	}
}

func TestZoneInTheFilesName(t *testing.T) {
	r, week := onCrossing(t), "1,2,"+strings.Join(weekOfSpeeds("60", "20"), ",")
	for name, want := range map[string]string{
		"0320122-America-New_York-OSM.csv":            "time zone America/New_York, and the map has Europe/Rome",
		"2103-America-Argentina-Buenos_Aires-OSM.csv": "--timezone America/Argentina/Buenos_Aires",
		"0322-America-Port-au-Prince.csv":             "America/Port-au-Prince",
		"1202-Europe-Berlin-OSM.csv":                  "",
		"Europe-typical.csv":                          "",
	} {
		loaded := strings.Join(must(r.LoadFiles(t.Context(), nil, writeFile(t, name, week)))[0].Warnings, "")
		var published string
		err := publisher.Splitter{
			Send: func(publisher.Message) error { return nil }, MapZones: r.config.Graph.Zones,
			Warn: func(warnings []string) { published = strings.Join(warnings, "") },
		}.Split(t.Context(), name, strings.NewReader(week))
		if err != nil || published != loaded || !strings.Contains(loaded, want) || want == "" && loaded != "" {
			t.Errorf("%s: got %q and %q, %v", name, loaded, published, err)
		}
	}
}

func TestEmptyFileIsAWarning(t *testing.T) {
	r := onCrossing(t)
	r.config.Strict = true
	for _, text := range []string{"", "\ufeff\r\n", gzipped(""), "from,to,kmh\n", "# nothing today\n", `{"speeds": []}`, "[]"} {
		if _, result, err := r.read(t, text); err != nil || len(result.Warnings) != 1 || !strings.Contains(result.Warnings[0], "it has no speeds") {
			t.Errorf("%q: got %+v, %v", text, result, err)
		}
	}
}

func TestOtherWritersOfLiveSpeeds(t *testing.T) {
	r := onCrossing(t)
	for _, text := range []string{
		"# from to kmh\n1.000000000000000000e+00 2.000000000000000000e+00 3.600000000000000000e+01",
		"id,from,to,kmh\n#1001,1,2,36\n# a note, with a comma",
		"from,to,Average Speed [m/s],Median speed\n1,2,10,3",
		"from,to,speed_kph_p50,speed_kph_p85\n1,2,36,50",
		"from,to,avg_speed,kmh\n1,2,5,36",
		"from,to,speed\n1,2,10 m/s",
		"osm_id,from,to,velocity,unit\nway/10,node/1,node/2,36,km/hr",
	} {
		if got, result, err := r.read(t, text); got != "1>2 08:00 36 km/h until 09:00" || err != nil || result.Rejected > 0 {
			t.Errorf("%q: got %s, %+v, %v", text, got, result, err)
		}
	}
	got, result, _ := r.read(t, "way,direction,factor\n10,0,50 %")
	if !strings.HasPrefix(got, "2>1 08:00 factor 0.5") || !strings.Contains(strings.Join(result.Warnings, ""), "as Valhalla means it") {
		t.Errorf("the direction 0 gives %s, %+v", got, result)
	}
}

func TestLiveSpeedsOfOneWaysEdgesAreWarnedOf(t *testing.T) {
	for text, warns := range map[string]bool{
		"way,direction,kmh\n10,1,20\n10,1,30":             true,
		"way,direction,kmh\n10,1,20\n10,1,20":             false,
		"way,direction,kmh\n10,forward,20\n10,forward,30": false,
	} {
		_, result, err := onCrossing(t).read(t, text)
		if err != nil || strings.Contains(strings.Join(result.Warnings, ""), "an earlier row") != warns {
			t.Errorf("%q: got %q, %v", text, result.Warnings, err)
		}
	}
}
