package preset

import (
	"bytes"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// Written has the fields that a request gives, even as zero, each with those inside it. A decoded message cannot
// tell a zero from a field that is left out. It may be nil.
type Written map[string]Written

// WrittenIn reads the body of a request that has been decoded. Null counts as left out, and protobuf writes no zeros.
func WrittenIn(encoding wire.Encoding, body []byte) Written {
	if encoding != wire.JSON {
		return nil
	}
	text := bytes.NewBuffer(bytes.TrimPrefix(body, []byte("\ufeff")))
	written, _ := readWritten(jsontext.NewDecoder(text, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true)))
	return written // decoding has found any fault
}

func readWritten(d *jsontext.Decoder) (Written, error) {
	if d.PeekKind() != '{' {
		return nil, d.SkipValue()
	}
	written := Written{}
	_, err := d.ReadToken()
	for err == nil {
		var token jsontext.Token
		if token, err = d.ReadToken(); err != nil || token.Kind() == '}' {
			break
		}
		if name := token.String(); d.PeekKind() == 'n' {
			err = d.SkipValue()
		} else {
			written[name], err = readWritten(d)
		}
	}
	return written, err
}
