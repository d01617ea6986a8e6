package trafficfile

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/feed/csvfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

const (
	// maxTitles is how many lines of other text may precede the first message or
	// row before the file is taken for another format.
	maxTitles     = 100
	maxTitleBytes = 64 << 10 // kept of each
	maxRowBytes   = 4 << 20
)

// nativeFile tells JSON messages from a table by the first lines, and hands all lines to the reader of that.
type nativeFile struct {
	name    string
	options Options
	emit    func(Record) error

	titles []table.Line
	json   *splitter
	table  *csvfile.Reader
}

func (f *nativeFile) line(number int, line []byte) error {
	switch {
	case f.json != nil:
		return f.json.line(number, line)
	case f.table != nil && len(line) > maxRowBytes:
		return f.emit(Record{Line: number, fault: tooLarge("row", len(line), maxRowBytes)})
	case f.table != nil:
		return f.table.Read(table.Line{Number: number, Text: string(line)})
	}
	switch text := bytes.TrimLeft(line, between); {
	case len(bytes.Trim(text, between+`;|"`)) == 0:
		return nil
	case startsJSON(text):
		if err := f.startJSON(); err != nil {
			return err
		}
	case len(line) <= maxRowBytes && csvfile.Starts(string(line)):
		f.table = &csvfile.Reader{
			File: f.name, Zone: f.options.Zone, Adjacent: f.options.Adjacent,
			Each: func(line int, row *wire.Traffic, fault *wire.Error) error {
				return f.emit(Record{Line: line, converted: row, fault: fault})
			},
		}
		f.table.Start(f.titles, string(line))
	case len(f.titles) == maxTitles:
		return f.otherFormat()
	default:
		f.titles = append(f.titles, table.Line{Number: number, Text: string(line[:min(len(line), maxTitleBytes)])})
		return nil
	}
	return f.line(number, line)
}

// startsJSON takes a line that is not empty.
func startsJSON(line []byte) bool { return line[0] == '{' || line[0] == '[' && startsArray(line[1:]) }

var restOfJSON = regexp.MustCompile(`[}\]]\s*[,}\]]|}\s*$|"\s*:`)

// startJSON skips the titles, except what is left of messages that lost their start.
func (f *nativeFile) startJSON() error {
	f.json = &splitter{emit: f.emit}
	for _, title := range f.titles {
		if title.Text[0] != '#' && restOfJSON.MatchString(title.Text) {
			if err := f.emit(Record{Line: title.Number, fault: notJSON(title.Text)}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *nativeFile) end() error {
	switch {
	case f.json != nil:
		return f.json.end()
	case f.table != nil:
		return f.table.End()
	case slices.ContainsFunc(f.titles, isNoComment):
		return f.otherFormat()
	}
	return nil
}

func isNoComment(title table.Line) bool {
	return !strings.HasPrefix(strings.TrimSpace(title.Text), "#")
}

func (f *nativeFile) otherFormat() error {
	for _, title := range f.titles {
		if advice := csvfile.Advice(title.Text); advice != "" {
			return fmt.Errorf("%s:%d: %s", f.name, title.Number, advice)
		}
	}
	return fmt.Errorf("%s:%d: not a traffic file: expected a JSON object, "+
		"a row like 101,102,30 or a header like from,to,kmh, found %s",
		f.name, f.titles[0].Number, wire.Quote(f.titles[0].Text))
}
