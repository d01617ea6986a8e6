package ingest

import (
	"encoding/base64"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

func FuzzValhalla(f *testing.F) {
	f.Add([]byte{0x08, 0xc5, 0xff, 0x10, 0x00, 0x20})
	f.Fuzz(func(t *testing.T, start []byte) {
		packed := make([]byte, 2*valhallaCoefficients)
		copy(packed, start)
		for _, text := range []string{string(start), base64.StdEncoding.EncodeToString(packed)} {
			if speeds, err := decodeValhalla(text); err == nil && (len(speeds) != valhallaSpeeds || slices.Min(speeds) < 1) {
				t.Errorf("got %v", speeds)
			}
		}
	})
}

func FuzzHours(f *testing.F) {
	f.Add("sun", "22:00", "05:00")
	f.Add("Monday", "", "24:00")
	f.Fuzz(func(t *testing.T, day, from, to string) {
		if at, err := timeOfDay(from); err == nil && (at < 0 || at > 24*time.Hour) {
			t.Errorf("%q is %v into a day", from, at)
		}
		if spans, err := appendSpans(nil, wire.Hours{Days: []string{day}, From: from, To: to}); err == nil && len(spans) != 1 {
			t.Errorf("got %v", spans)
		}
	})
}
