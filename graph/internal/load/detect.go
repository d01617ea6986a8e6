package load

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/tideway-router/tideway/internal/base/textfile"
)

type format int

const (
	osmPBF format = iota + 1
	osmXML
	osmChange
	dimacsGraph
	dimacsCoordinates
)

// sniffSize is how far into a file its format must show.
const sniffSize = 1 << 20

const expected = "expected OSM (.osm.pbf, .osm) or DIMACS (.gr, .co)"

// lookalikes are files that people mistake for a map, with a mark at an offset.
var lookalikes = []struct {
	offset        int
	mark, message string
}{
	{0, "version https://git-lfs", "this is a Git LFS pointer, not the map itself: run git lfs pull"},
	{0, "/annex/objects/", "this is a git-annex pointer, not the map itself: run git annex get"},
	{0, "\xff\xe0\x04o5", "this is an o5m file: convert it with osmium cat FILE -o map.osm.pbf"},
	{0, "\x00\x00\x27\x0a", "this is a shapefile; " + expected},
	{0, "SQLite format 3", "this is an SQLite database, such as a GeoPackage or MBTiles; " + expected},
	{0, "\x89TIDEWAY", "this is a graph file that was imported already; " + expected},
	{257, "ustar", "this is a tar archive: unpack it first"},
}

// detect tells the format of decompressed content.
func detect(r io.Reader) (format, error) {
	head, r := textfile.Peek(r, 512)
	// A PBF file starts with the length of a small header that names the first block.
	if bytes.HasPrefix(head, []byte{0, 0}) &&
		(bytes.Contains(head, []byte("\x09OSMHeader")) || bytes.Contains(head, []byte("\x07OSMData"))) {
		return osmPBF, nil
	}
	for _, l := range lookalikes {
		if len(head) > l.offset && bytes.HasPrefix(head[l.offset:], []byte(l.mark)) {
			return 0, errors.New(l.message)
		}
	}

	text, readErr := io.ReadAll(io.LimitReader(textfile.Decode(r), sniffSize))
	f, err := detectText(text)
	if err != nil && readErr != nil {
		return 0, readErr
	}
	// If the format is known, its reader will meet readErr and name the line.
	return f, err
}

func detectText(text []byte) (format, error) {
	trimmed := bytes.TrimSpace(text)
	switch {
	case len(trimmed) == 0:
		return 0, errors.New("the file is empty")
	case trimmed[0] == '<':
		return detectXML(text)
	case trimmed[0] == '{' || trimmed[0] == '[':
		return 0, errors.New("this is JSON, such as traffic, GeoJSON or an Overpass reply; " + expected)
	}
	return detectDIMACS(text)
}

func detectXML(text []byte) (format, error) {
	d := xml.NewDecoder(bytes.NewReader(bytes.ToValidUTF8(text, nil)))
	d.Strict = false
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for {
		token, err := d.RawToken()
		if errors.Is(err, io.EOF) {
			return 0, errors.New("the XML has no <osm> element; is the file cut off?")
		} else if err != nil {
			return 0, err
		}
		root, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		switch strings.ToLower(root.Name.Local) {
		case "osm":
			return osmXML, nil
		case "osmchange":
			return osmChange, nil
		case "html", "head", "body", "title", "meta", "h1":
			return 0, errors.New("this is a web page, not a map: the download probably failed")
		}
		return 0, fmt.Errorf("this is XML that starts with <%.40s>, not <osm>", root.Name.Local)
	}
}

func detectDIMACS(text []byte) (format, error) {
	lines := textfile.NewScanner(bytes.NewReader(text), len(text))
	for lines.Scan() {
		line := strings.Join(strings.Fields(string(lines.Bytes())), " ")
		starts := func(words string) bool { return strings.HasPrefix(line+" ", words+" ") }
		switch {
		case line == "" || line[0] == 'c':
			continue
		case starts("p sp"):
			return dimacsGraph, nil
		case starts("p aux sp co"):
			return dimacsCoordinates, nil
		case starts("p"):
			return 0, fmt.Errorf(`line %d: the DIMACS header %.60q is neither a graph's ("p sp") nor that of coordinates ("p aux sp co")`, lines.Line(), line)
		case starts("a"), starts("v"):
			return 0, fmt.Errorf(`line %d: DIMACS data before the header "p sp NODES ARCS" or "p aux sp co NODES"`,
				lines.Line())
		case strings.ContainsFunc(line, unicode.IsControl):
			return 0, errors.New("unknown binary format; " + expected)
		}
		return 0, fmt.Errorf("unknown format: line %d is %.60q; %s", lines.Line(), line, expected)
	}
	return 0, errors.New("unknown format, or nothing but DIMACS comments; " + expected)
}
