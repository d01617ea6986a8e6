package wire

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/tideway-router/tideway/schemas/tidewayv1"
)

func faults(t *Traffic) (all []string) {
	add := func(fault *Error) {
		if fault != nil {
			all = append(all, fault.Error())
		}
	}
	for _, fault := range t.Faults {
		add(fault)
	}
	for _, s := range t.Speeds {
		add(s.Fault)
	}
	for _, c := range t.Closures {
		add(c.Fault)
	}
	for _, l := range t.Limits {
		add(l.Fault)
	}
	for _, p := range t.Profiles {
		add(p.Fault)
	}
	for _, turn := range t.Turns {
		add(turn.Fault)
	}
	return all
}

func TestFieldNamesAreTheSchemas(t *testing.T) {
	for m, names := range map[proto.Message][]string{
		&pb.Traffic{}: trafficSchema.names, &pb.Segment{}: segmentSchema.names, &pb.Speed{}: speedSchema.names,
		&pb.Closure{}: closureSchema.names, &pb.Profile{}: profileSchema.names, &pb.Limit{}: limitSchema.names,
		&pb.Hours{}: hoursSchema.names, &pb.Turn{}: turnSchema.names, &pb.LineString{}: lineFields,
	} {
		fields := m.ProtoReflect().Descriptor().Fields()
		if fields.Len() != len(names) {
			t.Errorf("%T has %d fields, the decoder knows %q", m, fields.Len(), names)
		}
		for i, name := range names {
			if field := fields.ByName(protoreflect.Name(name)); field == nil || int(field.Number()) != i+1 {
				t.Errorf("%T: %s is not field %d", m, name, i+1)
			}
		}
	}
}

func TestBothEncodingsGiveEveryField(t *testing.T) {
	at := func(hour int) time.Time { return time.Date(2026, 3, 10, hour, 0, 0, 5, time.UTC) }
	line := &pb.LineString{Coordinates: []float64{7, 43, 7.5, 43.5}}
	segments := []*pb.Segment{{From: new(int64(0)), To: new(int64(-1 << 60))}, {Way: new(int64(0)), Direction: "both"}, {Nodes: []int64{1, -2}}, {Line: line}}
	wantSegments := []Segment{{To: -1 << 60}, {Road: &Road{HasWay: true, Direction: "both"}}, {Road: &Road{Nodes: []int64{1, -2}}}, {Road: &Road{Line: line.Coordinates}}}
	message := &pb.Traffic{
		ObservedAt: timestamppb.New(at(1)),
		Speeds: []*pb.Speed{
			{From: new(int64(1)), To: new(int64(2)), Kmh: new(0.0), ValidUntil: timestamppb.New(at(2))},
			{From: new(int64(2)), To: new(int64(3)), Factor: new(0.4), Clear: true},
			{Way: new(int64(9)), Direction: "forward"}, {Nodes: []int64{1, 2, 3}}, {Line: line},
		},
		Closures: []*pb.Closure{{Id: "é", Segments: segments, Start: timestamppb.New(at(3)), End: timestamppb.New(at(4)), Lifted: true,
			Vehicles: []string{"truck"}, Every: []*pb.Hours{{Days: []string{"sat", "sun"}, From: "22:00", To: "05:00"}}}},
		Profiles: []*pb.Profile{{Segments: segments, Factors: []float64{1, 0.5}, Kmh: []float64{30}, Period: "day", Valhalla: "CMUA"}},
		Turns:    []*pb.Turn{{From: new(int64(1)), Via: new(int64(0)), To: new(int64(3)), Seconds: new(-2.5), Clear: true}},
	}
	want := &Traffic{
		ObservedAt: at(1),
		Speeds: []Speed{
			{Segment: Segment{From: 1, To: 2}, HasKMH: true, ValidUntil: at(2)},
			{Segment: Segment{From: 2, To: 3}, Factor: 0.4, HasFactor: true, Clear: true},
			{Segment: Segment{Road: &Road{Way: 9, HasWay: true, Direction: "forward"}}},
			{Segment: Segment{Road: &Road{Nodes: []int64{1, 2, 3}}}},
			{Segment: wantSegments[3]},
		},
		Closures: []Closure{{ID: "é", Segments: wantSegments, Start: at(3), End: at(4), Lifted: true,
			Vehicles: []string{"truck"}, Every: []Hours{{[]string{"sat", "sun"}, "22:00", "05:00"}}}},
		Profiles: []Profile{{Segments: wantSegments, Factors: []float64{1, 0.5}, KMH: []float64{30}, Period: "day", Valhalla: "CMUA"}},
		Turns:    []Turn{{From: 1, To: 3, Seconds: -2.5, HasSeconds: true, Clear: true}},
	}
	for _, e := range []Encoding{JSON, Protobuf} {
		if got, err := DecodeTraffic(e, must(Marshal(e, message, nil)), nil); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", e.ContentType(), got, err)
		}
	}
	if got, err := DecodeTraffic(JSON, EncodeTraffic(want), nil); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s reads as %+v, %v", EncodeTraffic(want), got, err)
	}
}

