package osm

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// with adds attributes to an element.
func with(element, attributes string) string {
	return strings.Replace(element, " id=", " "+attributes+" id=", 1)
}

var corners = nodeXML(1, 1, 0) + nodeXML(2, 2, 0) + nodeXML(3, 3, 0) + nodeXML(4, 2, 1) + wayXML(9, street, 2, 4)

func TestTheNewestVersionWinsInAnyOrder(t *testing.T) {
	const restriction = `<relation id="5"><member type="way" ref="1" role="from"/><member type="node" ref="2" role="via"/>` +
		`<member type="way" ref="9" role="to"/><tag k="type" v="restriction"/><tag k="restriction" v="no_left_turn"/></relation>`
	road := wayXML(1, street, 1, 2, 3)
	node := func(id int64, tags string) string {
		return strings.Replace(nodeXML(id, float64(id), 0), "/>", ">"+tagsXML(tags)+"</node>", 1)
	}
	for name, c := range map[string]struct{ rest, older, newer, want string }{
		"under construction": {"", road, wayXML(1, "highway=construction", 1, 2, 3), "ways [[2 4]]"},
		"opened":             {"", wayXML(1, "highway=construction", 1, 2, 3), road, "ways [[1 2 3] [2 4]]"},
		"shorter":            {"", road, wayXML(1, street, 1, 2), "ways [[1 2] [2 4]]"},
		"one-way":            {"", road, wayXML(1, street+" oneway=yes", 1, 2, 3), "one-way true"},
		"invisible":          {"", road, with(road, `visible="false"`), "ways [[2 4]]"},
		"a barrier lifted":   {road, node(2, "barrier=bollard"), nodeXML(2, 2, 0), "barriers 0"},
		"a barrier set":      {road, nodeXML(2, 2, 0), node(2, "barrier=bollard"), "barriers 1"},
		"a node moved":       {road, nodeXML(1, 1, 0), nodeXML(1, 0, 0), "first {0 0}"},
		"a node deleted":     {road, nodeXML(3, 3, 0), `<node visible="false" id="3"/>`, "ways [[1 2] [2 4]]"},
		"a turn allowed":     {road, restriction, `<relation visible="false" id="5"/>`, "restrictions 0"},
		"a turn banned":      {road, `<relation id="5"/>`, restriction, "restrictions 1"},
		"a rest area closed": {road, node(7, "highway=rest_area"), nodeXML(7, 7, 0), "parkings 0"},
		"a rest area opened": {road, nodeXML(7, 7, 0), node(7, "highway=rest_area"), "parkings 1"},
	} {
		base, older := corners+c.rest, with(c.older, `version="9"`)
		change := func(attributes string) string {
			return "<osmChange><modify>" + with(c.newer, attributes) + "</modify></osmChange>"
		}
		newer, edited := with(c.newer, `version="10"`), with(c.newer, `version="9" action="modify"`)
		for i, files := range [][]string{
			{document(base, older), document(newer)}, {document(newer), document(base, older)},
			{document(base, older, newer)}, {document(newer, base, older)},
			{document(edited), document(base, older)}, {document(base, older), change(`version="10"`)},
			{document(base, older), change("")},
		} {
			m := mustRead(t, files...)
			var ways [][]int64
			for _, w := range m.Ways {
				ways = append(ways, idsOf(m, w.Nodes))
			}
			got := fmt.Sprint("ways ", ways, " one-way ", m.Ways[0].Backward == 0, " barriers ", len(m.Controls),
				" first ", m.Points[0], " restrictions ", m.Relations, " parkings ", len(m.Parkings))
			if !strings.Contains(got, c.want) {
				t.Errorf("%s, in arrangement %d: got %s, want %s", name, i, got, c.want)
			}
		}
	}
}

func TestEditsApplyInTheOrderOfTheirFiles(t *testing.T) {
	road := with(wayXML(1, street, 1, 2, 3), `version="3"`)
	base, deletion := document(corners, road), document(with(road, `action="delete"`))
	change := `<osmChange version="0.6"><create>` + nodeXML(-1, 5, 0) + wayXML(-1, street, 3, -1) + `</create>` +
		`<modify>` + road + `</modify><delete><way id="9"/></delete></osmChange>`
	checkWays(t, mustRead(t, base, deletion), "[[2 4]]")
	checkWays(t, mustRead(t, base, deletion, change), "[[3 -1] [1 2 3]]")
	checkWays(t, mustRead(t, base, change, deletion), "[[3 -1]]")

	m := mustRead(t, strings.Replace(base, `version="3"`, `version="4"`, 1), deletion)
	checkWays(t, m, "[[1 2 3] [2 4]]")
	if got := m.Examples[string(staleEdit)]; !slices.Equal(got, []string{"way 1"}) {
		t.Errorf("the edit of an older version is reported as %q", got)
	}
}

