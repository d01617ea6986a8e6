package pingfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/tideway-router/tideway/internal/base/textfile"
	"github.com/tideway-router/tideway/internal/feed/document"
)

const (
	maxDepth     = 32
	maxWaiting   = 200_000 // records whose vehicle may yet follow them
	maxMeanings  = 10_000  // of names that are kept
	maxListBytes = 64 << 20
)

// jsonReader finds pings at any depth. An object with a position is a ping, and the objects in it only
// group its fields. An object with a list of pings gives them its vehicle:
//
//	{"id": "van-7", "gps": [{"time": "...", "position": {"lat": 45.4, "lon": 9.1}}]}
type jsonReader struct {
	*reader
	tokens    document.JSON
	firstLine int // of the text in tokens
	meanings  map[string]meaning
	items     [maxDepth + 1]item // those that are open, by depth

	// The last layout, and the fields that it is of.
	layout *layout
	names  []string
}

// item is an object at the top or in a list.
type item struct {
	line          int
	names, values []string // of its known fields
	vehicle       string
	vehicleRank   int
	hasList       bool
	collection    bool     // of GeoJSON, whose name is that of a layer
	waiting       []record // pings in its lists that name no vehicle, while it names none either
	strays        int      // objects in its lists that have no position
	firstStray    int
}

// failure marks an error as the reader's or the caller's, which is no fault of the line.
type failure struct{ error }

func (r *reader) readJSON(head []byte, text io.Reader) error {
	j := &jsonReader{reader: r, meanings: map[string]meaning{}, firstLine: 1}
	text = document.CleanJSON(text)
	if !isJSONLines(head) {
		j.tokens.Reset(text)
		err := j.values()
		if f, ok := errors.AsType[failure](err); ok || err == nil {
			return f.error
		}
		return r.errorAt(j.tokens.Line(), err)
	}
	lines := textfile.NewScanner(text, maxListBytes)
	var line bytes.Reader
	for lines.Scan() {
		line.Reset(bytes.TrimRight(lines.Bytes(), ", "))
		j.tokens.Reset(&line)
		j.firstLine = lines.Line()
		err := j.values()
		if f, ok := errors.AsType[failure](err); ok {
			return f.error
		} else if err != nil {
			r.drop(Malformed, 1, lines.Line(), func() string { return strings.Replace(err.Error(), "file", "line", 1) })
		}
	}
	if err := lines.Err(); err != nil {
		return r.errorAt(lines.Line(), err)
	}
	return nil
}

// isJSONLines reports whether each line stands by itself, so that a broken one costs no other.
func isJSONLines(head []byte) bool {
	head, _ = io.ReadAll(document.CleanJSON(bytes.NewReader(head))) // which cannot fail
	first, rest, _ := bytes.Cut(bytes.TrimSpace(head), []byte("\n"))
	second, _, _ := bytes.Cut(bytes.TrimSpace(rest), []byte("\n"))
	whole := func(line []byte) bool {
		return bytes.HasPrefix(line, []byte("{")) && jsontext.Value(line).IsValid(jsontext.AllowDuplicateNames(true))
	}
	return whole(bytes.TrimRight(first, ", ")) && len(rest) > 0 || whole(second) && !bytes.ContainsRune(first, '[')
}

func (j *jsonReader) line() int { return j.firstLine + j.tokens.Line() - 1 }

// values reads the text to its end.
func (j *jsonReader) values() error {
	top := &j.items[0]
	for {
		t, err := j.tokens.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		top.strays = 0
		switch kind := t.Kind(); {
		case err != nil:
		case kind == '{':
			err = j.item(1, 1)
		case kind != '[' && kind != ']': // the items of arrays at the top count as if they stood alone
			top.stray(1, j.line())
		}
		if top.strays > 0 {
			j.drop(BadPosition, top.strays, top.firstStray, func() string {
				return "no field is known as a position; name them with --columns lat=NAME,lon=NAME"
			})
		}
		if err != nil {
			return err
		}
	}
}

func (it *item) stray(count, line int) {
	if it.strays == 0 {
		it.firstStray = line
	}
	it.strays += count
}

// item reads an object whose brace has been read.
func (j *jsonReader) item(depth, nesting int) error {
	it, parent := &j.items[depth], &j.items[depth-1]
	*it = item{line: j.line(), names: it.names[:0], values: it.values[:0]}
	if err := j.fields(depth, nesting, ""); err != nil {
		return err
	}
	if err := j.passWaiting(depth); err != nil {
		return err
	}
	l := j.layoutOf(it)
	switch {
	case l.hasPosition():
		if err := l.checkRivals(); err != nil {
			return failure{j.errorAt(it.line, err)}
		}
		return j.pass(l.record(it.values, it.line), depth-1)
	case it.hasList && (it.strays > 0 || !l.hasTime()):
		parent.stray(it.strays, it.firstStray)
	default:
		parent.stray(1, it.line)
	}
	return nil
}