func TestJSONFaultCostsOneEntry(t *testing.T) {
	const good = `{"from":"7","to":8,"kmh":"9.5"}`
	for entry, want := range map[string]string{
		`{"from":1,"to":2,"kmh":{"a":[1]}}`:      `speeds[1].kmh: expected a number, found an object`,
		`{"from":1,"to":2,"mph":[3],"kmh":1}`:    `speeds[1]: unknown field "mph"`,
		`{"from":1,"to":2,"valid_until":"soon"}`: `speeds[1].valid_until: "soon" is not a time like 2026-03-10T08:05:00Z`,
		`{"from":1,"to":2,"kmh":1,"k\u006dh":2}`: `speeds[1].kmh: given twice`,
		`{"from":1,"to":null}`:                   `speeds[1].to: missing`,
		"{\"\xff\":1}":                           `speeds[1]: unknown field "\xff"`,
		`{"from":1,"to":2,"kmh":"1,5"}`:          `speeds[1].kmh: expected a number, found the string "1,5"`,
		`{"from":1,"way":2}`:                     `speeds[1].to: missing`,
		`{"from":1,"to":2,"openlr":"C"}`:         `speeds[1]: name the road by only one of from and to, way, nodes, line, openlr and area`,
		`{"nodes":[1,2],"direction":"both"}`:     `speeds[1].direction: only a way or a line has one`,
		`null`:                                   `speeds[1]: expected an object, found null`,
	} {
		got, err := DecodeTraffic(JSON, fmt.Appendf(nil, `{"speeds":[%s,%s,%[1]s]}`, good, entry), nil)
		if err != nil {
			t.Fatalf("%s: %v", entry, err)
		}
		if all := faults(got); !slices.Equal(all, []string{want}) || got.Speeds[2] != got.Speeds[0] || got.Speeds[0].From != 7 || got.Speeds[0].KMH != 9.5 {
			t.Errorf("%s: got %q and %+v", entry, all, got.Speeds)
		}
	}
}

func TestJSONTrafficOddities(t *testing.T) {
	got := must(DecodeTraffic(JSON, []byte(`{"source":{"x":1},"closures":7,"observed_at":"2026-03-10T08:00",
		"speeds":[{"from":1,"to":2,"kmh":NaN},{"from":1,"to":2,"kmh":-Infinity}],
		"profiles":[{"segments":[{"from":1,"to":2},{"from":1}]},{"factors":[1,null,2]},{"period":"\"NaN"}]}`), rome))
	want := []string{
		"closures: expected a list, found 7", "profiles[0].segments[1].to: missing",
	}
	if all := faults(got); !slices.Equal(all, want) {
		t.Errorf("got %q", all)
	}
	if got.Ignored != 1 || got.IgnoredNames[0] != `"source"` || got.ObservedAt.UTC().Hour() != 7 ||
		!math.IsNaN(got.Profiles[1].Factors[1]) || !math.IsNaN(got.Speeds[0].KMH) || !math.IsInf(got.Speeds[1].KMH, -1) || got.Profiles[2].Period != `"NaN` {
		t.Errorf("got %+v", got)
	}
}

