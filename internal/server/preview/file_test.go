package preview

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// withoutMap previews a file of messages or rows.
func withoutMap(ctx context.Context, text []byte, emit Emit) error {
	file := File{
		Emit:  emit,
		Check: func(body []byte) (*tidewayv1.PreviewReply, error) { return Map{}.Check(ctx, body) },
		Hear:  func(*publisher.Batch, *tidewayv1.PublishReply) error { return nil },
	}
	return file.Run(publisher.Splitter{Reject: func(error) error { return nil }}, func(s publisher.Splitter) error {
		return s.Split(ctx, "f", bytes.NewReader(text))
	})
}

func TestFeaturesKeepTheirPlacesInTheFile(t *testing.T) {
	const repeats = 3000 // for several batches
	var text []byte
	var want, got []string
	for i := range repeats {
		text = fmt.Appendf(text, `{"observed_at": "2026-03-10T08:0%d", "closures": [{"id": "a"}, {"id": "b", "x": 1}]}
{oops}
{"limits": [{"id": "c", "end": "2026-03-10T09:00"}]}
`, i%2)
		want = append(want, fmt.Sprint(3*i+1, " 0 a unchecked "), fmt.Sprint(3*i+1, " 1 b rejected "),
			fmt.Sprint(3*i+2, " 0  rejected "), fmt.Sprint(3*i+3, " 0 c unchecked 2026-03-10T09:00:00"))
	}
	err := withoutMap(t.Context(), text, func(f *feature) error {
		p := f.Properties
		got = append(got, fmt.Sprintf("%d %d %s %s %s", p.GetLine(), p.GetIndex(), p.Id, p.Outcome, p.End))
		return nil
	})
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %d features, from %q on, and %v", len(got), got[:min(len(got), 8)], err)
	}
}

func TestAnEventHasTheOutcomeOfAllItsEntries(t *testing.T) {
	for entries, want := range map[string]string{
		"accepted/ accepted/":                            "accepted/",
		"accepted/ rejected/off_road":                    "partly_accepted/off_map",
		"partly_accepted/unknown_way":                    "partly_accepted/off_map",
		"rejected/off_road rejected/off_road":            "skipped/off_map",
		"rejected/off_road rejected/bad_speed":           "rejected/bad_speed",
		"rejected/bad_speed accepted/ rejected/off_road": "partly_accepted/bad_speed",
	} {
		var features []*feature
		for entry := range strings.FieldsSeq(entries) {
			outcome, reason, _ := strings.Cut(entry, "/")
			features = append(features, newFeature(&properties{Role: eventRole, Outcome: outcome, Reason: reason}, nil))
		}
		joined := joinEntries(new(event.Event), features)
		if p := joined[0].Properties; len(joined) != 1 || p.Outcome+"/"+p.Reason != want {
			t.Errorf("%s: got %v, want %s", entries, joined, want)
		}
	}
}

// FuzzFile checks that each feature is JSON without a hole in its shape, and that a client can read it.
func FuzzFile(f *testing.F) {
	f.Add([]byte(`{"speeds": [{"line": {"coordinates": [[9, 45], [NaN, 45]]}, "kmh": 1e999}, {"openlr": "CwRbWyNG9RpsCQCb/jsbtAT/6/+jK1lE"}]}`))
	f.Add([]byte("{\"closures\": [{\"id\": \"\xff\"}], \"turns\": 7, \"replace\": true}\n{"))
	f.Add([]byte("wkt,kmh\n\"LINESTRING(9 45, 9 46)\",30\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		_ = withoutMap(t.Context(), text, func(f *feature) error {
			for _, encoding := range []wire.Encoding{wire.JSON, wire.Protobuf} {
				encoded, err := wire.Marshal(encoding, f, nil)
				if err == nil {
					err = wire.UnmarshalReply(encoding, encoded, new(feature))
				}
				if err != nil || encoding == wire.JSON && !json.Valid(encoded) {
					t.Errorf("%v in %q", err, encoded)
				}
			}
			if shape, _ := wire.Marshal(wire.JSON, f.Geometry, nil); bytes.Contains(shape, []byte("null")) {
				t.Errorf("got %s", shape)
			}
			return nil
		})
	})
}