func (j *jsonReader) layoutOf(it *item) *layout {
	if j.layout == nil || !slices.Equal(j.names, it.names) {
		j.names = append(j.names[:0], it.names...)
		j.layout = layoutOf(it.names, j.meaningOf)
	}
	return j.layout
}

func (j *jsonReader) meaningOf(name string) meaning {
	m, known := j.meanings[name]
	if !known && len(name) <= maxNameBytes {
		if len(j.meanings) == maxMeanings {
			clear(j.meanings)
		}
		m = j.options.Columns.meaningOf(name)
		j.meanings[name] = m
	}
	return m
}

// pass hands on a ping from a list of the item at a depth. One without a vehicle waits for the item's end.
func (j *jsonReader) pass(rec record, depth int) error {
	it := &j.items[depth]
	j.inherit(&rec, depth)
	if depth > 0 && rec.cells[vehicle] == "" && !it.collection && j.probe == nil {
		it.waiting = append(it.waiting, rec)
		if len(it.waiting) < maxWaiting {
			return nil
		}
		return j.passWaiting(depth)
	}
	if err := j.passWaiting(depth); err != nil {
		return err
	}
	return j.emit(&rec)
}

func (j *jsonReader) passWaiting(depth int) error {
	waiting := j.items[depth].waiting
	j.items[depth].waiting = nil
	for i := range waiting {
		j.inherit(&waiting[i], depth)
		if err := j.emit(&waiting[i]); err != nil {
			return err
		}
	}
	return nil
}

// inherit gives a ping the vehicle of the nearest item around it that has one, unless its own is as sure.
func (j *jsonReader) inherit(rec *record, depth int) {
	for ; depth > 0 && (rec.cells[vehicle] == "" || rec.doubtfulID); depth-- {
		it := &j.items[depth]
		if it.vehicle != "" && (it.vehicleRank < doubtful || rec.cells[vehicle] == "" && !it.collection) {
			rec.cells[vehicle], rec.doubtfulID = it.vehicle, false
		}
	}
}

func (j *jsonReader) emit(rec *record) error {
	if err := j.add(rec); err != nil {
		return failure{err}
	}
	return nil
}

var errTooDeep = fmt.Errorf("its values are nested more than %d deep", maxDepth)

// fields reads the members of an object into the item at a depth. Nesting also counts the objects that are no items.
func (j *jsonReader) fields(depth, nesting int, prefix string) error {
	if nesting >= maxDepth {
		return errTooDeep
	}
	for {
		t, err := j.tokens.Token()
		if err != nil || t.Kind() == '}' {
			return err
		}
		name := prefix + t.String()
		if t, err = j.tokens.Token(); err != nil {
			return err
		}
		switch t.Kind() {
		case '{':
			err = j.fields(depth, nesting+1, name[:min(len(name), maxNameBytes)]+".")
		case '[':
			err = j.list(depth, nesting, name)
		case 'n':
		default:
			if m := j.meaningOf(name); m.role != unknown {
				j.keep(&j.items[depth], name, m, strings.TrimSpace(t.String()))
			}
		}
		if err != nil {
			return err
		}
	}
}

func (j *jsonReader) keep(it *item, name string, m meaning, value string) {
	if len(it.names) == maxColumns {
		return
	}
	it.names, it.values = append(it.names, name), append(it.values, value)
	if m.role == vehicle && (it.vehicle == "" || m.rank < it.vehicleRank) {
		it.vehicle, it.vehicleRank = value, m.rank
	}
	if !j.settled {
		j.sampleBytes += len(value)
	}
}

// list reads an array whose bracket has been read. Its objects are items, and its other values one field.
func (j *jsonReader) list(depth, nesting int, name string) error {
	it, m := &j.items[depth], j.meaningOf(name)
	it.collection = it.collection || name == "features"
	text, values := []byte("["), 0
	for open := 1; open > 0; {
		t, err := j.tokens.Token()
		if err != nil {
			return err
		}
		kind := t.Kind()
		if kind != ']' && text[len(text)-1] != '[' {
			text = append(text, ',')
		}
		switch kind {
		case '{':
			text = text[:1]
			err = j.item(depth+1, nesting+1)
		case '[':
			open++
			text = append(text, '[')
		case ']':
			open--
			text = append(text, ']')
		default:
			values++
			text = append(text, t.String()...)
		}
		switch {
		case err != nil:
			return err
		case m.role == unknown:
			text = text[:1]
		case len(text) > maxListBytes:
			return fmt.Errorf("an array has over %d bytes", maxListBytes)
		case j.probe != nil && m.role == geometry && values > 3: // the head of a file may end inside a long line
			return j.emit(&record{layout: layoutOf([]string{name}, j.meaningOf)})
		}
	}
	if values == 0 {
		it.hasList = true
	} else if m.role != unknown {
		j.keep(it, name, m, string(text))
	}
	return nil
}
