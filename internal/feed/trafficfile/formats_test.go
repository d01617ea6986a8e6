package trafficfile

import (
	"bytes"
	"compress/gzip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// registerWorks adds a format of closed ways in XML, for one test.
func registerWorks(t *testing.T) {
	registered := formats
	t.Cleanup(func() { formats = registered })
	detect := func(head []byte) bool { return bytes.Contains(head, []byte("<works>")) }
	formats = append(slices.Clone(formats), format{"Works", detect, readWorks})
}

func readWorks(text io.Reader, _ event.Options, emit func(*event.Event) error) (event.File, error) {
	var works struct {
		IDs []string `xml:"open"`
	}
	if err := xml.NewDecoder(text).Decode(&works); err != nil {
		return event.File{}, err
	}
	for i, id := range works.IDs {
		var err error
		if id == "" {
			err = emit(&event.Event{Line: i + 1, Fault: &wire.Error{Cause: "no id"}})
		} else {
			err = emit(&event.Event{Line: i + 1, Closures: []wire.Closure{{ID: id, Lifted: true}}})
		}
		if err != nil {
			return event.File{}, err
		}
	}
	return event.File{}, nil
}

func TestRegisteredFormat(t *testing.T) {
	registerWorks(t)
	const text = "<?xml version=\"1.0\"?>\n<!-- from here to there -->\n<works><open>a</open><open/></works>"
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	if _, err := z.Write([]byte("\ufeff" + text)); err != nil || z.Close() != nil {
		t.Fatal(err)
	}
	for name, file := range map[string]io.Reader{"gzip": &packed, "slow": iotest.OneByteReader(strings.NewReader(text))} {
		var got []string
		_, err := Read(t.Context(), "f", file, Options{}, func(r Record) error {
			if message, err := r.Decode(); err != nil {
				got = append(got, err.Error())
			} else {
				got = append(got, fmt.Sprintf("%s %v %s", r.Place(), r.Converted(), wire.EncodeTraffic(message)))
			}
			return nil
		})
		want := []string{`f:1 true {"closures":[{"id":"a","lifted":true}]}`, "f:2: no id"}
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	if _, err := outline(t, "<works><open>"); !strings.HasPrefix(fmt.Sprint(err), "f: XML syntax error") {
		t.Errorf("a file that is cut off gives %v", err)
	}
	stop := errors.New("stop")
	_, err := Read(t.Context(), "f", strings.NewReader(text), Options{}, func(Record) error { return stop })
	if !errors.Is(err, stop) || err.Error() != "stop" {
		t.Errorf("the callback's error became %v", err)
	}
}

// stalled is a pipe that has nothing more to give.
type stalled struct{ t *testing.T }

func (s stalled) Read([]byte) (int, error) {
	s.t.Error("the first record waits for more input")
	return 0, io.EOF
}

func TestDetectionDoesNotHoldUpAPipe(t *testing.T) {
	registerWorks(t)
	stop := errors.New("stop")
	for _, text := range []string{"{\"speeds\":[]}\n", "[INFO] started\n1,2,30\n", "from,to,kmh\n1,2,30\n"} {
		pipe := io.MultiReader(strings.NewReader(text), stalled{t})
		if _, err := Read(t.Context(), "f", pipe, Options{}, func(Record) error { return stop }); !errors.Is(err, stop) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}