func TestProtobufFaultCostsOneEntry(t *testing.T) {
	one := new(int64(1))
	body := must(proto.Marshal(withField(&pb.Traffic{
		Speeds: []*pb.Speed{
			withField(&pb.Speed{From: one, To: one}, 20),
			withField(&pb.Speed{From: one, To: one}, 3),
			{From: one},
			{From: one, To: one, ValidUntil: &timestamppb.Timestamp{Seconds: math.MaxInt64}},
			{From: one, To: one, Clear: true},
		},
		Closures: []*pb.Closure{{Id: "ID"}, {Segments: []*pb.Segment{{From: one, To: one}, withField(&pb.Segment{}, 17)}}},
	}, 15)))
	got := must(DecodeTraffic(Protobuf, bytes.Replace(body, []byte("ID"), []byte("\xff\xff"), 1), nil))
	want := []string{
		"speeds[0]: unknown field number 20",
		"speeds[1].kmh: its protobuf wire type is not the schema's",
		"speeds[2].to: missing",
		"speeds[3].valid_until: 9223372036854775807 seconds are outside the years 1970 to 2200",
		"closures[0].id: the text is not UTF-8",
		"closures[1].segments[1]: unknown field number 17",
	}
	if all := faults(got); !slices.Equal(all, want) || !got.Speeds[4].Clear || got.Ignored != 1 {
		t.Errorf("got %q, %+v", all, got)
	}
}

func TestFaultsOfTheWholeMessage(t *testing.T) {
	for _, c := range []struct {
		body string
		want Kind
	}{
		{`{"speeds":[{"from":1,}]}`, Malformed},
		{``, Malformed},
		{`[]`, Malformed},
		{`{"observed_at":20260310}`, BadTime},
		{"\x12\x05\x08", Malformed},
		{strings.Repeat("\x12\x00", MaxEntries+1), TooLarge},
	} {
		_, err := DecodeTraffic(Detect("", []byte(c.body)), []byte(c.body), nil)
		if fault := (*Error)(nil); !errors.As(err, &fault) || fault.Kind != c.want {
			t.Errorf("%.30q: got %v", c.body, err)
		}
	}
}

func TestCutTraffic(t *testing.T) {
	list := func(n int, extra string) string {
		var all []string
		for i := range n {
			all = append(all, fmt.Sprintf(`{"from": %d, "to": 1%s}`, i, extra))
		}
		return "[" + strings.Join(all, ", ") + "]"
	}
	body := fmt.Appendf(nil, `{"speeds": %s, "observed_at": "2026-03-10T08:00:00Z",
		"closures": [{"id": "huge", "segments": %s}, {"id": "small", "lifted": true}],
		"profiles": [{"segments": %[2]s, "factors": [1, 0.5], "period": "day"}]}`, list(40, `, "kmh": 5`), list(50, ""))
	whole := must(DecodeTraffic(JSON, body, nil))
	for limit := 150; limit < 400; limit++ {
		messages, left := CutTraffic(body, limit)
		if len(left) != 1 || left[0].Place != "closures[0]" || left[0].Kind != TooLarge {
			t.Fatalf("limit %d: left out %v", limit, left)
		}
		var joined Traffic
		var segments []Segment
		for _, message := range messages {
			part := must(DecodeTraffic(JSON, message, nil))
			if len(message) > limit || part.ObservedAt != whole.ObservedAt {
				t.Fatalf("limit %d: got %s", limit, message)
			}
			joined.Speeds, joined.Closures = append(joined.Speeds, part.Speeds...), append(joined.Closures, part.Closures...)
			for _, p := range part.Profiles {
				if segments = append(segments, p.Segments...); p.Period != "day" || !slices.Equal(p.Factors, whole.Profiles[0].Factors) {
					t.Fatalf("limit %d: got %s", limit, message)
				}
			}
		}
		if !slices.Equal(joined.Speeds, whole.Speeds) || !reflect.DeepEqual(joined.Closures, whole.Closures[1:]) ||
			!slices.Equal(segments, whole.Profiles[0].Segments) {
			t.Fatalf("limit %d: the parts differ from the whole: %s", limit, bytes.Join(messages, []byte("\n")))
		}
	}
}

