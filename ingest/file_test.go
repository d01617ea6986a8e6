package ingest

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/testing/realdata"
)

type memoryStamps map[string]time.Time

func (m memoryStamps) FirstSeen(_ context.Context, digest string, now time.Time) (time.Time, error) {
	if _, seen := m[digest]; !seen {
		m[digest] = now
	}
	return m[digest], nil
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	must(w.Write([]byte(text)))
	w.Close()
	return packed.String()
}

func TestBadLineCostsNoOther(t *testing.T) {
	r := newReplica(t, morning)
	path := writeFile(t, "t.jsonl", strings.Join([]string{report(1, 10), `{"speeds":[{"from":1,`, report(7, 5), report(1, 30)}, "\n"))
	got := must(r.LoadFiles(t.Context(), nil, path))[0]
	if got.Accepted != 2 || got.Rejected != 2 || r.Totals().Reasons[UnknownNode] != 1 ||
		!strings.HasPrefix(got.Rejections[0].Message, path+":2: malformed JSON") ||
		!strings.HasPrefix(got.Rejections[1].Message, path+":3: speeds[0]: ") {
		t.Errorf("got %+v", got)
	}
	r.wantSpeed(t, 1, 30) // the later line, although a tie would go to the slower
}

func TestFileIsStampedOnceByItsContent(t *testing.T) {
	stamps := memoryStamps{}
	text := report(1, 10) + "\n" + report(2, 10) + "\n"
	observed := func(now time.Time, content string) time.Time {
		r := newReplica(t, now)
		must(r.LoadFiles(t.Context(), stamps, writeFile(t, "t", content)))
		return r.describe(1).ReportObserved
	}
	first, later := observed(morning, text), morning.Add(30*24*time.Hour)
	if again := observed(later, gzipped(strings.ReplaceAll(text, "\n", "\r\n"))); !again.Equal(first) {
		t.Errorf("a restart moved the stamp from %v to %v", first, again)
	}
	if other := observed(later, report(1, 11)); other.Before(later) {
		t.Errorf("new content was stamped %v", other)
	}
	if replayed := observed(morning.Add(-time.Hour), text); !replayed.Before(morning) {
		t.Errorf("a clock set back sees the file at %v, in its future", replayed)
	}
}

func TestLaterFileWinsWhicheverIsOlder(t *testing.T) {
	const rest = `{"closures":[{"id":"a","segments":[{"from":1,"to":2}]}],"profiles":[{"segments":[{"from":1,"to":2},{"from":2,"to":3}],"kmh":[10]}]}`
	stamps := memoryStamps{}
	second := writeFile(t, "second", report(1, 30)+`{"closures":[{"id":"a","lifted":true}],"profiles":[{"segments":[{"from":1,"to":2}],"kmh":[30]}]}`)
	must(newReplica(t, morning).LoadFiles(t.Context(), stamps, second))

	r := newReplica(t, morning.Add(time.Minute))
	must(r.LoadFiles(t.Context(), stamps, writeFile(t, "first", report(1, 10)+report(2, 10)+report(2, 20)+rest), second))
	r.wantSpeed(t, 1, 30)
	r.wantSpeed(t, 2, 20)
	if got := r.describe(1); len(got.Closures) != 0 || got.Profile.Values()[0] != 30 || r.describe(2).Profile.Values()[0] != 10 {
		t.Errorf("got %+v and %+v", got, r.describe(2))
	}
}

func TestFilesThatFail(t *testing.T) {
	r := newReplica(t, morning)
	packed := gzipped(strings.Repeat(report(1, 5)+"\n", 100))
	for content, want := range map[string]string{
		report(7, 5):           "no usable traffic: 1 rejected, the first as unknown_node",
		`{"from":1,"to":2}`:    `only unknown fields such as "from"`,
		"7,8,30\n8,9,30\n":     "no usable traffic: 2 rejected, the first as unknown_node",
		packed[:len(packed)-9]: "unexpected EOF",
	} {
		if _, err := r.LoadFiles(t.Context(), memoryStamps{}, writeFile(t, "t", content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", content, err, want)
		}
	}
	if _, err := r.LoadFiles(t.Context(), nil, "absent.jsonl"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
	if r.calls != 0 {
		t.Error("a file that failed was applied")
	}
}

func TestSplitFitsTheBus(t *testing.T) {
	segments := `"segments":[` + strings.Repeat(`{"from":1,"to":2},`, 60_000) + `{"from":2,"to":3}]`
	text := report(1, 5) + "\noops\n" + `{"profiles":[{"kmh":[7],` + segments + `}],"closures":[{"id":"a",` + segments + `}]}`
	r := newReplica(t, morning)
	var lines []int
	got := must(split(t.Context(), text, nil, func(m publisher.Message) error {
		var b burst
		if lines = append(lines, m.Line); len(m.Body) > publisher.MaxMessageBytes {
			t.Errorf("a message has %d bytes", len(m.Body))
		}
		defer r.commit(&b)
		return r.take(&b, "", m.Body, origin{entered: morning})
	}))
	if len(lines) != 3 || lines[2] != 3 || got.Accepted != 3 || got.Reasons[Malformed] != 1 || got.Reasons[TooLarge] != 1 ||
		r.describe(1).Profile.IsZero() || r.describe(2).Profile.IsZero() {
		t.Errorf("sent lines %v; got %+v", lines, got)
	}
}

func BenchmarkLoadFile(b *testing.B) {
	for name, graph := range map[string]string{"ny": "ny-time.gr.gz", "manhattan": "manhattan-time.gr.gz"} {
		b.Run(name, func(b *testing.B) {
			r := replicaOn(b, morning, realdata.Path(b, "dimacs", graph))
			for b.Loop() {
				got := must(r.LoadFiles(b.Context(), memoryStamps{}, realdata.Path(b, "traffic", name+".jsonl.gz")))[0]
				if got.Rejected > 0 {
					b.Fatal(got.Rejections[0])
				}
			}
		})
	}
}

// BenchmarkLoadTable loads a speed for each of Milan's segments, and a week for some.
func BenchmarkLoadTable(b *testing.B) {
	r := replicaOn(b, morning, realdata.Path(b, "osm", "milan.osm.pbf"))
	g := r.config.Graph
	for name, c := range map[string]struct{ rows, speeds int }{"live": {g.NumSegments(), 1}, "typical": {2000, 2016}} {
		var text []byte
		for s := range c.rows {
			from, to := g.Ends(graph.Segment(s))
			text = fmt.Appendf(text, "%d,%d%s\n", g.ID(from), g.ID(to), strings.Repeat(fmt.Sprint(",", 10+s%90), c.speeds))
		}
		path := writeFile(b, name, string(text))
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if got := must(r.LoadFiles(b.Context(), memoryStamps{}, path))[0]; got.Accepted != c.rows {
					b.Fatal(got.Counts)
				}
			}
			b.ReportMetric(float64(b.N*c.rows)/b.Elapsed().Seconds(), "rows/s")
		})
	}
}
