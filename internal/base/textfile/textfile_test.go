package textfile

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

func packed(t *testing.T) map[string][]byte {
	t.Helper()
	var gz bytes.Buffer
	w := gzip.NewWriter(&gz)
	_, err := io.WriteString(w, "one\ntwo\n")
	z, zerr := zstd.NewWriter(nil)
	bz, berr := hex.DecodeString("425a6839314159265359a7142b77000002c180001002018480200021800c0238f51b8bb9229c2848538a15bb80")
	if err := errors.Join(err, w.Close(), zerr, berr); err != nil {
		t.Fatal(err)
	}
	return map[string][]byte{"gzip": gz.Bytes(), "zstd": z.EncodeAll([]byte("one\ntwo\n"), nil), "bzip2": bz}
}

func unpack(data []byte) (string, error) {
	r, err := Decompress(bytes.NewReader(data))
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(r)
	if err != nil {
		return "", err
	}
	return string(text), r.Close()
}

func TestDecompress(t *testing.T) {
	for format, data := range packed(t) {
		if got, err := unpack(slices.Concat(data, data)); err != nil || got != "one\ntwo\none\ntwo\n" {
			t.Errorf("%s, two streams: got %q, %v", format, got, err)
		}
		for n := 4; n < len(data); n++ {
			_, err := unpack(data[:n])
			if !errors.Is(err, io.ErrUnexpectedEOF) || !strings.Contains(err.Error(), format+" data is cut off") {
				t.Errorf("%s cut to %d bytes: got %v", format, n, err)
			}
		}
	}
	for _, plain := range []string{"", "a", "BZh is text\n"} {
		if got, err := unpack([]byte(plain)); err != nil || got != plain {
			t.Errorf("%q: got %q, %v", plain, got, err)
		}
	}
	if _, err := unpack([]byte("PK\x03\x04....")); err == nil || !strings.Contains(err.Error(), "zip") {
		t.Errorf("zip: got %v", err)
	}
}

func TestDecode(t *testing.T) {
	for _, in := range []string{
		"aé", "\xef\xbb\xbfaé",
		"\xff\xfea\x00\xe9\x00", "a\x00\xe9\x00", "\xfe\xff\x00a\x00\xe9", "\x00a\x00\xe9",
		"\xff\xfe\x00\x00a\x00\x00\x00\xe9\x00\x00\x00", "\x00\x00\xfe\xff\x00\x00\x00a\x00\x00\x00\xe9",
	} {
		got, err := io.ReadAll(Decode(iotest.OneByteReader(strings.NewReader(in))))
		if err != nil || string(got) != "aé" {
			t.Errorf("%q: got %q, %v", in, got, err)
		}
	}
}

func TestScanner(t *testing.T) {
	for _, c := range []struct {
		in   string
		fail error // what the reader returns after in
		want []string
		err  error
		line int
	}{
		{"", io.EOF, nil, nil, 0},
		{"a\nb\r\nc\rd", io.EOF, []string{"a", "b", "c", "d"}, nil, 4},
		{"\r\n\r\r\n\n", io.EOF, []string{"", "", "", ""}, nil, 4},
		{"1234\r\n1234\r\n1234", io.EOF, []string{"1234", "1234", "1234"}, nil, 3},
		{"a\r\n12345\nb", io.EOF, []string{"a"}, ErrLineTooLong, 2},
		{"a\nb", io.ErrUnexpectedEOF, []string{"a"}, io.ErrUnexpectedEOF, 2},
	} {
		for _, chop := range []func(io.Reader) io.Reader{iotest.OneByteReader, iotest.DataErrReader} {
			s := NewScanner(Decode(chop(io.MultiReader(strings.NewReader(c.in), failed{c.fail}))), 4)
			var got []string
			for s.Scan() {
				got = append(got, string(s.Bytes()))
			}
			if !slices.Equal(got, c.want) || !errors.Is(s.Err(), c.err) || s.Line() != c.line {
				t.Errorf("%q: got %q, then %v at line %d", c.in, got, s.Err(), s.Line())
			}
		}
	}
}
