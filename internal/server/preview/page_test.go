package preview

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestFeatureBytesBoundsItsJSON(t *testing.T) {
	const longest = -1.2345678901234567e-06
	text, most := strings.Repeat("\x01", 1000), new(uint32(math.MaxUint32))
	for _, f := range []*feature{
		newFeature(&properties{Id: text, Description: text, Cause: text}, nil),
		newFeature(&properties{}, drawable(slices.Repeat([]float64{longest}, 2000))),
		newFeature(&properties{
			Role: eventRole, Outcome: partlyAccepted, Reason: "unknown_field", Kind: "closure", Index: most, Line: most,
			Kmh: new(longest), Start: "2026-03-10T08:00:00+01:00", End: "2026-03-10T08:00:00+01:00",
		}, slices.Repeat(drawable([]float64{longest, longest}), 2)),
	} {
		encoded, err := wire.Marshal(wire.JSON, f, nil)
		if err != nil || len(encoded) >= featureBytes(f) {
			t.Errorf("%d bytes for %.200s, %v", featureBytes(f), encoded, err)
		}
	}
}

func TestPagesHoldEveryFeatureOnce(t *testing.T) {
	const features = 13
	description := strings.Repeat("x", 1<<20)
	var got []uint32
	for pages := 1; ; pages++ {
		var held int64
		page := Page{Offset: len(got), Hold: func(bytes int64) error {
			held += bytes
			return nil
		}}
		for i := range uint32(features) {
			if err := page.Add(newFeature(&properties{Line: &i, Description: description[:(i%2)<<20]}, nil)); err != nil {
				t.Fatal(err)
			}
		}
		reply := page.Reply(new(tidewayv1.PublishReply))
		for _, f := range reply.Features {
			got = append(got, *f.Properties.Line)
		}
		if held > api.MaxReplyBytes || int(reply.Omitted) != features-len(got) || pages > features {
			t.Fatalf("page %d holds %d bytes, and omits %d after %v", pages, held, reply.Omitted, got)
		}
		if reply.Omitted == 0 {
			break
		}
	}
	if len(slices.Compact(got)) != features || !slices.IsSorted(got) {
		t.Errorf("got %v", got)
	}
}
