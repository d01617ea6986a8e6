package wire

import (
	"runtime"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/tideway-router/tideway/schemas/tidewayv1"
)

// retained is the memory that the result of build holds on to.
func retained(build func() any) int64 {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	result := build()
	runtime.GC()
	runtime.ReadMemStats(&after)
	runtime.KeepAlive(result)
	return int64(after.HeapAlloc) - int64(before.HeapAlloc)
}

func TestWeightCoversWhatIsDecoded(t *testing.T) {
	const n = 20_000
	list := func(name, item string) string { return `{"` + name + `":[` + strings.Repeat(item+",", n) + item + `]}` }
	for text, like := range map[string]proto.Message{
		list("sources", `{}`):                       new(pb.MatrixRequest),
		list("sources", `{"lat":1,"lon":1}`):        new(pb.MatrixRequest),
		list("avoid", `""`):                         new(pb.RouteRequest),
		list("avoid_areas", `{"coordinates":[[]]}`): new(pb.RouteRequest),
		list("vehicles", `{}`):                      new(pb.Positions),
		list("durations_s", `0`):                    new(pb.IsochroneRequest),
	} {
		if err := Unmarshal(JSON, []byte(text), like); err != nil {
			t.Fatal(err)
		}
		for e, body := range map[Encoding][]byte{JSON: []byte(text), Protobuf: must(proto.Marshal(like))} {
			held := retained(func() any {
				m := like.ProtoReflect().New().Interface()
				return []any{m, Unmarshal(e, body, m)}
			})
			if weight := Weight(e, body, like); weight < held || weight > 20*held {
				t.Errorf("%.30s in %s weighs %d, and takes %d", text, e.ContentType(), weight, held)
			}
		}
	}
}

func TestWhichTrafficIsHeavy(t *testing.T) {
	const line = `{"line":{"type":"LineString","coordinates":[[9,45],[10,45]]}}`
	speeds := func(n int, item string) string { return `{"speeds":[` + strings.Repeat(item+",", n-1) + item + `]}` }
	closure := func(n int, key string) string {
		return `{"closures":[{"id":"a","segments":[` + strings.Repeat(key+",", n-1) + key + `]}]}`
	}
	for text, want := range map[string]bool{
		speeds(2000, `{"from":1,"to":2,"kmh":5}`): false, closure(5, `{"way":1}`): false, closure(5, line): false,
		speeds(30_000, `{}`): true, speeds(100, `{"way":1,"kmh":5}`): true, speeds(100, `{"w\u0061y":1}`): true,
		closure(100, `{"way":1}`): true, closure(100, line): true, closure(100, `{"openlr":"CwRb"}`): true,
	} {
		var m pb.Traffic
		if err := Unmarshal(JSON, []byte(text), &m); err != nil {
			t.Fatal(err)
		}
		inJSON, inProtobuf := IsHeavyTraffic(JSON, []byte(text)), IsHeavyTraffic(Protobuf, must(proto.Marshal(&m)))
		if inJSON != want || inProtobuf != want {
			t.Errorf("%.60s (%d bytes) is heavy: %v in JSON, %v in protobuf", text, len(text), inJSON, inProtobuf)
		}
	}
}

func TestManyFaultsTakeNoMemoryOfTheirOwn(t *testing.T) {
	const n, speedBytes = 50_000, 110
	for e, body := range map[Encoding]string{
		Protobuf: strings.Repeat("\x12\x00", n), JSON: `{"speeds":[` + strings.Repeat("{},", n-1) + `{}]}`,
	} {
		var got *Traffic
		held := retained(func() any {
			got = must(DecodeTraffic(e, []byte(body), nil))
			return got
		})
		if held > n*speedBytes || got.Speeds[99].Fault.Place != "speeds[99].from" || got.Speeds[n-1].Fault == nil {
			t.Errorf("%s: %d bytes, and the fault %v", e.ContentType(), held, got.Speeds[99].Fault)
		}
	}
}

func TestTextInAnotherFormatGetsAnErrorInJSON(t *testing.T) {
	for body, want := range map[string]string{
		`<?xml version="1.0"?><d2LogicalModel/>`: "is XML", "\n <a>é</a>": "is XML", "from,to\n1,2\n": "malformed JSON",
	} {
		e := Detect("text/xml", []byte(body))
		_, traffic := DecodeTraffic(e, []byte(body), nil)
		for _, err := range []error{traffic, Unmarshal(e, []byte(body), new(pb.RouteRequest))} {
			if e != JSON || err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q is %s, with the error %v", body, e.ContentType(), err)
			}
		}
	}
}

func TestTooManyLimitsCostOnlyTheLimits(t *testing.T) {
	got := must(DecodeTraffic(Protobuf, []byte("\x12\x00"+strings.Repeat("\x52\x00", MaxEntries)), nil))
	if len(got.Speeds) != 1 || len(got.Limits) != 0 || len(got.Faults) != 1 || got.Faults[0].Place != "limits" {
		t.Errorf("got %+v", got)
	}
}
