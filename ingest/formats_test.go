package ingest

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/timedep"
)

// The crossing has the way 10 through the nodes 1-2-3-4 eastwards, and the
// one-way 20 from 5 southwards through 3 to 6. Its clocks are an hour ahead of UTC.
const crossing = `<osm version="0.6">
<node id="1" lat="45" lon="9"/><node id="2" lat="45" lon="9.002"/><node id="3" lat="45" lon="9.004"/><node id="4" lat="45" lon="9.006"/>
<node id="5" lat="45.002" lon="9.004"/><node id="6" lat="44.998" lon="9.004"/>
<way id="10"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="4"/><tag k="highway" v="primary"/></way>
<way id="20"><nd ref="5"/><nd ref="3"/><nd ref="6"/><tag k="highway" v="primary"/><tag k="oneway" v="yes"/></way></osm>`

// steady50 is a week at 50 km/h in Valhalla's encoding.
var steady50 = "CMUA" + strings.Repeat("A", 530) + "=="

func onCrossing(tb testing.TB) *replica {
	return replicaOn(tb, morning, writeFile(tb, "map.osm", crossing))
}

type fixedStamps struct{}

func (fixedStamps) FirstSeen(context.Context, string, time.Time) (time.Time, error) {
	return morning, nil
}

// outline is a snapshot's traffic. Of times it has the minutes, since the rows of a file are nanoseconds apart.
func outline(s *timedep.Snapshot) string {
	var lines []string
	g := s.Graph()
	for segment := range graph.Segment(g.NumSegments()) {
		from, to := g.Ends(segment)
		add := func(observed time.Time, what ...any) {
			lines = append(lines, fmt.Sprint(g.ID(from), ">", g.ID(to), " ", observed.UTC().Format("15:04 "), fmt.Sprintln(what...)))
		}
		d := s.Describe(segment)
		if d.Report != nil {
			add(d.ReportObserved, d.Report.Speed, "until", d.Report.Until.UTC().Format("15:04"))
		}
		if values := d.Profile.Values(); len(values) > 0 {
			add(d.ProfileObserved, len(values), "values", slices.Compact(slices.Clone(values)), "slowest at", slices.Index(values, slices.Min(values)))
		}
		for _, c := range d.Closures {
			add(c.Observed, c.ID, c.Vehicles, c.Schedule.Spans())
		}
		for _, turn := range d.Turns {
			add(turn.Observed, "turn to", g.ID(graph.Node(g.Head(turn.Into))), turn.Time)
		}
	}
	slices.Sort(lines)
	return strings.TrimSuffix(strings.ReplaceAll(strings.Join(lines, ""), "\n", "; "), "; ")
}

// read gives the traffic of a file, and requires that publishing it gives the same.
func (r *replica) read(tb testing.TB, content string) (string, Result, error) {
	tb.Helper()
	g := r.config.Graph
	r.snapshot = timedep.Empty(g)
	results, err := r.LoadFiles(tb.Context(), fixedStamps{}, writeFile(tb, "t", content))
	loaded := outline(r.snapshot)
	if err != nil {
		return loaded, results[0], err
	}
	r.snapshot = timedep.Empty(g)
	var b burst
	adjacent := func(from, to int64) (bool, error) {
		found, _ := g.Segments(nil, from, to)
		return len(found) > 0, nil
	}
	unsent := must(split(tb.Context(), content, adjacent, func(m publisher.Message) error {
		return r.take(&b, "", m.Body, origin{entered: morning.Add(time.Duration(len(b.batches)))})
	}))
	r.apply(&b)
	if published := outline(r.snapshot); published != loaded || unsent.Rejected+b.result.Rejected != results[0].Rejected {
		tb.Errorf("loading gives %s, %+v; publishing %s, %+v, %+v", loaded, results[0], published, unsent, b.result)
	}
	return loaded, results[0], nil
}

// weekOfSpeeds is 2,016 speeds, with a jam on Monday at 09:00.
func weekOfSpeeds(usual, jam string) []string {
	speeds := slices.Repeat([]string{usual}, 2016)
	speeds[396] = jam
	return speeds
}

