package trafficfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

const works = `<?xml version="1.0" encoding="UTF-8"?>
<incidents><incident id="a"><type>ROAD_CLOSED</type><polyline>45 9 45 9.1</polyline><street>Rue Émile</street></incident>
<incident id="b"/>
<incident id="c"><type>JAM</type></incident></incidents>`

func TestOutsideFormat(t *testing.T) {
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	if _, err := z.Write([]byte("\ufeff" + works)); err != nil || z.Close() != nil {
		t.Fatal(err)
	}
	wide, err := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(works)
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"plain": works, "gzip": packed.String(), "UTF-16": wide, "CR": strings.ReplaceAll(works, "\n", "\r"),
		"Windows-1252": strings.Replace(works, "É", "\xc9", 1),
	} {
		var got []string
		summary, err := Read(t.Context(), "f", iotest.OneByteReader(strings.NewReader(text)), Options{}, func(r Record) error {
			if message, err := r.Decode(); err != nil {
				got = append(got, err.Error())
			} else {
				got = append(got, fmt.Sprintf("%s %s %s%s", r.Place(), r.Event.ID, r.Event.Skipped, wire.EncodeTraffic(message)))
			}
			return nil
		})
		const want = `f:2 a {"closures":[{"id":"a","segments":[{"line":{"type":"LineString",` +
			`"coordinates":[[9,45],[9.1,45]]}}],"description":"Rue Émile"}]}|f:3: event "b": the incident has no type|f:4 c no_effect{}`
		if err != nil || strings.Join(got, "|") != want || summary.Format != "CIFS" || Detect([]byte(text)) != "CIFS" {
			t.Errorf("%s: got %q, %+v, %v", name, got, summary, err)
		}
	}
	if _, err := outline(t, works[:200]); fmt.Sprint(err) != "f: line 4: the file is cut off" {
		t.Errorf("a file that is cut off gives %v", err)
	}
	stop := errors.New("stop")
	_, err = Read(t.Context(), "f", strings.NewReader(works), Options{}, func(Record) error { return stop })
	if !errors.Is(err, stop) || err.Error() != "stop" {
		t.Errorf("the callback's error became %v", err)
	}
}

func TestDetect(t *testing.T) {
	longLine := `{"features":[{"geometry":{"coordinates":[` + strings.Repeat("[9.000001,45.000001],", 4000)
	for text, want := range map[string]string{
		`{"features":[],"feed_info":{}}`:                                      "WZDx",
		`{"features":[{"properties":{"priority":1,"vehicle_impact":"unknown"`: "WZDx",
		longLine: "WZDx",
		`{"incidents":[{"incident":{"polyline":"1 2"}}]}`:                  "CIFS",
		"# saved today\n" + `{"incidents":[]}`:                             "CIFS",
		`{"incidents":[]}`:                                                 "CIFS",
		`<s:Envelope><s:Body><d2LogicalModel>`:                             "DATEX II",
		`<payload><publicationTime>`:                                       "DATEX II",
		`{"sourceUpdated":"2026-03-10T08:00:00Z","results":[]}`:            "HERE",
		`{"incidents":[{"properties":{"iconCategory":8}}]}`:                "TomTom",
		`[{"flowSegmentData":{}}]`:                                         "TomTom",
		`{"incidents":[],"speeds":[]}`:                                     "",
		`{"feed_info":{}}` + "\n" + `{"speeds":[]}`:                        "",
		`{"closures":[{"description":"<incidents>","id":"feed_info"}]}`:    "",
		"\x1a\x0d\x0a\x0b<incidents>":                                      "",
		`{"type":"FeatureCollection","features":[{"properties":{"a":1}}]}`: "",
		`{"results":[]}`:                                                   "",
		"<html><body>d2LogicalModel</body></html>":                         "",
		"": "",
	} {
		if got := Detect([]byte(text)); got != want {
			t.Errorf("%.80q is %q; want %q", text, got, want)
		}
	}
}

func TestErrorRepliesAreNoFeeds(t *testing.T) {
	for _, text := range []string{
		`{"error":"Unauthorized","error_description":"the key SECRET is unknown"}`,
		`{"title":"Too many requests","status":429}`,
		`{"detailedError":{"code":"Forbidden"}}`,
		`{"incidents":[],"error":"timeout"}`,
		`<s:Envelope><s:Body><s:Fault>SECRET</s:Fault></s:Body></s:Envelope>`,
		"<!DOCTYPE html>\n<html><body><h1>Bad Gateway</h1></body></html>",
	} {
		if got, err := outline(t, text); got != "" || err == nil || strings.Contains(err.Error(), "SECRET") {
			t.Errorf("%s gives %q, %v", text, got, err)
		}
	}
}

func BenchmarkDetectMessage(b *testing.B) {
	for name, body := range map[string]string{
		"json": `{"observed_at":"2026-03-10T08:00:00Z","speeds":[`, "protobuf": "\x0a\x06\x08\x80\x80\x80\x80\x06",
	} {
		body := []byte(body + strings.Repeat(" ", 1<<20))
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				Detect(body)
			}
		})
	}
}

// stalled is a pipe that has nothing more to give.
type stalled struct{ t *testing.T }

func (s stalled) Read([]byte) (int, error) {
	s.t.Error("the first record waits for more input")
	return 0, io.EOF
}

func TestDetectionDoesNotHoldUpAPipe(t *testing.T) {
	stop := errors.New("stop")
	for _, text := range []string{
		"{\"speeds\":[]}\n", "[INFO] started\n1,2,30\n", "# speeds\n1,2,30\n", "from,to,kmh\n1,2,30\n",
		`{"id":1,"speeds":[]}` + "\n", "{speeds}\n{\"speeds\":[]}\n",
	} {
		pipe := io.MultiReader(strings.NewReader(text), stalled{t})
		if _, err := Read(t.Context(), "f", pipe, Options{}, func(Record) error { return stop }); !errors.Is(err, stop) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}
