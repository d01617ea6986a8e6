package pingfile

import (
	"bytes"
	"context"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/base/textfile"
	"github.com/tideway-router/tideway/internal/feed/csvfile"
	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/trafficfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// Format is a kind of file, named for people.
type Format string

// The formats. JSON includes JSON Lines and GeoJSON.
const (
	CSV     Format = "CSV"
	Parquet Format = "Parquet"
	JSON    Format = "JSON"
	GPX     Format = "GPX"
)

const (
	// headBytes is how much of a file's text its format is told by.
	headBytes = document.HeadBytes
	// packedHeadBytes holds that much of any file, though bzip2 gives nothing before the end of a block.
	packedHeadBytes = 2 << 20
)

// syntaxOf tells how to read a text that is taken for pings.
func syntaxOf(head []byte) Format {
	switch start := bytes.TrimLeft(document.Start(head), "\x1e"); { // which starts each text of a JSON sequence
	case bytes.HasPrefix(head, []byte(parquetMagic)):
		return Parquet
	case bytes.HasPrefix(start, []byte("<")):
		return GPX
	case startsJSON.Match(start):
		return JSON
	}
	return CSV
}

var (
	startsJSON  = regexp.MustCompile(`^(\{|\[\s*([\[\]{]|$))`)
	endsObject  = regexp.MustCompile(`\}\s*[\r\n]$`)
	startsPings = regexp.MustCompile(`^[\s\[]*\{\s*"pings"\s*:`)
	// trafficField leaves out those that an export of pings may have too.
	trafficField = regexp.MustCompile(`"(` + strings.Join(slices.DeleteFunc(wire.TrafficFields(), func(name string) bool {
		return name == "priority" || name == "feed" || strings.HasPrefix(name, "observed")
	}), "|") + `)"\s*:`)
)

// Detect gives the format of a file of pings, or "" for any other file, and a reader to use in place of
// file. It reads no further than it must, since a pipe may be slow to give more.
func Detect(file io.Reader) (Format, io.Reader) {
	var format Format
	var sure bool
	judged := 0
	head, file := textfile.PeekUntil(file, packedHeadBytes, func(head []byte) bool {
		if len(head) < headBytes || len(head) > 2*judged { // which keeps the work linear
			format, sure = detect(head, false)
			judged = len(head)
		}
		return sure
	})
	if !sure {
		format, _ = detect(head, true)
	}
	return format, file
}

// detect is not sure while more of the file could change its answer.
func detect(packed []byte, whole bool) (_ Format, sure bool) {
	content, err := textfile.Decompress(bytes.NewReader(packed))
	if err != nil {
		return "", !errors.Is(err, io.ErrUnexpectedEOF)
	}
	defer content.Close()
	head, _ := textfile.Peek(textfile.Decode(content), headBytes)
	full, found := len(head) == headBytes, false
	format := syntaxOf(head)
	switch format {
	case Parquet:
		return Parquet, true
	case GPX:
		outline := document.OutlineOf(head, nil)
		found, sure = outline.Root("gpx"), outline.Documents > 0
	case JSON:
		found, sure = hasJSONPings(head, whole || full)
	case CSV:
		if !whole {
			head = head[:bytes.LastIndexAny(head, "\r\n")+1]
		}
		found, sure = hasTableOfPings(head)
	}
	if !found {
		format = ""
	}
	return format, sure || full
}

// hasJSONPings looks for a message of pings, or else for an object with a position that is no part of traffic.
func hasJSONPings(head []byte, whole bool) (found, sure bool) {
	switch start := document.Start(head); {
	case startsPings.Match(start):
		return true, true
	case trafficField.Match(head):
		return false, true
	case !whole && !isJSONLines(head) && !endsObject.Match(head[max(len(head)-8, 0):]):
		return false, false // an outside format may have its mark after its first position
	case trafficfile.Detect(head) != "":
		return false, true
	}
	r := newReader(context.Background(), "", Options{}, nil)
	r.probe = func(*record) error {
		found = true
		return io.EOF
	}
	_ = r.readJSON(head, bytes.NewReader(head)) // the head may end anywhere
	return found, true
}

// hasTableOfPings is sure once it has seen a row.
func hasTableOfPings(head []byte) (found, sure bool) {
	rows, header, _ := findTable(textfile.NewScanner(bytes.NewReader(head), headBytes), new(Options))
	if header == nil {
		isRow := func(cells []string) bool { return len(cells) > 1 && slices.ContainsFunc(cells[1:], csvcell.IsNumber) }
		return false, slices.ContainsFunc(rows.Unread, func(line table.Line) bool {
			return table.Delimiter(line.Text, table.Delimiters+" ", isRow) != 0
		})
	}
	var first []string
	_ = rows.Rows(func(row table.Row) error {
		first = row.Cells
		return io.EOF
	})
	return !csvfile.IsTraffic(header, first), first != nil
}
