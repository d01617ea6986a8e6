// Package draft makes events for the readers of all formats. It reads times, numbers and places
// however they are spelled, and turns a schedule into closures and limits with stable ids.
package draft

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash/maphash"
	"strconv"
	"strings"
	"unicode"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

const (
	maxIDBytes          = 200 // leaves room for what is added to it
	maxDescriptionBytes = 2000
)

// Draft is an event that is being read. Its methods keep the first fault and give zero
// values after one, so a reader need not check each step.
type Draft struct {
	event.Event
	event.Options
}

// Fail gives the event a fault in an element, which may be absent.
func (d *Draft) Fail(kind wire.Kind, in *document.Node, format string, args ...any) {
	if d.Fault != nil {
		return
	}
	d.Fault = &wire.Error{Kind: kind, Cause: fmt.Sprintf(format, args...)}
	if in != nil {
		d.Fault.Place = in.Name
	}
}

// Skip says why the event gives no entry, in case that it gives none. The first reason counts.
func (d *Draft) Skip(reason event.Reason) { d.Skipped = cmp.Or(d.Skipped, reason) }

// File makes the events of one file. The zero value with Options set is ready.
type File struct {
	event.File
	Options event.Options

	ids map[uint64]int // how often each id has had entries, by its hash
}

var seed = maphash.MakeSeed()

// Event reads the element at the cursor, and has convert make an event of it. Of an element that is
// too large, convert gets the beginning, for the id. An error is the whole file's.
func (f *File) Event(c *document.Cursor, convert func(*Draft, *document.Node)) (*event.Event, error) {
	d := &Draft{Event: event.Event{Line: c.Line()}, Options: f.Options}
	n, err := c.Read()
	switch {
	case errors.Is(err, document.ErrTooLarge):
		d.Fail(wire.TooLarge, nil, "the event is too large: %v", err)
	case err != nil:
		return nil, err
	case len(n.Children) == 0:
		d.Fail(wire.Malformed, nil, "expected an event, found %s", wire.Quote(n.Text))
	}
	convert(d, n)
	return f.finish(d), nil
}

func (f *File) finish(d *Draft) *event.Event {
	d.ID, d.Description = ID(d.ID), oneLine(d.Description)
	switch {
	case d.Fault != nil:
		d.Speeds, d.Closures, d.Limits, d.Skipped = nil, nil, nil, ""
	case len(d.Speeds)+len(d.Closures)+len(d.Limits) == 0:
		d.Skip(event.NoEffect)
	default:
		d.Skipped = ""
		f.name(&d.Event)
	}
	return &d.Event
}

// name gives the closures and limits their ids and descriptions. An event without an id gets one from its places.
func (f *File) name(e *event.Event) {
	entries := make([]*wire.Closure, 0, len(e.Closures)+len(e.Limits))
	for i := range e.Closures {
		entries = append(entries, &e.Closures[i])
	}
	for i := range e.Limits {
		entries = append(entries, &e.Limits[i].Closure)
	}
	if len(entries) == 0 {
		return
	}
	if e.ID == "" {
		place := wire.Traffic{Closures: []wire.Closure{{Segments: entries[0].Segments}}}
		e.ID = digest(wire.EncodeTraffic(&place))
	}
	if !f.Partial { // where an id comes again to be changed
		e.ID = f.unique(e.ID)
	}
	for i, entry := range entries {
		if i >= len(e.Closures) {
			i -= len(e.Closures)
		}
		entry.ID, entry.Description = PartID(e.ID, i), e.Description
	}
}

// unique adds ~2, ~3 and so on to an id that comes again.
func (f *File) unique(id string) string {
	if f.ids == nil {
		f.ids = map[uint64]int{}
	}
	key := maphash.String(seed, id)
	f.ids[key]++
	if count := f.ids[key]; count > 1 {
		return f.unique(id + "~" + strconv.Itoa(count))
	}
	return id
}

// PartID is the id of an event's closure or limit, counting from 0.
func PartID(id string, index int) string {
	if index == 0 {
		return id
	}
	return id + "#" + strconv.Itoa(index+1)
}

// ID gives a file's id, made shorter if it is too long for an entry.
func ID(id string) string {
	if len(id) <= maxIDBytes {
		return id
	}
	sum := digest([]byte(id))
	return strings.ToValidUTF8(id[:maxIDBytes-len(sum)], "") + sum
}

func digest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:8])
}

func oneLine(text string) string {
	const ellipsis = "…"
	text = strings.TrimSpace(text)
	text = text[:min(len(text), 4*maxDescriptionBytes)]
	isGap := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
	text = strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, ""), isGap), " ")
	if len(text) > maxDescriptionBytes {
		return strings.ToValidUTF8(text[:maxDescriptionBytes-len(ellipsis)], "") + ellipsis
	}
	return text
}
