package kafkalog

import (
	"bytes"
	"strings"
	"testing"
)

const frame = "\x00\x00\x01\x86\xa1" // schema 100001

var payloads = map[string]struct{ value, contentType, body, fault string }{
	"no frame":          {"\x12\x00", "given", "\x12\x00", ""},
	"empty":             {"", "given", "", ""},
	"JSON":              {frame + `{"a":1}`, "application/json", `{"a":1}`, ""},
	"JSON after spaces": {frame + "\n {}", "application/json", "{}", ""},
	"first message":     {frame + "\x00\x12\x00", "application/protobuf", "\x12\x00", ""},
	"nested message":    {frame + "\x04\x02\x80\x01\x12\x00", "application/protobuf", "\x12\x00", ""},
	"no entries":        {frame + "\x00", "application/protobuf", "", ""},
	"cut in the id":     {frame[:3], "", "", "cut off"},
	"cut in the list":   {frame + "\x06\x02", "", "", "Avro"},
	"negative count":    {frame + "\x01", "", "", "Avro"},
	"negative index":    {frame + "\x02\x03\x12\x00", "", "", "Avro"},
	"endless list":      {frame + "\xfe\xff\xff\xff\xff\xff\xff\xff\x7f", "", "", "Avro"},
}

func TestPayload(t *testing.T) {
	for name, c := range payloads {
		contentType, body, err := Record{ContentType: "given", Value: []byte(c.value)}.Payload()
		if contentType != c.contentType || string(body) != c.body || (err == nil) != (c.fault == "") ||
			err != nil && !strings.Contains(err.Error(), c.fault) {
			t.Errorf("%s: got %q, %q, %v", name, contentType, body, err)
		}
	}
}

func FuzzPayload(f *testing.F) {
	for _, c := range payloads {
		f.Add([]byte(c.value))
	}
	f.Fuzz(func(t *testing.T, value []byte) {
		_, body, err := Record{Value: value}.Payload()
		framed := len(value) > 0 && value[0] == 0
		if !bytes.HasSuffix(value, body) || !framed && (err != nil || len(body) != len(value)) {
			t.Fatalf("got %q, %v", body, err)
		}
	})
}
