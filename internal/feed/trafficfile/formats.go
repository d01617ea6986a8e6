package trafficfile

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/base/textfile"
	"github.com/tideway-router/tideway/internal/feed/cifs"
	"github.com/tideway-router/tideway/internal/feed/datex"
	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/feed/here"
	"github.com/tideway-router/tideway/internal/feed/tomtom"
	"github.com/tideway-router/tideway/internal/feed/wzdx"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// formats are the outside formats, each from a package of its own under internal/feed. The first
// that detects a file reads it, and a file that none detects is native: JSON messages or a table.
var formats = []format{
	{"WZDx", wzdx.Detect, wzdx.Read},
	{"CIFS", cifs.Detect, cifs.Read},
	{"DATEX II", datex.Detect, datex.Read},
	{"HERE", here.Detect, here.Read},
	{"TomTom", tomtom.Detect, tomtom.Read},
}

// format converts XML or JSON files of one kind to events.
type format struct {
	name string // for people
	// detect reports whether a file that starts so has the format. It is never asked
	// about JSON that has a field of a traffic message at its top.
	detect func(*document.Outline) bool
	// read gets text that is unpacked, and UTF-8 if it had a byte-order mark. It calls emit for each
	// event, and stops at the first error from emit. It returns no error only if the file is whole.
	// An event's memory is not used again.
	read func(text io.Reader, o event.Options, emit func(*event.Event) error) (event.File, error)
}

// errErrorReply quotes nothing of the reply, which may repeat a key.
var errErrorReply = errors.New("it is a service's error reply, and not traffic")

// Detect returns the name of the outside format of a file that starts with head,
// which may be the whole file, or "" if it has none. It may be compressed.
func Detect(head []byte) string {
	if startsMessage.Match(head[:min(len(head), glanceBytes)]) {
		return ""
	}
	content, err := textfile.Decompress(bytes.NewReader(head))
	if err != nil {
		return ""
	}
	defer content.Close()
	if found, _, _ := detectFormat(textfile.Decode(content)); found != nil {
		return found.name
	}
	return ""
}

// glanceBytes are enough to know most native files and messages.
const glanceBytes = 128

var (
	messageFields = wire.TrafficFields()
	startsMessage = regexp.MustCompile(`^[\s\[]*\{\s*"(` + strings.Join(messageFields, "|") + `)"\s*:`)
)

// detectFormat returns a file's outside format or nil, and a reader to use in place of text.
// It reads no further into a native file than it must, since a pipe may be slow to give more.
func detectFormat(text io.Reader) (*format, io.Reader, error) {
	var head []byte
	for _, limit := range [...]int{glanceBytes, document.HeadBytes} {
		native := false
		head, text = textfile.PeekUntil(text, limit, func(head []byte) bool {
			native = isNative(head)
			return native
		})
		if native {
			return nil, text, nil
		}
	}
	outline := document.OutlineOf(head, messageFields)
	if outline == nil {
		return nil, text, nil
	}
	found := outsideFormat(outline)
	if found == nil && isErrorReply(outline) {
		return nil, text, errErrorReply
	}
	return found, text, nil
}

func outsideFormat(o *document.Outline) *format {
	for i := range formats {
		if formats[i].detect(o) {
			return &formats[i]
		}
	}
	return nil
}

// isNative reports whether a head is enough to give up on the outside formats.
func isNative(head []byte) bool {
	start := document.Start(head)
	switch {
	case len(start) == 0 || start[0] == '<':
		return false
	case start[0] != '{' && start[0] != '[', startsMessage.Match(start):
		return true
	}
	// A later field or line shows it, but only at the top: events have fields such as priority too.
	if end := bytes.IndexAny(start, "\r\n"); end >= 0 && !startsJSON(start[:end]) {
		return true
	}
	if !messageField.Match(start) {
		return false
	}
	outline := document.OutlineOf(head, messageFields)
	return outline == nil || outline.Broken && outsideFormat(outline) == nil
}

// isErrorReply reports whether a file is one JSON object that tells of an error, or a SOAP fault.
func isErrorReply(o *document.Outline) bool {
	if o.XML {
		return o.At("Body", "Fault")
	}
	marks := []string{"error", "errors", "detailedError", "errorText", "fault", "message", "status"}
	has := func(mark string) bool { return o.At(mark) }
	return !o.Long && !o.Broken && o.Documents == 1 && slices.ContainsFunc(marks, has)
}
