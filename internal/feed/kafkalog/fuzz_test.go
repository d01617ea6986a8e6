package kafkalog

import (
	"bytes"
	"encoding/binary"
	"io"
	"testing"

	"github.com/twmb/franz-go/pkg/kmsg"
)

func FuzzAnswer(f *testing.F) {
	answer := kmsg.MetadataResponse{Version: topicIDVersion, Topics: []kmsg.MetadataResponseTopic{{Topic: new("t")}}}
	f.Add(answer.AppendTo(make([]byte, 5)))
	f.Fuzz(func(t *testing.T, body []byte) {
		stream := bytes.NewReader(append(binary.BigEndian.AppendUint32(nil, uint32(len(body))), body...))
		conn := struct {
			io.Reader
			io.Writer
		}{stream, io.Discard}
		_, _ = (&rawMetadata{topic: "t", version: topicIDVersion}).RawExchange(conn)
		if stream.Len() > 0 {
			t.Errorf("%d bytes are left for the next answer", stream.Len())
		}
	})
}
