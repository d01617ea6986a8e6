package wire

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/tideway-router/tideway/schemas/tidewayv1"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var rome = must(time.LoadLocation("Europe/Rome"))

func stamp(text string) *timestamppb.Timestamp {
	return timestamppb.New(must(time.Parse(time.RFC3339, text)))
}

// withField returns m after adding a varint field that it may not know.
func withField[M proto.Message](m M, number protowire.Number) M {
	m.ProtoReflect().SetUnknown(protowire.AppendVarint(protowire.AppendTag(nil, number, protowire.VarintType), 1))
	return m
}

func TestDetect(t *testing.T) {
	// A first field of 123 bytes makes protobuf start with a newline and a brace.
	lookalike := "\n{" + strings.Repeat("\x00", 123)
	for _, c := range []struct {
		contentType, body string
		want              Encoding
	}{
		{"", `{"from":`, JSON},
		{"", "\n {}", JSON},
		{"", "[1]", JSON},
		{"", "", JSON},
		{"", "\ufeff{}", JSON},
		{"application/x-www-form-urlencoded", "{}", JSON},
		{"application/json", " {broken", JSON},
		{"application/json", "\x08\x01", Protobuf},
		{"", lookalike, Protobuf},
		{"application/x-protobuf", "{}", Protobuf},
		{"Application/Protobuf; proto=x", "", Protobuf},
		{"application/vnd.google.protobuf", "1", Protobuf},
	} {
		if got := Detect(c.contentType, []byte(c.body)); got != c.want {
			t.Errorf("Detect(%q, %q) = %s", c.contentType, c.body, got.ContentType())
		}
	}
}

