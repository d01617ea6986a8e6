// Package placefile reads the files in which users name places: CSV lists as
// spreadsheets save them, and GeoJSON areas.
//
// Unlike a traffic file, a list fails at its first bad row: an answer that lacked
// a place would look complete.
package placefile

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/tideway-router/tideway/internal/base/textfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const maxBytes = 16 << 20

// List holds places in the order of their file.
type List struct {
	Places []*tidewayv1.Place
	Names  []string // the number in the list, from 1, of a place without one
	Lines  []int
}

// Read reads a list of at most limit places. Its header names the columns lat and
// lon, or node, and perhaps a name; whatever is above the header is a title. Without
// a header a row is lat,lon or node:ID, with a name before or after.
func Read(r io.Reader, limit int) (list List, err error) {
	text, err := readText(r)
	if err != nil {
		return list, err
	}
	if !bytes.Contains(text, []byte("\n")) {
		text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	rows, layout, err := table(text)
	if err != nil {
		return list, err
	}
	for _, row := range rows {
		if len(list.Places) == limit {
			return list, fmt.Errorf("line %d: there are more places than the limit of %d", row.line, limit)
		}
		place, err := layout.place(row.cells)
		if err != nil {
			return list, fmt.Errorf("line %d: %w", row.line, err)
		}
		name := cell(row.cells, layout.name)
		if !utf8.ValidString(name) {
			return list, fmt.Errorf("line %d: the name %q is not UTF-8; save the file as UTF-8", row.line, name)
		} else if name == "" {
			name = strconv.Itoa(len(list.Places) + 1)
		}
		list.Places, list.Names, list.Lines = append(list.Places, place), append(list.Names, name), append(list.Lines, row.line)
	}
	if len(rows) == 0 {
		err = errors.New("it has a header and no places")
	}
	return list, err
}

func readText(r io.Reader) ([]byte, error) {
	content, err := textfile.Decompress(r)
	if err != nil {
		return nil, err
	}
	defer content.Close()
	text, err := io.ReadAll(io.LimitReader(textfile.Decode(content), maxBytes+1))
	if len(text) > maxBytes {
		err = fmt.Errorf("it is over the limit of %d bytes", maxBytes)
	}
	return text, err
}

type row struct {
	line  int
	cells []string
}

// separators has the comma last, since it is a decimal mark too.
const separators = "\t;|,"

var decimalOrNode = regexp.MustCompile(`[0-9][.,][0-9]|node:`)

// table returns the rows with places, under the first separator that gives a header
// or, failing that, a place in the first row that is no title.
func table(text []byte) ([]row, layout, error) {
	const titleRows = 20
	for _, separator := range separators {
		first, _ := split(text, separator, titleRows)
		for i, header := range first {
			if l, found := layoutOfHeader(header.cells); found {
				rows, err := split(text, separator, len(text))
				rows = slices.DeleteFunc(rows[i:], func(r row) bool { return slices.Equal(r.cells, header.cells) })
				return rows, l, errors.Join(l.fault, err)
			}
		}
	}
	fault := errors.New("it has no places")
	for _, separator := range separators {
		first, _ := split(text, separator, titleRows)
		i := slices.IndexFunc(first, func(r row) bool { return len(r.cells) > 1 || decimalOrNode.MatchString(r.cells[0]) })
		if i < 0 {
			continue
		}
		if l, found := layoutOfData(first[i].cells); found {
			rows, err := split(text, separator, len(text))
			return rows[i:], l, err
		}
		fault = fmt.Errorf("line %d: %s is no header, nor a place such as 45.464,9.19", first[i].line, wire.Quote(strings.Join(first[i].cells, ",")))
	}
	return nil, layout{}, fmt.Errorf("%w; start the file with a header such as name,lat,lon or name,node", fault)
}

// split gives up to most rows that are not blank, with their cells trimmed.
func split(text []byte, separator rune, most int) (rows []row, err error) {
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes, reader.TrimLeadingSpace = separator, -1, true, separator != '\t'
	for len(rows) < most {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return rows, err
		}
		line, _ := reader.FieldPos(0)
		for i := range cells {
			cells[i] = strings.TrimSpace(strings.Trim(cells[i], "\ufeff\u200b\x1a"))
		}
		for len(cells) > 0 && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		if comment := len(cells) == 1 && strings.HasPrefix(cells[0], "#"); len(cells) > 0 && !comment {
			rows = append(rows, row{line, cells})
		}
	}
	return rows, nil
}
