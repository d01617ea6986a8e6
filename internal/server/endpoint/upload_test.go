package endpoint

import (
	"bytes"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/testing/testfeed"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const jam = `{"speeds": [{"from": 1, "to": 2, "factor": 0.1}]}`

func binaryJam() []byte {
	body, _ := proto.Marshal(&tidewayv1.Traffic{Speeds: []*tidewayv1.Speed{{From: new(int64(1)), To: new(int64(2))}}})
	return body
}

// FuzzUpload checks that options reach a message's fields, and neither mend it nor change its entries.
func FuzzUpload(f *testing.F) {
	for _, body := range [][]byte{
		[]byte(jam), []byte(jam[:len(jam)-1]), binaryJam(), binaryJam()[:3], []byte(testfeed.Mixed), []byte("\x1f\x8b\x08"),
		{6 << 3, 1}, // protobuf with a number for its feed
		[]byte("\ufeff" + `{"feed": 7, "replace": true, "speeds": [{"kmh": NaN}]}`),
	} {
		f.Add("feed=a&priority=-3&replace=1", body)
		f.Add("replace=false&x", body)
	}
	control := admission.New(admission.Config{Workers: 1})
	f.Fuzz(func(t *testing.T, query string, body []byte) {
		ticket := control.NewTicket(admission.Writes)
		defer ticket.Close()
		u, err := uploadOf(Call{Encoding: publishEndpoint.Encoding("", body), Body: body, Query: query, Ticket: ticket}, trafficOptions)
		if err != nil || u.unpack() != nil || u.outside {
			return
		}
		plain := u.Body
		if u.label(time.UTC) != nil || bytes.Equal(plain, u.Body) {
			return
		}
		before, broken := wire.DecodeTraffic(u.Encoding, plain, time.UTC)
		after, err := wire.DecodeTraffic(u.Encoding, u.Body, time.UTC)
		if broken != nil || err != nil {
			t.Fatalf("%q gives %v, and %q gives %v", plain, broken, u.Body, err)
		}
		o := u.options
		if after.Entries()-len(after.Faults) != before.Entries()-len(before.Faults) || o.Feed != "" && after.Feed != o.Feed ||
			o.Priority != nil && after.Priority != int64(*o.Priority) || o.hasReplace && after.Replace != o.Replace {
			t.Errorf("%q became %q", plain, u.Body)
		}
	})
}

// BenchmarkTellAMessage measures what the outside formats add to each published message.
func BenchmarkTellAMessage(b *testing.B) {
	headers := map[string][]string{"Content-Type": {""}, "User-Agent": {""}, "Accept": {""}}
	for encoding, body := range map[wire.Encoding][]byte{wire.JSON: []byte(jam), wire.Protobuf: binaryJam()} {
		b.Run(encoding.ContentType(), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				c := Call{Encoding: encoding, Body: body, Query: publishEndpoint.Query("", headers)}
				if u, err := uploadOf(c, trafficOptions); err != nil || u.outside {
					b.Fatal(err)
				}
			}
		})
	}
}
