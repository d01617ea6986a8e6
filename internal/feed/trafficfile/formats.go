package trafficfile

import (
	"bytes"
	"io"

	"github.com/tideway-router/tideway/internal/base/textfile"
	"github.com/tideway-router/tideway/internal/feed/event"
)

// formats are the outside formats, each from a package of its own under
// internal/feed. Register one with a line such as {"Name", name.Detect, name.Read}. The
// first that detects a file reads it, and a file that none detects is native:
// JSON messages or a table.
var formats = []format{}

// format converts files of one kind to events. Both functions get text
// that is already unpacked, and UTF-8 if it had a byte-order mark.
type format struct {
	name string // for people
	// detect reports whether a file that starts with head has the format. It is
	// asked again as more arrives: up to headBytes of a file that starts as JSON or
	// XML, and at least the first line of any other.
	detect func(head []byte) bool
	// read calls emit for each event, and stops at the first error from emit. It
	// returns no error only if the file is whole. An event's memory is not used again.
	read func(text io.Reader, o event.Options, emit func(*event.Event) error) (event.File, error)
}

// headBytes is how far into a file a format may have its mark.
const headBytes = 64 << 10

// Detect returns the name of the outside format of a file that starts with head,
// which may be the whole file, or "" if it has none. It may be compressed.
func Detect(head []byte) string {
	content, err := textfile.Decompress(bytes.NewReader(head))
	if err != nil {
		return ""
	}
	defer content.Close()
	if found, _ := detectFormat(textfile.Decode(content)); found != nil {
		return found.name
	}
	return ""
}

// detectFormat returns a file's outside format or nil, and a reader to use in place
// of text. It reads no further than it must, since a pipe may be slow to give more.
func detectFormat(text io.Reader) (*format, io.Reader) {
	var found *format
	_, text = textfile.PeekUntil(text, headBytes, func(head []byte) bool {
		for i := range formats {
			if formats[i].detect(head) {
				found = &formats[i]
				return true
			}
		}
		return isNative(head)
	})
	return found, text
}

// isNative reports whether a head that no format has detected is enough to give up on them.
func isNative(head []byte) bool {
	head = bytes.TrimLeft(head, between+"\r\n")
	firstLine := head
	if end := bytes.IndexAny(head, "\r\n"); end >= 0 {
		firstLine = head[:end]
	}
	switch {
	case len(head) == 0 || head[0] == '<':
		return false
	case startsJSON(firstLine):
		return messageField.Match(head)
	}
	return len(firstLine) < len(head)
}
