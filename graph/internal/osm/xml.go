package osm

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// xmlReader decodes OSM XML. It keeps the first error and then reads no further.
type xmlReader struct {
	decoder *xml.Decoder
	out     collector
	err     error
	file    int // its place among the map's files
	// edits counts those without a version, by element. Only their order tells which is the newest.
	edits map[element]int

	tags    tags
	refs    []int64
	members []member
}

// readXML makes one pass over OSM XML in any encoding that extends ASCII.
func readXML(f File, begin pass) error {
	x := xmlReader{decoder: xml.NewDecoder(asUTF8(f.Content)), out: begin(), file: f.number}
	x.edits = map[element]int{}
	x.decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }

	for root := range x.children {
		if root.Name.Local != "osm" && root.Name.Local != "osmChange" {
			x.failf("expected <osm>, found <%.40s>", root.Name.Local)
		}
		for e := range x.children {
			if action := attr(e, "action"); root.Name.Local == "osmChange" && action == "" {
				x.readChanges(e)
			} else {
				x.readElement(e, action)
			}
		}
	}
	if x.err != nil {
		line, _ := x.decoder.InputPos()
		return fmt.Errorf("%s:%d: %w", f.Name, line, x.err)
	}
	if err := x.out.commit(); err != nil {
		return fmt.Errorf("%s: %w", f.Name, err)
	}
	return nil
}

func (x *xmlReader) failf(format string, args ...any) {
	if x.err == nil {
		x.err = fmt.Errorf(format, args...)
	}
}

// check records an error of the decoder, without the line that it may carry.
func (x *xmlReader) check(err error) {
	syntax, isSyntax := errors.AsType[*xml.SyntaxError](err)
	switch {
	case isSyntax && strings.HasPrefix(syntax.Msg, "unexpected EOF"):
		x.failf("the file is cut off before its last closing tag")
	case isSyntax:
		x.failf("malformed XML: %.200s", syntax.Msg)
	case err != nil && !errors.Is(err, io.EOF):
		x.failf("%w", err)
	}
}

// children yields the elements inside the current one, or those at the top of
// the file. The caller must read each to its end.
func (x *xmlReader) children(yield func(xml.StartElement) bool) {
	for x.err == nil {
		token, err := x.decoder.Token()
		x.check(err)
		switch t := token.(type) {
		case nil, xml.EndElement:
			return
		case xml.StartElement:
			if !yield(t) {
				return
			}
		}
	}
}

func (x *xmlReader) skip() {
	if x.err == nil {
		x.check(x.decoder.Skip())
	}
}

func isAction(name string) bool { return name == "create" || name == "modify" || name == "delete" }

// readChanges reads an element at the top of a change file. An edit in the wrong place must not go unnoticed.
func (x *xmlReader) readChanges(e xml.StartElement) {
	refuse := func(e xml.StartElement) {
		if _, isEdit := memberKinds[e.Name.Local]; isEdit {
			x.failf("in a change file, <%s> belongs inside <create>, <modify> or <delete>", e.Name.Local)
		}
	}
	if name := e.Name.Local; isAction(name) || name == "error" || name == "remark" {
		x.readElement(e, "")
		return
	}
	refuse(e)
	for inner := range x.children {
		refuse(inner)
		x.skip()
	}
}

