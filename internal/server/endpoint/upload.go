package endpoint

import (
	"bytes"
	"io"
	"slices"
	"time"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/tideway-router/tideway/internal/base/textfile"
	"github.com/tideway-router/tideway/internal/feed/trafficfile"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/delivery"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// maxUnpackedBytes is the limit on an outside format that comes as gzip. It is read as a stream, so what
// this bounds is time: a larger one would meet the default deadline with a part of it in the log.
const maxUnpackedBytes = 32 << 20

// upload is a call whose body is traffic: one message, or a file of an outside format.
type upload struct {
	Call
	options options
	packed  bool // with gzip
	outside bool
}

// uploadOf tells what a call holds from its first bytes.
func uploadOf(c Call, known []api.Option) (u upload, err error) {
	u = upload{Call: c, packed: isGzip(c.Body)}
	switch {
	case len(c.Body) == 0 && c.Encoding == wire.JSON:
		return u, api.Errorf(api.InvalidRequest,
			`the body is empty; send a traffic message such as {"speeds": [{"from": 1, "to": 2, "kmh": 10}]}`)
	case hasOtherPacking(c.Body):
		return u, api.Errorf(api.InvalidRequest, "the body is an archive, or packed with other than gzip; unpack it first")
	}
	u.options, err = parseOptions(c.Query, known)
	if err != nil {
		return u, err
	}
	u.outside = mayBeOutside(c.Body) && trafficfile.Detect(c.Body) != ""
	switch {
	case u.outside && u.options.unknown != nil: // beside a message, the first release ignored it
		return u, u.options.unknown
	case !u.outside && u.Encoding == wire.JSON && bytes.HasPrefix(textOf(c.Body), []byte("<")):
		return u, api.Errorf(api.InvalidRequest, "the body is XML, but not CIFS, DATEX II or TomTom's flow")
	case !u.outside && u.options.MPH:
		return u, api.Errorf(api.InvalidRequest, "speed_unit: a traffic message has km/h; only an outside format takes mph")
	}
	return u, nil
}

// startsAsFile reports whether a body has a first byte that protobuf cannot: that of XML, of gzip, or of wide text.
func startsAsFile(body []byte) bool {
	return len(body) > 0 && bytes.IndexByte([]byte("<\x1f\xff\xfe\x00"), body[0]) >= 0
}

// hasOtherPacking knows zstd, bzip2, xz and zip. They may take more memory or time than a request has.
func hasOtherPacking(body []byte) bool {
	starts := func(magic string) bool { return len(body) >= len(magic) && string(body[:len(magic)]) == magic }
	bzip2 := starts("BZh") && len(body) > 10 && string(body[4:10]) == "1AY&SY"
	return bzip2 || starts("\x28\xb5\x2f\xfd") || starts("\xfd7zXZ\x00") || starts("PK\x03\x04")
}

// textOf gives a body without what may stand before the first sign of XML or JSON.
func textOf(body []byte) []byte {
	return bytes.TrimLeft(bytes.TrimPrefix(body, []byte("\ufeff")), " \t\r\n")
}

// mayBeOutside spares protobuf the search for the marks of other formats.
func mayBeOutside(body []byte) bool {
	text := textOf(body)
	return startsAsFile(text) || len(text) > 0 && (text[0] == '{' || text[0] == '[')
}

// unpack puts a message in the place of its gzip. An outside format stays packed, and is only measured.
func (u *upload) unpack() error {
	if !u.packed {
		return nil
	}
	limit := int64(MaxTrafficBytes)
	if u.outside {
		limit = maxUnpackedBytes
	}
	size, err := u.inflate(io.Discard, limit+1)
	switch {
	case err != nil:
		return api.Errorf(api.InvalidRequest, "body: %v", err)
	case size > limit:
		return api.Errorf(api.TooLarge, "unpacked, the body is over the limit of %d bytes", limit)
	case u.outside:
		return nil
	}
	if err := u.Ticket.Grow(size); err != nil {
		return err
	}
	message := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	if _, err := u.inflate(message, size); err != nil {
		return err
	}
	u.Body, u.Encoding = message.Bytes(), wire.Detect(u.Encoding.ContentType(), message.Bytes())
	return nil
}

// UnpackFile gives the content of a file that may be in gzip, within the limits on an outside format.
// The ticket holds its memory.
func UnpackFile(ticket *admission.Ticket, body []byte) ([]byte, error) {
	u := upload{Call: Call{Body: body, Ticket: ticket}, packed: isGzip(body), outside: true}
	if u.packed {
		if err := u.unpack(); err != nil { // which measures it
			return nil, err
		}
		if err := ticket.Grow(2 * maxUnpackedBytes); err != nil { // a buffer doubles as it fills
			return nil, err
		}
		var content bytes.Buffer
		if _, err := u.inflate(&content, maxUnpackedBytes); err != nil {
			return nil, err
		}
		body = content.Bytes()
	}
	if isGzip(body) || hasOtherPacking(body) {
		return nil, api.Errorf(api.InvalidRequest, "the file is an archive, or packed with other than gzip; unpack it first")
	}
	return body, nil
}

func isGzip(body []byte) bool { return bytes.HasPrefix(body, []byte("\x1f\x8b")) }

func (u *upload) inflate(to io.Writer, limit int64) (int64, error) {
	content, err := textfile.Decompress(bytes.NewReader(u.Body))
	if err != nil {
		return 0, err
	}
	defer content.Close()
	return io.Copy(to, io.LimitReader(content, limit))
}

// label writes the options into a message, where they take the place of its own fields. It
// decodes the message first, since a broken one must not become whole by that.
func (u *upload) label(zone *time.Location) error {
	o := u.options
	if o.Feed == "" && o.Priority == nil && !o.hasReplace {
		return nil
	}
	t, err := wire.DecodeTraffic(u.Encoding, u.Body, zone)
	switch {
	case err != nil:
		return delivery.Refusal(err)
	case o.Replace && o.Feed == "" && t.Feed == "":
		return api.Errorf(api.InvalidRequest, "replace needs feed, to say which feed the body replaces")
	case o.Replace && t.Entries() == 0 && (u.Encoding != wire.JSON || !wire.HasEntryList(u.Body)):
		return api.Errorf(api.InvalidRequest, "replace: the body is of no known format, and has no list such as "+
			`"closures", so nothing was taken back; {"closures": []} empties a feed`)
	}
	if err := u.Ticket.Grow(int64(len(u.Body))); err != nil {
		return err
	}
	var names []string
	var fields []byte // in protobuf
	set := func(name string, typ protowire.Type, value []byte) {
		names = append(names, name)
		fields = append(protowire.AppendTag(fields, trafficNumber(name), typ), value...)
	}
	if o.Feed != "" {
		t.Feed = o.Feed
		set("feed", protowire.BytesType, protowire.AppendString(nil, t.Feed))
	}
	if o.Priority != nil {
		t.Priority = int64(*o.Priority)
		set("priority", protowire.VarintType, protowire.AppendVarint(nil, uint64(t.Priority)))
	}
	if o.hasReplace {
		t.Replace = o.Replace
		set("replace", protowire.VarintType, protowire.AppendVarint(nil, protowire.EncodeBool(t.Replace)))
	}
	if u.Encoding == wire.JSON {
		u.Body = wire.SetTrafficFields(u.Body, t, names...)
	} else {
		u.Body = append(withoutFields(u.Body, names), fields...)
	}
	return nil
}

// withoutFields copies a protobuf message that has been decoded, less the fields of these names.
func withoutFields(message []byte, names []string) []byte {
	var numbers []protowire.Number
	for _, name := range names {
		numbers = append(numbers, trafficNumber(name))
	}
	rest := make([]byte, 0, len(message)+bytes.MinRead)
	for len(message) > 0 {
		number, _, size := protowire.ConsumeField(message)
		if size < 0 {
			return append(rest, message...)
		}
		if !slices.Contains(numbers, number) {
			rest = append(rest, message[:size]...)
		}
		message = message[size:]
	}
	return rest
}

func trafficNumber(name string) protowire.Number {
	return (*tidewayv1.Traffic)(nil).ProtoReflect().Descriptor().Fields().ByTextName(name).Number()
}
