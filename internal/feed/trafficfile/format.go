package trafficfile

import (
	"bytes"
	"fmt"
	"regexp"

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

// file tells a file's format by its first lines, and hands all lines to the reader of that.
type file struct {
	name    string
	options Options
	emit    func(Record) error

	titles []table.Line
	json   *splitter
	table  *csvfile.Reader
}

func (f *file) line(number int, line []byte) error {
	switch {
	case f.json != nil:
		return f.json.line(number, line)
	case f.table != nil && len(line) > maxRowBytes:
		return f.emit(Record{Line: number, fault: &wire.Error{Kind: wire.TooLarge, Cause: fmt.Sprintf("the row has %d bytes, and the limit is %d", len(line), maxRowBytes)}})
	case f.table != nil:
		return f.table.Read(table.Line{Number: number, Text: string(line)})
	}
	switch text := bytes.TrimLeft(line, between); {
	case len(bytes.Trim(text, between+`;|"`)) == 0:
		return nil
	case text[0] == '{' || text[0] == '[' && startsArray(text[1:]):
		if err := f.startJSON(); err != nil {
			return err
		}
	case len(line) <= maxRowBytes && csvfile.Starts(string(line)):
		f.table = &csvfile.Reader{
			File: f.name, Zone: f.options.Zone, Adjacent: f.options.Adjacent,
			Each: func(line int, row *wire.Traffic, fault *wire.Error) error {
				return f.emit(Record{Line: line, row: row, fault: fault})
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

var restOfJSON = regexp.MustCompile(`[}\]]\s*[,}\]]|}\s*$|"\s*:`)

// startJSON skips the titles, except what is left of messages that lost their start.
func (f *file) startJSON() error {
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

func (f *file) end() error {
	switch {
	case f.json != nil:
		return f.json.end()
	case f.table != nil:
		return f.table.End()
	case len(f.titles) > 0:
		return f.otherFormat()
	}
	return nil
}

func (f *file) otherFormat() error {
	for _, title := range f.titles {
		if advice := csvfile.Advice(title.Text); advice != "" {
			return fmt.Errorf("%s:%d: %s", f.name, title.Number, advice)
		}
	}
	return fmt.Errorf("%s:%d: not a traffic file: expected a JSON object, a row like 101,102,30 or a header like from,to,kmh, found %s",
		f.name, f.titles[0].Number, wire.Quote(f.titles[0].Text))
}