// readElement reads an element. Its action is empty unless an editor or a change file has one for it.
func (x *xmlReader) readElement(e xml.StartElement, action string) {
	switch kind := e.Name.Local; {
	case action == "" && isAction(kind):
		for changed := range x.children {
			x.readElement(changed, kind)
		}
	case kind == "node" && x.out.node != nil:
		n, located := x.locate(e, "id")
		n.version = x.readVersion(e, action)
		n.tags = x.tags
		if located || n.version.isDeleted() {
			x.out.node(n)
		} else if action != "" {
			x.failf("node %d has no lat and lon; a changed node is given whole", n.id)
		}
	case kind == "way":
		id, v := x.integer(e, "id"), x.readVersion(e, action)
		if v.isByHand() && !v.isDeleted() && len(x.refs) == 0 {
			x.failf("way %d has no nodes; a changed way is given whole, with all its nodes and tags", id)
		}
		if x.out.way != nil {
			x.out.way(way{id, v, x.refs, x.tags})
		}
	case kind == "relation" && x.out.relation != nil:
		id, v := x.integer(e, "id"), x.readVersion(e, action)
		x.out.relation(relation{id, v, x.members, x.tags})
	case kind == "action":
		x.failf("this is an augmented diff; give a change file (.osc) instead")
	case kind == "error":
		// OpenStreetMap's API ends a reply that it could not finish with this.
		var message string
		x.check(x.decoder.DecodeElement(&message, &e))
		x.failf("the download is incomplete: %.200s", strings.TrimSpace(message))
	case kind == "remark":
		// Overpass ends a reply that it could not finish with such a remark.
		var remark string
		x.check(x.decoder.DecodeElement(&remark, &e))
		if strings.Contains(remark, "runtime error") {
			x.failf("the download is incomplete: %.200s", strings.TrimSpace(remark))
		}
	default:
		x.skip()
	}
}

// readVersion gives the version of the current element, and reads its content unless it is deleted.
func (x *xmlReader) readVersion(e xml.StartElement, action string) version {
	number, _ := strconv.ParseUint(attr(e, "version"), 10, 64)
	v := versionOf(number, action == "delete" || attr(e, "visible") == "false")
	if action != "" {
		edited := element{memberKinds[e.Name.Local], x.integer(e, "id")}
		if v = v.editedIn(x.file, x.edits[edited]); v.isByHand() {
			x.edits[edited]++
		}
	}
	if v.isDeleted() {
		x.tags, x.refs, x.members = x.tags[:0], x.refs[:0], x.members[:0]
		x.skip()
	} else {
		x.readContent()
	}
	return v
}

var memberKinds = map[string]memberKind{"node": nodeMember, "way": wayMember, "relation": relationMember}

// readContent fills tags, refs and members from the current element's children.
func (x *xmlReader) readContent() {
	x.tags, x.refs, x.members = x.tags[:0], x.refs[:0], x.members[:0]
	for e := range x.children {
		switch e.Name.Local {
		case "tag":
			x.tags = append(x.tags, tag{attr(e, "k"), attr(e, "v")})
		case "nd":
			// Overpass's "out geom" gives positions here, in place of nodes.
			n, located := x.locate(e, "ref")
			x.refs = append(x.refs, n.id)
			if located && x.out.node != nil {
				x.out.node(n)
			}
		case "member":
			kind, known := memberKinds[attr(e, "type")]
			if !known {
				x.failf("<member> has the type %.40q, not node, way or relation", attr(e, "type"))
			}
			x.members = append(x.members, member{kind, x.integer(e, "ref"), attr(e, "role")})
		}
		x.skip()
	}
}

// locate reads a node's id, and its position if it has one.
func (x *xmlReader) locate(e xml.StartElement, idName string) (n node, located bool) {
	n.id = x.integer(e, idName)
	latText, lonText := attr(e, "lat"), attr(e, "lon")
	if latText == "" && lonText == "" {
		return n, false
	}
	lat, latErr := strconv.ParseFloat(latText, 64)
	lon, lonErr := strconv.ParseFloat(lonText, 64)
	n.point, located = pointAt(lat, lon)
	if !located || latErr != nil || lonErr != nil {
		x.failf("node %d has lat=%.40q lon=%.40q; expected degrees within ±90 and ±180, with a decimal point", n.id,
			latText, lonText)
	}
	return n, located
}

func (x *xmlReader) integer(e xml.StartElement, name string) int64 {
	v, err := strconv.ParseInt(attr(e, name), 10, 64)
	if err != nil {
		x.failf("<%s> needs a whole number of up to 64 bits as its %s, not %.40q", e.Name.Local, name, attr(e, name))
	}
	return v
}

func attr(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}