func weekNames(format string) (names []string) {
	for i := range 2016 {
		names = append(names, fmt.Sprintf(format, i))
	}
	return names
}

// table is a header and rows.
type table [][]string

func tableOf(lines ...string) (t table) {
	for _, line := range lines {
		t = append(t, strings.Split(line, "|"))
	}
	return t
}

func (t table) text(delimiter string, spell func(string) string) string {
	var text strings.Builder
	for _, row := range t {
		row = slices.Clone(row)
		for i, cell := range row {
			if row[i] = spell(cell); strings.Contains(row[i], delimiter) && row[i][0] != '"' {
				row[i] = `"` + row[i] + `"`
			}
		}
		text.WriteString(strings.Join(row, delimiter) + "\n")
	}
	return text.String()
}

func (t table) edit(change func([]string) []string) (changed table) {
	for _, row := range t {
		changed = append(changed, change(append(slices.Clone(row), make([]string, max(len(t[0])-len(row), 0))...)))
	}
	return changed
}

func same(cell string) string { return cell }

var decimal = regexp.MustCompile(`^(-?\d+)\.(\d+)$`)

// spellings are the ways to write a table down.
func (t table) spellings(hasHeader bool) map[string]string {
	commas := func(cell string) string { return decimal.ReplaceAllString(cell, "$1,$2") }
	all := map[string]string{
		"plain": t.text(",", same), "tabs": t.text("\t", same), "bars": t.text("|", same),
		"semicolons": "sep=;\n" + t.text(";", commas), "quoted decimal commas": t.text(",", commas),
		"quotes": t.text(",", func(cell string) string { return `"` + cell + `"` }),
		"spaces": t.text(",", func(cell string) string {
			return map[bool]string{false: " " + cell + "\u00a0", true: cell}[strings.Contains(cell, ",")]
		}),
		"margins":    t.edit(func(row []string) []string { return slices.Concat([]string{""}, row, []string{"", ""}) }).text(",", same),
		"empty rows": ",,,\n" + strings.ReplaceAll(t.text(",", same), "\n", "\n,,,\n"),
	}
	if hasHeader {
		all["capitals"] = t[:1].text(",", strings.ToUpper) + t[1:].text(",", same)
		all["another order"] = t.edit(func(row []string) []string { slices.Reverse(row); return row }).text(",", same)
		all["joined"] = t[:2].text(",", same) + "\ufeff" + t[:1].text(",", same) + t[2:].text(",", same)
	}
	return all
}

// savings are the ways to save any text.
var savings = map[string]func(string) string{
	"gzip": gzipped,
	"zstd": func(s string) string {
		return string(must(zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))).EncodeAll([]byte(s), nil))
	},
	"BOM": func(s string) string { return "\ufeff" + s },
	"UTF-16": func(s string) string {
		return must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s))
	},
	"UTF-16 BE": func(s string) string {
		return must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(s))
	},
	"CRLF":       func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
	"no ending":  strings.TrimSpace,
	"title":      func(s string) string { return "Traffic of 10 March, 2026\n\n" + s },
	"comments":   func(s string) string { return "# one, two, three\n" + s + "# the end\n" },
	"blank rows": func(s string) string { return "\n" + strings.ReplaceAll(s, "\n", "\n \n") },
}

