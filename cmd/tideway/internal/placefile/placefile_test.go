package placefile

import (
	"fmt"
	"strings"
	"testing"
)

func describe(text string) string {
	list, err := Read(strings.NewReader(text), Options{Limit: 3})
	if err != nil {
		return err.Error()
	}
	var places []string
	for i, p := range list.Places {
		place := fmt.Sprint(list.Names[i], "=", p.GetLat(), " ", p.GetLon())
		if p.Node != nil {
			place = fmt.Sprint(list.Names[i], "=node ", *p.Node)
		}
		if p.Heading != nil {
			place += fmt.Sprint(" to ", *p.Heading)
		}
		if p.RadiusM != nil || p.Approach != "" {
			place += fmt.Sprint(" within ", p.GetRadiusM(), " ", p.Approach)
		}
		places = append(places, place)
	}
	return strings.Join(places, "; ")
}

func TestListsAsPeopleSaveThem(t *testing.T) {
	const named, numbered = "Dépôt=45.5 -9.25; B=46 9", "1=45.5 -9.25; 2=46 9"
	for text, want := range map[string]string{
		"name,lat,lon\nDépôt,45.5,-9.25\nB,46,9":                                           named,
		"\ufeffLongitude, LATITUDE ,Name,Phone\r\n-9.25,45.5,Dépôt,1\r\n,,,\r\n9,46,B\r\n": named,
		"Stops, week 3\n\nStop;Lat (°);Lng (°)\n\"Dépôt\";45,5;\u22129,25\nB;46;9\n":       named,
		"id\ty\tx\rDépôt\t45.5\t-9.25\rid\ty\tx\rB\t46\t9\r":                               named,
		"stop_id,stop_name,stop_lat,stop_lon\n7,Dépôt,45.5,-9.25\n8,B,46,9":                named,
		"Site;decimalLongitude;Lat WGS84\nD\xe9p\xf4t;9\xb015'W;45,5\nB;9;46":              named,
		"POINT_X,POINT_Y,name,long_name\n-9.25,45.5,Dépôt\n9,46,B":                         named,
		"name,\"lat, lon\"\nDépôt,\"45.5, -9.25\"\nB,\"46, 9\"":                            named,
		"WKT,name,location\nPOINT (-9.25 45.5),Dépôt,north\nPOINT(9 46),B":                 named,
		"name,where\nDépôt,\"45.5, -9.25\"\nB,\"46, 9\"":                                   named,
		"st_astext;label;phone\nPOINT(-9.25 45.5);Dépôt;1\nPOINT(9 46);B":                  named,
		"name;lon_lat\nDépôt;[-9.25, 45.5]\nB;9,46":                                        named,
		"Location\nname,lat,lon\nDépôt,45.5,-9.25\nlon,lat,name\n9,46,B":                   named,
		"Dépôt,45.5,-9.25\nname,lat,lon\nB,46,9":                                           named,
		"Dépôt,\"45.5, -9.25\"\nB,\"46.0, 9.0\"":                                           named,
		"POINT(-9.25 45.5)\nPOINT(9 46)":                                                   numbered,
		"name,node\n#1,7.000000000000000000e+00":                                           "#1=node 7",
		"Dépôt,45.5,-9.25\n# later\nB,46,9":                                                named,
		"45.5,-9.25,Dépôt\n46,9,B":                                                         named,
		"sep=;\n45,5;-9,25\n46;9":                                                          numbered,
		"My stops\n45.5,-9.25\n46,9":                                                       numbered,
		"1,45.5,-9.25\n2,46,9":                                                             numbered,
		"Approach;Radius (m);lat;lon\nKerb;12,5 m;1;2\n;;3;4":                              "1=1 2 within 12.5 curb; 2=3 4",
		"lat,lon,radius\n1,2,5 km":                                                         "1=1 2",
		"node:7\nnode:-8":                                                                  "1=node 7; 2=node -8",
		"id,node,lat,lon,heading\na,7.0\nb,,1,2,90":                                        "a=node 7; b=1 2 to 90",
	} {
		if got := describe(text); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestBadLists(t *testing.T) {
	for text, want := range map[string]string{
		"":                                  "it has no places",
		"lat,lon\n":                         "a header and no places",
		"lat,lon\n1,2\n\n120,5":             `line 4: the latitude "120"`,
		"lat,lon\n45,5,9,25":                "line 2: it has 4 cells",
		"lat,lon,radius_m\n1,2,-5":          `line 2: the radius "-5"`,
		"lat,lon,approach\n1,2,left":        `line 2: the approach "left"`,
		"lat,lon\n1,NaN":                    `the longitude "NaN"`,
		"lat,lon,lat\n1,2,3":                "lat twice",
		"45.5,9.25,12.5\n":                  "line 1: \"45.5,9.25,12.5\" is no header",
		"45.5 9.25\n46,9":                   "line 1",
		"node\n2.19E+07":                    "not a node id",
		"name,lat,lon\n\"Casino,1,2\nb,3,4": "line 2: a quote is never closed",
		"name,lat,lon\n\"Casino,1,2\nb,3,4\nPier 5\",5,6": "line 2: a quote is never closed",
		"a_lat,a_lon,b_lat,b_lon\n1,2,3,4":                "could both be the",
		"name,location\na,Via Roma":                       "line 2: the position: expected",
		"node:1\nnode:2\nnode:3\nnode:4":                  "line 4: there are more places than the limit of 3",
		"PK\x03\x04":                                      "spreadsheet",
	} {
		if got := describe(text); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestTimesOfPlaces(t *testing.T) {
	const day = "2026-03-10 08:00+01:00"
	stops, sources := Options{Limit: 1, Stops: true, Day: day}, Options{Limit: 1, Departures: true}
	for _, c := range []struct {
		options    Options
		text, want string
	}{
		{stops, "node,service_s,not_before\n7,90,9:30", "1 90 2026-03-10T09:30"},
		{stops, "Service (min);Node;Not before\n1,5;7;2026-03-11 10:00Z", "1 90 2026-03-11 10:00Z"},
		{stops, "node,Service time\n7,1 min 30 s", "1 90"},
		{stops, "node,service_time\n7,0:01:30", "1 90"},
		{stops, "node,Service time [h]\n7,0.025", "1 90"},
		{Options{Limit: 2, KeepBad: true}, "van,lat,lon\n\"a,1,9\nb,1,9", "1 0 a quote is never closed"},
		{stops, "node,service,depart_at\n7,express,soon", "1 0"},
		{stops, "node,service_s\n7,-1", `line 2: the service time "-1"`},
		{stops, "node,not_before\n7,25:00", "line 2: not_before: "},
		{sources, "node,depart_at,service_s\n7,2026-03-10T08:05,long", "1 0 2026-03-10T08:05"},
		{sources, "node,depart_at\n7,08:05", `line 2: depart_at: "08:05" has no date`},
		{Options{Limit: 1, KeepBad: true}, "van,lat,lon\na,,9", `a 0 the latitude ""`},
	} {
		list, err := Read(strings.NewReader(c.text), c.options)
		got := fmt.Sprint(err)
		if err == nil {
			p := list.Places[0]
			got = strings.TrimSpace(fmt.Sprintln(list.Names[0], p.GetServiceS(), p.NotBefore+p.DepartAt+list.Faults[0]))
		}
		if !strings.HasPrefix(got, c.want) || err == nil && !c.options.KeepBad && got != c.want {
			t.Errorf("%q: got %s, want %s", c.text, got, c.want)
		}
	}
}

func TestAreas(t *testing.T) {
	const ring = "[[0,0,12],[1,0,12],[0,1,12],[0,0,12]]"
	areas, err := ReadAreas(strings.NewReader("\ufeff" + `{"type": "FeatureCollection", "features": [
		{"type": "Feature", "geometry": null},
		{"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": [` +
		ring + `,` + ring + `]}},
		{"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": [[` + ring + `], [` + ring + `]]}}]}`))
	if err != nil || len(areas) != 3 || fmt.Sprint(areas[0].Rings[1].Coordinates) != "[0 0 1 0 0 1 0 0]" {
		t.Errorf("got %v, %v", areas, err)
	}
	for text, want := range map[string]string{
		`{"type": "LineString", "coordinates": ` + ring + `}`: "is no area",
		`{"type": "Polygon", "coordinates": ` + ring + `}`:    "Polygon is malformed",
		`{"type": "FeatureCollection"}`:                       "no polygon",
		"{\n\n}}":                                             "line 3",
	} {
		if _, err := ReadAreas(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
