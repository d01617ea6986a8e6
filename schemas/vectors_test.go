package schemas_test

import (
	"encoding/hex"
	"encoding/json"
	"os"
	"reflect"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// TestVectors holds Go to the bytes that the Python and Java clients are held to.
func TestVectors(t *testing.T) {
	data, err := os.ReadFile("testdata/vectors.json")
	check(t, err)
	var vectors map[string]struct {
		Type protoreflect.FullName
		JSON json.RawMessage
		Hex  string
	}
	check(t, json.Unmarshal(data, &vectors))
	if len(vectors) == 0 {
		t.Fatal("there are no vectors")
	}
	for name, vector := range vectors {
		t.Run(name, func(t *testing.T) {
			kind, err := protoregistry.GlobalTypes.FindMessageByName(vector.Type)
			check(t, err)
			message := kind.New().Interface()
			check(t, protojson.Unmarshal(vector.JSON, message))
			binary, err := proto.Marshal(message)
			check(t, err)
			if got := hex.EncodeToString(binary); got != vector.Hex {
				t.Fatalf("encoded as %s", got)
			}
			for encoding, body := range map[wire.Encoding][]byte{wire.JSON: vector.JSON, wire.Protobuf: binary} {
				if got := wire.Detect("", body); got != encoding {
					t.Errorf("%v is taken for %v", encoding, got)
				}
			}
			if _, isTraffic := message.(*tidewayv1.Traffic); isTraffic {
				sameTraffic(t, vector.JSON, binary)
				return
			}
			read := kind.New().Interface()
			if check(t, wire.Unmarshal(wire.JSON, vector.JSON, read)); !proto.Equal(read, message) {
				t.Errorf("the router reads the JSON as %v", read)
			}
		})
	}
}

// sameTraffic checks that the router's own decoders read both encodings alike.
func sameTraffic(t *testing.T, text, binary []byte) {
	var read [2]any
	for i, body := range [][]byte{text, binary} {
		traffic, err := wire.DecodeTraffic(wire.Detect("", body), body, time.UTC)
		check(t, err)
		traffic.ObservedAt = traffic.ObservedAt.UTC()
		read[i] = traffic
	}
	if !reflect.DeepEqual(read[0], read[1]) {
		t.Errorf("JSON gives\n%+v, and protobuf\n%+v", read[0], read[1])
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