func TestEditsWithoutAVersionApplyInTheirOrder(t *testing.T) {
	base := document(corners, wayXML(1, street, 1, 2))
	long, short := "<modify>"+wayXML(1, street, 1, 2, 3)+"</modify>", "<modify>"+wayXML(1, street, 2, 3)+"</modify>"
	const gone = `<delete><way id="1"/></delete>`
	for edits, want := range map[string]string{
		long + short: "[[2 3] [2 4]]", short + long: "[[1 2 3] [2 4]]", gone + short: "[[2 3] [2 4]]", short + gone: "[[2 4]]",
	} {
		checkWays(t, mustRead(t, base, "<osmChange>"+edits+"</osmChange>"), want)
	}
}

func TestAnEditWithoutEffectIsReported(t *testing.T) {
	base := document(corners, with(nodeXML(5, 5, 0), `version="2"`), wayXML(1, street, 3, 5))
	change := `<osmChange><bounds/><delete><way id="8"/><way id="9"/><way id="7" version="2"/></delete><modify>` +
		with(nodeXML(5, 6, 0), `version="1"`) + `</modify></osmChange>`
	for _, m := range []*raw.Map{mustRead(t, base, change), mustRead(t, change, base)} {
		if got := fmt.Sprint(m.Examples[string(idleDeletion)], m.Examples[string(staleEdit)]); got != "[way 8] [node 5]" {
			t.Errorf("got %s", got)
		}
	}
}

func TestAnEditThatCannotBeAppliedIsRefused(t *testing.T) {
	for edit, want := range map[string]string{
		wayXML(9, street, 2, 3):                                            "<way> belongs inside <create>, <modify> or <delete>",
		"<update>" + nodeXML(2, 2, 0) + "</update>":                        "<node> belongs inside",
		`<modify><node id="2"><tag k="barrier" v="gate"/></node></modify>`: "node 2 has no lat and lon",
		"<modify>" + wayXML(9, street) + "</modify>":                       "way 9 has no nodes",
	} {
		_, err := readFiles(false, document(corners), "<osmChange>"+edit+"</osmChange>")
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", edit, err, want)
		}
	}
	_, err := readFiles(false, document(corners), document(`<action type="delete"><old><way id="9"/></old></action>`))
	if err == nil || !strings.Contains(err.Error(), "augmented diff") {
		t.Errorf("got %v", err)
	}
}

func TestVersionsInPBF(t *testing.T) {
	versioned := func(version int, more ...string) string {
		return bytesField(3, wayFields, bytesField(info, varintField(1, version), strings.Join(more, "")))
	}
	other := bytesField(3, varintField(1, 2), packedField(2, 1), packedField(3, 2), deltaField(8, 7, -2))
	// Version 2 of the node -2 has no bollard.
	nodes := bytesField(2, deltaField(1, 7, -2, -2), bytesField(denseInfo, packedField(1, math.MaxUint64, 2, 1)),
		deltaField(8, 0, -1, -1), deltaField(9, 1, 2, 2), packedField(10, 0, 0, 3, 4, 0))
	for want, ways := range map[int]string{
		1: versioned(1) + versioned(2, varintField(6, 0)), 2: versioned(3) + versioned(2, varintField(6, 0)),
	} {
		m, err := readFiles(true, headerFrame("HistoricalInformation")+
			frame("OSMData", bytesField(blobRaw, sampleBlock(nodes, ways+other))))
		if err != nil || len(m.Ways) != want || len(m.Controls) != 0 {
			t.Errorf("got %+v, %v; want %d ways and no barrier", m, err, want)
		}
	}
}

func TestADownloadThatEndsInAnErrorIsRefused(t *testing.T) {
	_, err := readFiles(false, document(corners, "<error>Mismatch in tags key and value size</error>"))
	if err == nil || !strings.Contains(err.Error(), "a:3: the download is incomplete: Mismatch") {
		t.Errorf("got %v", err)
	}
}

func TestWhatWasNotReadHasExamples(t *testing.T) {
	elements := []string{corners}
	for id := range int64(5) {
		elements = append(elements, wayXML(20-id, street+" name=A hgv:conditional=no @ wet", 1, 2))
	}
	m := mustRead(t, document(elements...))
	got := m.Examples[string(badCondition)]
	if m.Skipped[string(badCondition)] != 5 || len(got) != 3 || got[0] != `way 16 "hgv:conditional=no @ wet"` {
		t.Errorf("got %v and %q", m.Skipped, got)
	}
}
