package osm

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/settings"
)

// readFiles reads contents as the files a, b and so on.
func readFiles(pbf bool, contents ...string) (*raw.Map, error) {
	return Read(func(_ string, read func(File) error) error {
		for i, content := range contents {
			if err := read(File{Name: string(rune('a' + i)), PBF: pbf, Content: strings.NewReader(content)}); err != nil {
				return err
			}
		}
		return nil
	}, settings.Default())
}

func mustRead(t *testing.T, contents ...string) *raw.Map {
	t.Helper()
	m, err := readFiles(false, contents...)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func document(elements ...string) string {
	return "<osm>\n" + strings.Join(elements, "\n") + "\n</osm>"
}

// nodeXML places a node on a grid of 0.01°, about 1112 m, at the equator.
func nodeXML(id int64, east, north float64) string {
	return fmt.Sprintf(`<node id="%d" lat="%v" lon="%v"/>`, id, north/100, east/100)
}

func tagsXML(text string) (xml string) {
	for _, t := range parseTags(text) {
		xml += fmt.Sprintf(`<tag k=%q v=%q/>`, t.key, t.value)
	}
	return xml
}

func wayXML(id int64, tagText string, refs ...int64) string {
	xml := fmt.Sprintf(`<way id="%d">`, id)
	for _, ref := range refs {
		xml += fmt.Sprintf(`<nd ref="%d"/>`, ref)
	}
	return xml + tagsXML(tagText) + "</way>"
}

func idsOf(m *raw.Map, nodes []uint32) (ids []int64) {
	for _, n := range nodes {
		ids = append(ids, m.IDs[n])
	}
	return ids
}

func checkWays(t *testing.T, m *raw.Map, want string) {
	t.Helper()
	var ways [][]int64
	for _, w := range m.Ways {
		ways = append(ways, idsOf(m, w.Nodes))
	}
	if got := fmt.Sprint(ways); got != want {
		t.Errorf("ways %s, want %s", got, want)
	}
}

const street = "highway=residential"

func TestIDsOfAnySizeInAnyOrder(t *testing.T) {
	m := mustRead(t, document(
		nodeXML(math.MaxInt64, 2, 0),
		wayXML(-1, street, math.MinInt64, 0, 0, math.MaxInt64),
		nodeXML(math.MinInt64, 0, 0), nodeXML(7, 9, 9), nodeXML(0, 1, -1),
	))
	checkWays(t, m, "[[-9223372036854775808 0 9223372036854775807]]")
	if want := []raw.Point{{}, {Lat: -1e5, Lon: 1e5}, {Lon: 2e5}}; !slices.Equal(m.Points, want) {
		t.Errorf("points %v, want %v", m.Points, want)
	}
}

func TestWaysAreSplitAtMissingNodes(t *testing.T) {
	m := mustRead(t, document(
		nodeXML(1, 1, 0), nodeXML(2, 2, 0), nodeXML(4, 4, 0), nodeXML(6, 6, 0), nodeXML(7, 7, 0),
		`<node id="3" lat="0" lon="0" action="delete"/>`,
		wayXML(1, street, 1, 2, 3, 4, 5, 6, 7, 8), wayXML(2, street, 4, 9), wayXML(3, street),
		wayXML(4, street+" access=no", 2, 4), wayXML(5, "highway=footway", 2, 4),
		strings.Replace(wayXML(6, street, 2, 4), "<way", `<way action="delete"`, 1),
	))
	checkWays(t, m, "[[1 2] [6 7]]")
	if !slices.Equal(m.IDs, []int64{1, 2, 6, 7}) {
		t.Errorf("nodes %v", m.IDs)
	}
	want := map[string]int{string(cutRoad): 1, string(emptyRoad): 2, string(closedRoad): 1, string(idleDeletion): 1}
	if !maps.Equal(m.Skipped, want) {
		t.Errorf("skipped %v, want %v", m.Skipped, want)
	}
}

func TestFilesJoinAtTheirBorder(t *testing.T) {
	closed := wayXML(9, street+" access=no", 1, 3)
	west := document(nodeXML(1, 1, 0), nodeXML(2, 2, 0), wayXML(1, street, 1, 2, 3), closed)
	east := document(nodeXML(2, 2, 0), nodeXML(3, 3, 0), nodeXML(4, 4, 0), wayXML(1, street, 2, 3),
		wayXML(2, street, 3, 4), closed)
	for _, m := range []*raw.Map{mustRead(t, west, east), mustRead(t, east, west, west)} {
		checkWays(t, m, "[[1 2 3] [3 4]]")
		if want := map[string]int{string(closedRoad): 1}; !maps.Equal(m.Skipped, want) {
			t.Errorf("skipped %v, want %v", m.Skipped, want)
		}
	}
}

func TestPositionsInsideWays(t *testing.T) {
	m := mustRead(t, document(
		`<node id="2" lat="0" lon="1">`+tagsXML("barrier=bollard")+`</node>`,
		`<way id="1"><nd ref="1" lat="0" lon="0"/><nd ref="2" lat="0" lon="1"/>`+tagsXML(street)+`</way>`,
	))
	checkWays(t, m, "[[1 2]]")
	if len(m.Controls) != 1 || m.IDs[m.Controls[0].Node] != 2 ||
		m.Controls[0].Access[forward].Of(raw.Car).Local != raw.Shut {
		t.Errorf("controls %v", m.Controls)
	}
}

func TestNamesInAnyEncoding(t *testing.T) {
	for declared, name := range map[string]string{"UTF-8": "Łódź", "ISO-8859-2": "\xa3\xf3d\xbc", "windows-1250": "\xa3\xf3d\x9f", "latin1": "Łódź"} {
		m := mustRead(t, `<?xml version="1.0" encoding="`+declared+`"?>`+document(nodeXML(1, 0, 0), nodeXML(2, 1, 0),
			`<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/><tag k="name" v="`+name+`"/></way>`))
		if got := m.Ways[0].Name; got != "Łódź" {
			t.Errorf("%s: got %q", declared, got)
		}
	}
}

func TestParkingPlaces(t *testing.T) {
	elements := []string{
		nodeXML(1, 0, 0), nodeXML(2, 2, 0), nodeXML(3, 4, 2), wayXML(1, street, 1, 2),
		wayXML(2, "highway=services name=Area", 2, 3, 99),
	}
	for i, text := range []string{
		"highway=rest_area name=Rest", "amenity=parking hgv=designated name=Trucks",
		"amenity=parking capacity:hgv=12 name=Spaces",
		"amenity=parking", "highway=rest_area hgv=no", "amenity=parking hgv=private", "highway=services capacity:hgv=0",
	} {
		elements = append(elements, fmt.Sprintf(`<node id="%d" lat="1" lon="2">%s</node>`, 10+i, tagsXML(text)))
	}
	const want = "[{{100000 300000} Area} {{10000000 20000000} Rest} {{10000000 20000000} Trucks} {{10000000 20000000} Spaces}]"
	if got := fmt.Sprint(mustRead(t, document(elements...), document(elements...)).Parkings); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestFerryDuration(t *testing.T) {
	m := mustRead(t, document(
		nodeXML(1, 0, 0), nodeXML(2, 1, 0), nodeXML(3, 1, 1),
		wayXML(1, "route=ferry duration=0:06 oneway=yes", 1, 2, 3),
		wayXML(2, "route=ferry duration=0:06", 1, 2, 99),
		wayXML(3, "route=ferry duration=0:00:01", 1, 2),
	))
	for i, want := range [][2]float64{{22.239, 0}, {5, 5}, {5, 5}} {
		if w := m.Ways[i]; math.Abs(float64(w.Forward)-want[0]) > 0.001 || float64(w.Backward) != want[1] {
			t.Errorf("ferry %d: %v and %v km/h, want %v", i+1, w.Forward, w.Backward, want)
		}
	}
}

func TestBadXML(t *testing.T) {
	road := wayXML(-1, street, -1, -2)
	for want, contents := range map[string][]string{
		"a:3: the file is cut off":              {"<osm>\n" + road + "\n<node id='1' la"},
		"a:2: malformed XML":                    {document("<way id='1'></node>")},
		`a:2: <way> needs a whole number`:       {document("<way/>")},
		`a:2: <nd> needs a whole number`:        {document("<way id='1'><nd ref='1e9'/></way>")},
		`b:2: node 1 has lat="45,1" lon="9"`:    {document(road), document(`<node id="1" lat="45,1" lon="9"/>`)},
		`a:3: node 1 has lat="91"`:              {document(road, `<node id="1" lat="91" lon="9"/>`)},
		"a:3: the download is incomplete":       {document(road, "<remark> runtime error: Query timed out </remark>")},
		"a:3: expected <osm>":                   {document(road) + "<html/>"},
		"a: no drivable road: the map has no":   {document(nodeXML(1, 0, 0))},
		"a: no drivable road: none of":          {document(wayXML(1, "highway=path", 1, 2))},
		"a: no drivable road: the map lacks":    {document(road)},
		"a, b: two different ways have the id":  {document(road), document(wayXML(-1, street, -3, -4))},
		"b: two different nodes have the id -1": {document(road, nodeXML(-1, 0, 0)), document(nodeXML(-1, 1, 0))},
	} {
		if _, err := readFiles(false, contents...); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
