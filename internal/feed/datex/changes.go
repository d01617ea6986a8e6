package datex

import (
	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/draft"
	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// usualParts is how many closures or limits an earlier version of a record is taken to have had at most.
const usualParts = 8

// parts counts the closures and the limits of a record.
type parts struct{ closures, limits int }

// changes collects what a file must lift if it has only changes. Version 3 tells that only after its records.
type changes struct {
	list  []change
	index map[string]int
}

// change is the last word on a record: it may have had some parts before, and has some now.
type change struct {
	id          string
	line        int
	before, now parts
}

func (c *changes) add(next change) {
	if next.id == "" {
		return
	}
	if i, known := c.index[next.id]; known {
		last := c.list[i]
		next.before.closures = max(next.before.closures, last.before.closures, last.now.closures)
		next.before.limits = max(next.before.limits, last.before.limits, last.now.limits)
		c.list[i] = next
		return
	}
	if c.index == nil {
		c.index = map[string]int{}
	}
	c.index[next.id] = len(c.list)
	c.list = append(c.list, next)
}

// record leaves alone what an unreadable record gave before.
func (c *changes) record(e *event.Event, before parts) {
	if e.Fault == nil {
		c.add(change{e.ID, e.Line, before, parts{len(e.Closures), len(e.Limits)}})
	}
}

// reference reads an element by which version 3 ends a record that it no longer sends.
func (c *changes) reference(line int, n *document.Node) {
	if n.Get("managementStatus").Is("closed", "cancelled") {
		id := draft.ID(n.Find("reference", "versionedReference").Get("id").String())
		c.add(change{id: id, line: line, before: parts{usualParts, usualParts}})
	}
}

// finish emits an event for each record that may have lost parts.
func (c *changes) finish(emit func(*event.Event) error) error {
	for _, changed := range c.list {
		e := &event.Event{Line: changed.line, ID: changed.id}
		for i := changed.now.closures; i < changed.before.closures; i++ {
			e.Closures = append(e.Closures, wire.Closure{ID: draft.PartID(e.ID, i), Lifted: true})
		}
		for i := changed.now.limits; i < changed.before.limits; i++ {
			e.Limits = append(e.Limits, wire.Limit{Closure: wire.Closure{ID: draft.PartID(e.ID, i), Lifted: true}})
		}
		if len(e.Closures)+len(e.Limits) == 0 {
			continue
		}
		if err := emit(e); err != nil {
			return err
		}
	}
	return nil
}
