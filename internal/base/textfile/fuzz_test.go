package textfile

import (
	"bytes"
	"io"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

func FuzzLines(f *testing.F) {
	const text = "a,b\r\nc\rd\n\ufeffe"
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, _ = w.Write([]byte(text)) // a buffer takes all
	_ = w.Close()
	for _, seed := range [][]byte{[]byte(text), []byte("\xff\xfea\x00\n\x00"), zipped.Bytes(), zstd.EncodeTo(nil, []byte(text))} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		plain, err := Decompress(bytes.NewReader(file))
		if err != nil {
			return
		}
		defer plain.Close()
		lines, previous := NewScanner(Decode(io.LimitReader(plain, 1<<20)), 64), 0
		for lines.Scan() {
			if lines.Line() <= previous || bytes.ContainsAny(lines.Bytes(), "\r\n") {
				t.Fatalf("line %d, after line %d, is %q", lines.Line(), previous, lines.Bytes())
			}
			previous = lines.Line()
		}
	})
}