func TestEveryFormatInEveryForm(t *testing.T) {
	const two = "1>2 08:00 12.5 km/h until 09:00; 2>3 08:00 12.5 km/h until 09:00"
	r := onCrossing(t)
	for name, c := range map[string]struct {
		table     table
		needsHead bool
		json      string
		want      string
	}{
		"OSRM speeds": {
			table: tableOf("from|to|speed|rate|comment", "1|2|5|1.5", "2|3|12.5||slow, wet", "1|2|30", "3|4|30|0"),
			want:  "1>2 08:00 30 km/h until 09:00; 2>3 08:00 12.5 km/h until 09:00; 3>4 08:00 0 km/h until 09:00",
		},
		"OSRM speeds, all with a rate": {table: tableOf("from|to|speed|rate", "1|2|30|5.5"), want: "1>2 08:00 30 km/h until 09:00"},
		"OSRM turns": {
			table: tableOf("from|via|to|seconds|weight|comment", "2|3|6|40", "5|3|4|-1.5|2|a note", "2|3|6|12.5"),
			want:  "2>3 08:00 turn to 6 12.5s; 5>3 08:00 turn to 4 0s",
		},
		"Mapbox live": {table: tableOf("start|end|speed", "2|1|17"), want: "2>1 08:00 17 km/h until 09:00"},
		"Mapbox typical": {
			table: table{append([]string{"start", "end"}, weekNames("s%d")...), append([]string{"1", "2"}, weekOfSpeeds("60", "12.5")...)},
			want:  "1>2 08:00 4032 values [60 20.69 12.5 20.69 60] slowest at 793",
		},
		"Valhalla": {table: tableOf("from|to|valhalla", "1|2|"+steady50), want: "1>2 08:00 2016 values [50] slowest at 0"},
		"mph":      {needsHead: true, table: tableOf("From node|to_node_id|Speed (mph)", "1|2|12.5"), want: "1>2 08:00 20.1168 km/h until 09:00"},
		"units":    {needsHead: true, table: tableOf("from|to|speed|unit", "1|2|2.5|m/s", "2|3|9|km/h"), want: "1>2 08:00 9 km/h until 09:00; 2>3 08:00 9 km/h until 09:00"},
		"ways": {
			needsHead: true, table: tableOf("osm_way_id|direction|factor", "20||0.5"),
			want: "3>6 08:00 factor 0.5 until 09:00; 5>3 08:00 factor 0.5 until 09:00",
		},
		"parts of ways": {needsHead: true, table: tableOf("osm_way_id|osm_start_node_id|osm_end_node_id|kmh", "10|1|3|12.5"), want: two},
		"OpenLR":        {needsHead: true, table: tableOf("OpenLR|kmh", "CwZmZiAAABMIBQGQAAATGA==|12.5"), want: two},
		"runs":          {needsHead: true, table: tableOf("nodes|kmh", "1 2 3|12.5"), want: two},
		"lines":         {needsHead: true, table: tableOf("geometry|kmh", "LINESTRING (9 45.0001, 9.002 45, 9.0041 44.9999)|12.5"), want: two},
		"times": {
			needsHead: true, table: tableOf("from|to|kmh|observed_at|valid_until",
				"1|2|5|2026-03-10T07:50:00Z|2026-03-10 09:20", "2|3|5|1773129000|1773130800000", "2|3|5|10 Mar 2026 08:50|1773130800", "3|4|5|10.3.2026 8:50|2026/03/10 08:20:00 UTC"),
			want: "1>2 07:50 5 km/h until 08:20; 2>3 07:50 5 km/h until 08:20; 3>4 07:50 5 km/h until 08:20",
		},
		"JSON": {
			json: `{"observed_at":1773129000,"speeds":[{"nodes":[1,2],"kmh":5,"valid_until":"1773130800000"}]}` + "\n" +
				`{"closures":[{"id":"night","segments":[{"line":{"type":"LineString","coordinates":[[9.004,45],[9.004,44.998]]}}],"vehicles":["truck"],"every":[{"days":["Sat"],"from":"22:00","to":"5:00"}]}]}` + "\n",
			want: "1>2 07:50 5 km/h until 08:20; 3>6 08:00 night [truck] [{0s 5h0m0s} {166h0m0s 168h0m0s}]",
		},
	} {
		files := map[string]string{}
		add := func(kind string, spellings map[string]string) {
			for form, text := range spellings {
				files[kind+form] = text
			}
			for form, save := range savings {
				files[kind+form] = save(spellings["plain"])
			}
		}
		if c.table == nil {
			add("", map[string]string{"plain": c.json})
		} else if add("with a header, ", c.table.spellings(true)); !c.needsHead {
			add("", c.table[1:].spellings(false))
		}
		for form, text := range files {
			if got, result, err := r.read(t, text); got != c.want || err != nil || result.Rejected+result.IgnoredFields > 0 {
				t.Errorf("%s, %s: got %s, %+v, %v", name, form, got, result, err)
			}
		}
	}
}