func TestJSONReplies(t *testing.T) {
	for _, c := range []struct {
		reply proto.Message
		want  string
	}{
		{&pb.PublishReply{}, `{"accepted":0,"rejected":0,"rejections":[],"ignored_fields":0,"position":0,` +
			`"superseded":0,"unknown_id":0,"warnings":[],"retracted":0,` +
			`"format":"","feed":"","events":0,"skipped":{},"partly_off_map":0}`},
		{&pb.RouteReply{Error: &pb.Error{Code: "no_route", Message: "a<b & \"c\"\n\xff"}},
			`{"error":{"code":"no_route","message":"a<b & \"c\"\n` + "\ufffd" + `"}}`},
		{&pb.Wait{From: -5, To: 1<<53 + 1, Start: stamp("2026-03-29T00:59:59.5Z"), End: stamp("2026-03-29T01:00:00Z"), DurationS: math.Inf(1)},
			`{"from":-5,"to":9007199254740993,"start":"2026-03-29T01:59:59.5+01:00","end":"2026-03-29T03:00:00+02:00","duration_s":null,"closure":"","restriction":false,"feed":"","description":"","off_road":false}`},
		{&pb.Route{DurationS: 512.345, Nodes: []int64{0, -1}, Geojson: &pb.LineString{Coordinates: []float64{7.42, 43.73, 0, -1}}},
			`{"duration_s":512.345,"distance_m":0,"free_flow_s":0,"geojson":{"type":"LineString","coordinates":[[7.42,43.73],[0,-1]]},"nodes":[0,-1],"legs":[],"waits":[],"warnings":[]}`},
		{&pb.MultiPolygon{Polygons: []*pb.Polygon{{Rings: []*pb.LineString{{Coordinates: []float64{1, 2, 3, 4}}, {}}}, {}}},
			`{"type":"MultiPolygon","coordinates":[[[[1,2],[3,4]],[]],[]]}`},
		{&pb.IngestStatus{RejectedByReason: map[string]uint64{"b": 2, "a": 1}},
			`{"accepted":0,"rejected":0,"rejected_by_reason":{"a":1,"b":2},"ignored_fields":0}`},
	} {
		if got := string(must(Marshal(JSON, c.reply, rome))); got != c.want {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

// fill sets every field of m but an error, which would hide the others.
func fill(m protoreflect.Message) {
	if t, ok := m.Interface().(*timestamppb.Timestamp); ok {
		t.Seconds, t.Nanos = 1773129480, 7
		return
	}
	value := func(field protoreflect.FieldDescriptor, blank protoreflect.Value) protoreflect.Value {
		if field.Message() != nil {
			fill(blank.Message())
			return blank
		}
		return protoreflect.ValueOf(map[protoreflect.Kind]any{
			protoreflect.BoolKind: true, protoreflect.StringKind: "é\"", protoreflect.DoubleKind: 0.1,
			protoreflect.Int64Kind: int64(math.MinInt64), protoreflect.Uint32Kind: uint32(3), protoreflect.Uint64Kind: uint64(1 << 60),
		}[field.Kind()])
	}
	for i, fields := 0, m.Descriptor().Fields(); i < fields.Len(); i++ {
		switch field := fields.Get(i); {
		case field.IsMap():
			entries := m.Mutable(field).Map()
			entries.Set(protoreflect.ValueOfString("k").MapKey(), value(field.MapValue(), entries.NewValue()))
		case field.IsList():
			list := m.Mutable(field).List()
			list.Append(value(field, list.NewElement()))
			list.Append(value(field, list.NewElement()))
		case field.Name() != "error" || field.Message() == nil:
			m.Set(field, value(field, m.NewField(field)))
		}
	}
}

func TestEveryMessageRoundTrips(t *testing.T) {
	count := 0
	protoregistry.GlobalTypes.RangeMessages(func(typ protoreflect.MessageType) bool {
		name := typ.Descriptor().FullName()
		if name.Parent() != "tideway.v1" {
			return true
		}
		count++
		if first := typ.Descriptor().Fields().ByNumber(1); strings.HasSuffix(string(name), "Reply") && (first.Name() != "error" || first.Index() != 0) {
			t.Errorf("%s does not start with its error", name)
		}
		want := typ.New()
		fill(want)
		for _, e := range []Encoding{JSON, Protobuf} {
			body, got := must(Marshal(e, want.Interface(), rome)), typ.New().Interface()
			if err := Unmarshal(e, body, got); err != nil || !proto.Equal(got, want.Interface()) {
				t.Errorf("%s: %q gave %v, %v", name, body, got, err)
			}
		}
		return true
	})
	if count == 0 {
		t.Fatal("no message is registered")
	}
}

func TestRequestKeepsZerosAndLargeIDs(t *testing.T) {
	var got pb.RouteRequest
	body := `{"from":{"lat":0,"lon":0},"to":{"node":"9007199254740993"},"via":[{"node":0},{"node":12.0}],"avoid":null}`
	want := &pb.RouteRequest{
		From: &pb.Place{Lat: new(0.0), Lon: new(0.0)},
		To:   &pb.Place{Node: new(int64(1<<53 + 1))},
		Via:  []*pb.Place{{Node: new(int64(0))}, {Node: new(int64(12))}},
	}
	if err := Unmarshal(JSON, []byte(body), &got); err != nil || !proto.Equal(&got, want) {
		t.Errorf("got %v, %v", &got, err)
	}
}

func TestRequestErrors(t *testing.T) {
	binary := func(m proto.Message) string { return string(must(proto.Marshal(m))) }
	for body, want := range map[string]string{
		`{"departAt":"x"}`:                     `unknown field "departAt"`,
		`{"via":[{},{"lng":1}]}`:               `via[1]: unknown field "lng"`,
		`{"from":{"lat":"x"}}`:                 `from.lat: expected a number, found the string "x"`,
		`{"from":[1,2]}`:                       `from: expected an object, found a list`,
		`{"to":{"node":1.5}}`:                  `to.node: expected a whole number`,
		`{"to":{"node":9007199254740993.0}}`:   `to.node: expected a whole number`,
		`{"to":{"node":99999999999999999999}}`: `to.node: expected a whole number`,
		`{"timeout_ms":-1}`:                    `timeout_ms: -1 is not between 0 and`,
		`{"nodes":true,"nodes":false}`:         `nodes: given twice`,
		"{\n\"nodes\" true}":                   `(line 2, byte 10)`,
		`{"from":{"lat":1`:                     `it ends too early (line 1, byte 16)`,
		`{} {}`:                                `more follows the end of the message (line 1, byte 3)`,
		`[]`:                                   `expected an object, found a list`,
		"\x0a\x05x":                            `neither a JSON object nor protobuf: the field at byte 0 is cut off`,

		binary(withField(&pb.RouteRequest{}, 99)):                                  `unknown field number 99`,
		binary(withField(&pb.RouteRequest{}, 4)):                                   `depart_at: its protobuf wire type`,
		binary(&pb.RouteRequest{Via: []*pb.Place{{}, withField(&pb.Place{}, 99)}}): `via[1]: unknown field number 99`,
	} {
		err := Unmarshal(Detect("", []byte(body)), []byte(body), new(pb.RouteRequest))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", body, err, want)
		}
	}
}

func TestRepliesMayHaveNewFields(t *testing.T) {
	var reply pb.RouteReply
	if err := UnmarshalReply(JSON, []byte(`{"new":[1],"search":{"new":{},"settled":4}}`), &reply); err != nil || reply.GetSearch().GetSettled() != 4 {
		t.Errorf("got %v, %v", &reply, err)
	}
}

func TestParseTime(t *testing.T) {
	for text, want := range map[string]string{
		"2026-03-10T08:05:00.25Z":  "2026-03-10T08:05:00.25Z",
		"2026-03-10t08:05:00z":     "2026-03-10T08:05:00Z",
		"2026-03-10 08:05:00+0200": "2026-03-10T06:05:00Z",
		"2026-03-10T08:05-03":      "2026-03-10T11:05:00Z",
		"2026-01-12T10:00":         "2026-01-12T09:00:00Z",
		"2026-03-29T03:00:00":      "2026-03-29T01:00:00Z",
		"2026-10-25T02:30:00":      "2026-10-25T00:30:00Z",
		"2026-03-29T02:30:00":      "the clocks skip it",
		"1969-12-31T23:59:59Z":     "outside the years",
		"2201-01-01T00:00:00Z":     "outside the years",
		"10/03/2026":               "is not a time",
	} {
		at, err := ParseTime(text, rome)
		got := at.UTC().Format(time.RFC3339Nano)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
	if _, err := ParseTime("2026-01-12T10:00", nil); err == nil {
		t.Error("a local time was read without a zone")
	}
}

func FuzzUnmarshal(f *testing.F) {
	request := new(pb.RouteRequest)
	fill(request.ProtoReflect())
	f.Add(must(Marshal(JSON, request, nil)))
	f.Add(must(Marshal(Protobuf, request, nil)))
	f.Fuzz(func(t *testing.T, body []byte) {
		var got pb.RouteRequest
		if Unmarshal(Detect("", body), body, &got) != nil {
			return
		}
		if again := must(Marshal(JSON, &got, nil)); !json.Valid(again) {
			t.Errorf("%q came back as %q", body, again)
		}
	})
}

func BenchmarkMarshalRoute(b *testing.B) {
	reply := new(pb.RouteReply)
	fill(reply.ProtoReflect())
	for i := range int64(3000) {
		reply.Routes[0].Nodes = append(reply.Routes[0].Nodes, 2_500_000_000+i)
	}
	b.ReportAllocs()
	for b.Loop() {
		must(Marshal(JSON, reply, rome))
	}
}
