// Package datex reads the situation publications of DATEX II in XML, versions 2 and 3, bare or in an envelope.
package datex

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/draft"
	"github.com/tideway-router/tideway/internal/feed/event"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

const situationPublication = "SituationPublication"

// Detect knows every publication of DATEX II, so that [Read] can say if it is of another kind.
func Detect(o *document.Outline) bool {
	return o.XML && (o.In("d2LogicalModel") || o.In("messageContainer") || o.In("payloadPublication") ||
		o.In(situationPublication) || o.In("situationRecord") || o.In("payload", "publicationTime"))
}

// reader has what the elements before a record say about it.
type reader struct {
	draft.File
	emit func(*event.Event) error

	list      draft.List
	otherKind string // of a publication without situations
	situation situation
	changes   changes
}

type situation struct {
	exercise    bool
	description string // the first of its records'
}

// Read emits an event for each situation record. A file of changes ends with events that lift.
func Read(text io.Reader, o event.Options, emit func(*event.Event) error) (event.File, error) {
	r := reader{File: draft.File{Options: o}, emit: emit, list: draft.List{Name: situationPublication}}
	err := document.Walk(text, r.visit)
	if err == nil && !r.list.Found() && r.otherKind != "" {
		err = fmt.Errorf("it is a %s, and only a %s is read", wire.Quote(r.otherKind), situationPublication)
	}
	if err = r.list.End(err); err == nil && r.Partial {
		err = r.changes.finish(emit)
	}
	return r.File.File, err
}

func (r *reader) visit(c *document.Cursor) error {
	tag := c.Tag()
	kind := tag.Get("xsi:type")
	keepAlive := tag.Named("keepAlive") && c.Value().Is("true", "1")
	isList := keepAlive || kind.Is(situationPublication) || tag.Named(situationPublication, "situation", "elementReference")
	if err := r.list.Visit(c, isList); err != nil {
		return err
	}
	switch {
	case keepAlive:
		r.Partial = true
	case tag.Named("payload", "payloadPublication"):
		r.otherKind = kind.String()
	case tag.Named("publicationTime"):
		r.Published = cmp.Or(draft.Stamp(c.Value(), r.Options.Zone), r.Published)
	case tag.Named("updateMethod"):
		r.Partial = r.Partial || c.Value().Is("allElementUpdate", "singleElementUpdate")
	case tag.Named("denyReason"):
		return errors.New("the supplier denied the request: " + wire.Quote(c.Value().String()))
	case tag.Named("situation"):
		r.situation = situation{}
	case c.In("situation", "headerInformation"):
		status := c.Value().Get("informationStatus")
		r.situation.exercise = status.Is("test", "securityExercise", "technicalExercise")
	case tag.Named("elementReference"):
		r.changes.reference(c.Line(), c.Value())
	case tag.Named("situationRecord"):
		return r.record(c)
	}
	return nil
}

func (r *reader) record(c *document.Cursor) error {
	var before parts
	e, err := r.Event(c, func(d *draft.Draft, n *document.Node) { before = r.convert(d, n) })
	if err != nil {
		return err
	}
	r.situation.description = cmp.Or(r.situation.description, e.Description)
	r.changes.record(e, before)
	return r.emit(e)
}