func TestBadRowCostsNoOther(t *testing.T) {
	r := onCrossing(t)
	for row, want := range map[string]string{
		"17":                              "malformed: the row has 1 of 3 cells",
		`"3","4","2`:                      "malformed: a quote is never closed",
		"3,4,fast":                        `malformed: speed: expected a number, found "fast"`,
		"3,4,NaN":                         `malformed: speed: expected a number`,
		"#DIV/0!,4,5":                     `malformed: from: expected an id, found "#DIV/0!"`,
		",4,5":                            "malformed: from: missing",
		"1.25E+02,4,5":                    "unknown_node: unknown node: 125 is",
		"3,,5":                            "malformed: to: missing",
		"1.2E+10,4,5":                     `malformed: from: "1.2E+10" has lost digits`,
		"3.000,4,5":                       `malformed: from: "3.000" could be 3 or 3000`,
		"3,4,5,1773129000":                `malformed: rate: "1773129000" is a time`,
		"3,4,-5":                          "bad_speed: bad speed: kmh -5 is negative",
		"1,3,5":                           "not_adjacent: not adjacent: no segment leads from 1 to 3",
		`"1,234,567",4.0,5,,"a` + "\nb\"": "unknown_node: unknown node: 1234567 is on no road",
	} {
		for line, text := range []string{1: row + "\n1,2,30\n2,3,25.5\n", 2: "1,2,30\n" + row + "\n2,3,25.5\n", 3: "1,2,30\n2,3,25.5\n" + row} {
			if text == "" || line == 1 && strings.Contains(row, "\n") {
				continue
			}
			got, result, err := r.read(t, text)
			reason, cause, _ := strings.Cut(want, ": ")
			if err != nil || got != "1>2 08:00 30 km/h until 09:00; 2>3 08:00 25.5 km/h until 09:00" || result.Rejected != 1 ||
				result.Reasons[Reason(reason)] != 1 || !strings.Contains(result.Rejections[0].Message, fmt.Sprintf("t:%d: %s", line, cause)) {
				t.Errorf("%q: got %s, %+v, %v", text, got, result, err)
			}
		}
	}
}

