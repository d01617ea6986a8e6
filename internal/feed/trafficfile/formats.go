package trafficfile

import (
	"bytes"
	"io"
	"time"

	"github.com/tideway-router/tideway/internal/base/textfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// formats are the outside formats, each from a package of its own under
// internal/feed. Register one with a line such as {name.Detect, name.Read}. The
// first that detects a file reads it, and a file that none detects is native:
// JSON messages or a table.
var formats = []format{}

// format converts files of one kind to traffic messages. Both functions get text
// that is already unpacked, and UTF-8 if it had a byte-order mark.
type format struct {
	// detect reports whether a file that starts with head has the format. It is
	// asked again as more arrives: up to headBytes of a file that starts as JSON or
	// XML, and at least the first line of any other.
	detect func(head []byte) bool
	// read calls emit for each message, or with a fault for a record that makes
	// none, and stops at the first error from emit. It may use a message's memory
	// again. Numbers must be finite, and times without an offset are local to zone.
	read func(text io.Reader, zone *time.Location, emit func(line int, _ *wire.Traffic, fault *wire.Error) error) error
}

// headBytes is how far into a file a format may have its mark.
const headBytes = 64 << 10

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
