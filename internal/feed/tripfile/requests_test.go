package tripfile

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func requestsIn(text string) (header []string, rows []Request, notes Notes, err error) {
	q := Requests{
		Day:       "2026-03-10T08:00",
		DateOrder: MonthFirst,
		Header:    func(names []string) error { header = names; return nil },
		Each:      func(row Request) error { rows = append(rows, row); return nil },
	}
	notes, err = q.Read("t", strings.NewReader(text))
	return header, rows, notes, err
}

func (r Request) asks() string {
	if r.Fault != "" {
		return r.Fault
	}
	place := func(p *tidewayv1.Place) string {
		if p.Node != nil {
			return fmt.Sprint("node ", *p.Node)
		}
		return fmt.Sprint(*p.Lat, " ", *p.Lon)
	}
	return strings.TrimSpace(fmt.Sprintf("%s > %s %s %s", place(r.From), place(r.To), r.DepartAt, r.ArriveBy))
}

func TestWhatARowAsks(t *testing.T) {
	const trip = "45.5 9.25 > 46 9"
	for text, want := range map[string]string{
		"lat1,lon1,lat2,lon2\n45.5,9.25,46,9":                                                trip,
		"origin_x,origin_y,dest_x,dest_y,duration_s,seconds\n9.25,45.5,9,46,soon,":           trip,
		"Start Station Latitude;Start Station Longitude;lat_to;lng_to\n45,5;9,25;46N;9°":     trip,
		"From,2026-03-01,To,2026-03-31\nfrom,to\n\"45.5, 9.25\",POINT (9 46)":                trip,
		"from,to,from_lat,from_lon,to_lat,to_lon,date\nDepot,Shop,45.5,9.25,46,9,2026-03-01": trip,
		"from_lat,from_lon,from_node,destination\nNA,NA,7.000000e+00,8":                      "node 7 > node 8",
		"from_node,to_node,depart_at,timestamp\n7,8,9:30,x":                                  "node 7 > node 8 2026-03-10T09:30",
		"from_node,to_node,Date,Time\n7,8,11.03.2026,9:30":                                   "node 7 > node 8 2026-03-11T09:30:00",
		"from_node,to_node,depart_at,arrive_by,arrive_at\n7,8,,2026-03-11T10:00Z,x":          "node 7 > node 8  2026-03-11T10:00Z",
		"from_node,to_node,depart_at,arrive_by\n7,8,9:00,10:00":                              `give either "depart_at" or "arrive_by"`,
		"from,to,time\n7,8,3/11/26 1:30 PM":                                                  "node 7 > node 8 2026-03-11T13:30:00",
		"From Lat (deg),From Lon (deg),To Lat [°],to_lon_wgs84\n45.5,9.25,46,9":              trip,
		"from,to,Departure (UTC)\n7,8,11.03.2026 9:30":                                       "node 7 > node 8 2026-03-11T09:30:00Z",
		"from,to,arrive_by_utc\n7,8,2026-03-11T09:30+01:00":                                  "node 7 > node 8  2026-03-11T09:30:00+01:00",
		"from,to,planned_start,pickup_time_local\n7,8,8:00,9:30":                             "node 7 > node 8 2026-03-10T09:30",
		"from,to,scheduled_departure\n7,8,9:30":                                              "node 7 > node 8 2026-03-10T09:30",
		"from,to\nVia Roma,8":                                                                `column "from": expected a position like 45.464, 9.19 or POINT (9.19 45.464), found "Via Roma"`,
	} {
		if _, rows, _, err := requestsIn(text); err != nil || len(rows) != 1 || rows[0].asks() != want {
			t.Errorf("%q: got %v, %v; want %s", text, rows, err, want)
		}
	}
}

func TestNoRowIsLeftOut(t *testing.T) {
	header, rows, notes, err := requestsIn(`Trips of Monday
early,1,2,sorted above
id,from_node,to_node,address
#1001,1,2,"Via Roma 1

20121 Milano"
#1002,"1",2,"Bar ""Sole"""
# a comment, of two cells
#1003,,,
"Casino,1,2,a
 b ,1,2,Caf` + "\xe9" + `
c",1,2,d
wide,1,2,Via Po, 3
short,1,2
to_node,from_node,id
2,1,swapped
`)
	var got []string
	for _, row := range rows {
		got = append(got, fmt.Sprintf("%d %s: %s", row.Line, strings.Join(row.Cells, "|"), row.asks()))
	}
	want := strings.ReplaceAll(`2 early|1|2|sorted above: ok
4 #1001|1|2|Via Roma 1

20121 Milano: ok
7 #1002|1|2|Bar "Sole": ok
9 #1003|||: column "from_node": missing
10 "Casino|1|2|a: a quote is not closed
11  b |1|2|Café: ok
12 c"|1|2|d: ok
13 wide|1|2|Via Po, 3: it has 5 cells, and the header 4
14 short|1|2|: ok
16 swapped|1|2|: ok`, ": ok", ": node 1 > node 2")
	if all := strings.Join(got, "\n"); err != nil || all != want || len(header) != 4 || notes != (Notes{1, 8, 11, ""}) {
		t.Errorf("got %q, %+v, %v and\n%s", header, notes, err, all)
	}
	if _, _, _, err := requestsIn("from,to\n1,2\nfrom,to,van\n1,2,a"); err == nil || !strings.Contains(err.Error(), "t:3: another header") {
		t.Errorf("got %v", err)
	}
}

func TestATimeThatIsNotUsedIsNoted(t *testing.T) {
	for text, want := range map[string]string{
		"from,to,Tour Time\n7,8,9:30":                     "Tour Time",
		"from,to,date\n7,8,2026-03-11":                    "date",
		"from,to,date\n7,8,2026-03-11 09:30":              "",
		"from,to,created_at,depart_at\n7,8,9:00,9:30":     "",
		"from,to,travel_time,route_arrive_at\n7,8,5,9:30": "",
	} {
		if _, _, notes, err := requestsIn(text); err != nil || notes.UnusedTime != want {
			t.Errorf("%q: got %+v, %v; want %q", text, notes, err, want)
		}
	}
}

func FuzzRequests(f *testing.F) {
	f.Add("id,from,to,time\n#1,\"45.5, 9\",node:7,8:05\n\"a\nb\",1,2,,x\nto,from\n\"1,2")
	f.Add("from_lat;from_lon;\"to\nnode\";arrive_by\n45,5;9;7;10.3.2026 8:00")
	f.Fuzz(func(t *testing.T, text string) {
		header, rows, _, _ := requestsIn(text)
		for i, row := range rows {
			if len(row.Cells) != len(header) || i > 0 && row.Line <= rows[i-1].Line || row.asks() == "" {
				t.Errorf("got %+v under %q", row, header)
			}
		}
	})
}