func TestAmbiguousTablesNameTheCause(t *testing.T) {
	r := onCrossing(t)
	for text, want := range map[string]string{
		"Speeds in mph\n1,2,30":                         "t:1: this line speaks of mph",
		"from,to,speed\n,,mph\n1,2,30":                  "t:2: this line speaks of mph",
		"von,nach,tempo\n1,2,30":                        `t:1: the header "von,nach,tempo" does not name the roads`,
		"from,to,tempo\n1,2,30":                         `t:1: the header has no column of speeds, such as kmh, mph or factor; unknown are: "tempo"`,
		"from,start,to,kmh\n1,1,2,30":                   `t:1: the columns "from" and "start" both mean from`,
		"from,to,kmh\n1,2,12,5":                         "t:2: the row has 4 cells, and the header has 3",
		"from,to,kmh,mph\n1,2,16,10":                    "t:2: mph: the row has a speed in kmh too",
		"from,to,kmh,time\n1,2,5,03/10/2026 08:00":      "may have the day or the month first",
		"from,to,kmh,time\n1,2,5,46091.33":              "46091.33 is no Unix time",
		"2,3,6,\"1,200\"":                               "could mark decimals or thousands",
		"1,2" + strings.Repeat(",50", 287):              "t:1: the row's number of speeds is 287; a day has 24",
		"from,to,hour,dow,kmh\n1,2,8,1,30":              "t:2: weekday: expected a name such as Mon",
		"way,freeflow_speed,constrained_speed\n10,50,0": "so the speed by day is not known",
		"10,1,50,40," + steady50:                        "t:1: these rows end in Valhalla's speeds",
		"edge_id,freeflow_speed,constrained_speed,historical_speeds\n1/47701/130,50,40,": "t:2: these are the edge ids of one Valhalla build",
		"1,2," + strings.Join(weekOfSpeeds("50", "0"), ","):                              "t:1: column 399 (Monday 09:00): a typical speed must be above 0",
		"1,2," + strings.Repeat("A", 200):                                                "it holds 150 bytes, and Valhalla's encoding has 400",
	} {
		if _, _, err := r.read(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", text, err, want)
		}
	}
	for text, want := range map[string]string{"2,3,6,15": "could be speeds or turn penalties", "2001,2002,30,15": `"kmh":30`, "2001,2002,2003,15": `"via":2002`} {
		_, err := split(t.Context(), text, nil, func(m publisher.Message) error { return errors.New(string(m.Body)) })
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s without a map: got %v, want %s", text, err, want)
		}
	}
	if got, _, err := r.read(t, "from,to,tile,"+strings.Join(weekNames("%d"), ",")+"\n1,2,7,"+strings.Join(weekOfSpeeds("60", "9"), ",")); !strings.HasSuffix(got, "[60 16 9 16 60] slowest at 793") {
		t.Errorf("a week beside an unknown column gives %s, %v", got, err)
	}
	if _, result, _ := r.read(t, "from,to,kmh,valid_to\n1,2,5,x\n2,3,5,x"); result.IgnoredFields != 1 || result.IgnoredNames[0] != `"valid_to"` {
		t.Errorf("an unknown column gives %+v", result)
	}
}

func TestStrict(t *testing.T) {
	r := onCrossing(t)
	r.config.Strict = true
	for _, text := range []string{"1,2,30\n17\n2,3,5", "1,2,30\n1,3,5", report(1, 5) + "\n{"} {
		if _, _, err := r.read(t, text); !errors.Is(err, ErrRejected) || !strings.Contains(err.Error(), "t:2: ") {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestLaterTableWins(t *testing.T) {
	r, stamps := onCrossing(t), memoryStamps{}
	later := []string{writeFile(t, "c", "1,2,50"), writeFile(t, "d", "2,3,6,1")}
	must(r.LoadFiles(t.Context(), stamps, later...))
	must(r.LoadFiles(t.Context(), stamps, append([]string{writeFile(t, "a", "nodes,kmh\n1 2 3,5"), writeFile(t, "b", "2,3,6,9")}, later...)...))
	if got := outline(r.snapshot); got != "1>2 08:00 50 km/h until 09:00; 2>3 08:00 5 km/h until 09:00; 2>3 08:00 turn to 6 1s" {
		t.Errorf("got %s", got)
	}
}

// FuzzTable requires that a damaged line hides no row after it, and that
// publishing any file has the effect of loading it.
func FuzzTable(f *testing.F) {
	for _, seed := range []string{`"3","4`, "2;3;6;1,5", "way,dir,mph,time\n10,backward,5,1773129000", "wkt\tkmh\nLINESTRING(9 45,9.004 45,9.004 44.999)\t5", "nodes,kmh\n1 2 9,1e308"} {
		f.Add(seed)
	}
	r := onCrossing(f)
	f.Fuzz(func(t *testing.T, text string) {
		if !strings.ContainsAny(text, "{\x00") { // JSON has its own targets
			_, _, _ = r.read(t, text)
		}
		got, _, err := r.read(t, "1,2,3\n9"+strings.NewReplacer("\n", "", "\r", "").Replace(text)+"\n2,3,77")
		if err == nil && !strings.Contains(got, "2>3 08:00 77 km/h") && !strings.ContainsFunc(text, isLetter) {
			t.Errorf("got %s", got)
		}
	})
}

// isLetter tells of what a header is made of, which would rightly change the rows below it.
func isLetter(r rune) bool { return r >= 'A' }