// FuzzDecodeTraffic holds the protobuf decoder against the library's, and
// requires of JSON that cutting it gives readable messages.
func FuzzDecodeTraffic(f *testing.F) {
	message := new(pb.Traffic)
	fill(message.ProtoReflect())
	f.Add(must(Marshal(JSON, message, nil)))
	f.Add(must(Marshal(Protobuf, message, nil)))
	f.Add([]byte(`{"speeds":[{"from":1,"to":2,"kmh":NaN},7],"x":null,"profiles":3}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		e := Detect("", body)
		got, err := DecodeTraffic(e, body, rome)
		if err != nil {
			return
		}
		if e == JSON {
			parts, _ := CutTraffic(body, len(body)*2/3)
			for _, part := range parts {
				if _, err := DecodeTraffic(JSON, part, rome); err != nil || len(part) > len(body)*2/3 {
					t.Fatalf("the part %q: %v", part, err)
				}
			}
			return
		}
		var want pb.Traffic
		if len(faults(got)) > 0 || proto.Unmarshal(body, &want) != nil {
			return
		}
		if got.Entries() != len(want.Speeds)+len(want.Closures)+len(want.Profiles)+len(want.Turns)+len(want.Limits) {
			t.Fatalf("got %+v, want %v", got, &want)
		}
		for i, s := range want.Speeds {
			if g := got.Speeds[i]; g.From != s.GetFrom() || g.To != s.GetTo() || g.Road != nil && !slices.Equal(g.Road.Nodes, s.Nodes) || g.HasKMH != (s.Kmh != nil) ||
				math.Float64bits(g.Factor) != math.Float64bits(s.GetFactor()) || g.Clear != s.Clear {
				t.Fatalf("got %+v, want %v", g, s)
			}
		}
	})
}

func TestJSONLimitsEntries(t *testing.T) {
	body := `{"turns":7,"speeds":[` + strings.Repeat("{},", MaxEntries-1) + `{}]}`
	_, err := DecodeTraffic(JSON, []byte(body), nil)
	if Reason(err) != "too_large" {
		t.Errorf("got %v", err)
	}
}

func TestPairsOfNodesAllocateNothingEach(t *testing.T) {
	message := new(pb.Traffic)
	for i := range int64(1000) {
		message.Speeds = append(message.Speeds, &pb.Speed{From: new(i), To: new(i + 1), Kmh: new(12.5)})
	}
	for _, e := range []Encoding{JSON, Protobuf} {
		body := must(Marshal(e, message, nil))
		if got := testing.AllocsPerRun(5, func() { must(DecodeTraffic(e, body, nil)) }); got > 50 {
			t.Errorf("%s: %v allocations for 1,000 speeds", e.ContentType(), got)
		}
	}
}

func BenchmarkDecode100Reports(b *testing.B) {
	message := &pb.Traffic{ObservedAt: stamp("2026-03-10T07:58:00Z")}
	for i := range int64(100) {
		message.Speeds = append(message.Speeds, &pb.Speed{From: new(2_500_000_000 + i), To: new(2_500_000_001 + i), Kmh: new(12.5)})
	}
	for name, e := range map[string]Encoding{"json": JSON, "protobuf": Protobuf} {
		body := bytes.ReplaceAll(must(Marshal(e, message, nil)), []byte(`,"clear":false`), nil)
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(DecodeTraffic(e, body, nil))
			}
		})
	}
}
