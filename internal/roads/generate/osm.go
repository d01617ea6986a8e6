package generate

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
)

// maxWayNodes is OpenStreetMap's limit on the length of a way.
const maxWayNodes = 2000

// WriteOSM writes the same nodes and roads as WriteArcs, as OpenStreetMap XML.
func (n *Network) WriteOSM(w io.Writer) error {
	out := bufio.NewWriterSize(w, bufferSize)
	fmt.Fprint(out, `<?xml version="1.0" encoding="UTF-8"?>`+"\n"+`<osm version="0.6" generator="tideway">`+"\n")
	for v, p := range n.points {
		lat, lon := p.degrees()
		line := strconv.AppendInt(append(out.AvailableBuffer(), ` <node id="`...), id(uint32(v)), 10)
		line = strconv.AppendFloat(append(line, `" version="1" lat="`...), lat, 'f', -1, 64)
		line = strconv.AppendFloat(append(line, `" lon="`...), lon, 'f', -1, 64)
		if _, err := out.Write(append(line, "\"/>\n"...)); err != nil {
			return err
		}
	}
	for way, roads := int64(1), n.roads; len(roads) > 0; way++ {
		length := 1
		for length < min(len(roads), maxWayNodes-1) && roads[length].continues(roads[length-1]) {
			length++
		}
		if _, err := out.Write(appendWay(out.AvailableBuffer(), way, roads[:length])); err != nil {
			return err
		}
		roads = roads[length:]
	}
	if _, err := out.WriteString("</osm>\n"); err != nil {
		return err
	}
	return out.Flush()
}

// continues reports whether r belongs to the same way as the road before it.
func (r road) continues(before road) bool {
	return r.tail == before.head && r.style == before.style && r.kmh() == before.kmh() && r.highway() == before.highway()
}

func (r road) highway() string {
	if r.class == local && r.zone == country {
		return "unclassified"
	}
	return [classes]string{"motorway", "motorway_link", "primary", "secondary", "tertiary", "residential"}[r.class]
}

func appendWay(text []byte, way int64, roads []road) []byte {
	node := func(v uint32) {
		text = append(strconv.AppendInt(append(text, `  <nd ref="`...), id(v), 10), "\"/>\n"...)
	}
	tag := func(key, value string) {
		for _, part := range [...]string{`  <tag k="`, key, `" v="`, value, "\"/>\n"} {
			text = append(text, part...)
		}
	}

	r := roads[0]
	text = fmt.Appendf(text, " <way id=\"%d\" version=\"1\">\n", way)
	node(r.tail)
	for _, next := range roads {
		node(next.head)
	}
	tag("highway", r.highway())
	tag("maxspeed", strconv.Itoa(r.kmh()))
	if r.class != ramp {
		tag("name", streetName(r.style))
	}
	for bit, key := range [...]string{"oneway", "bridge", "tunnel", "toll"} {
		if r.features&(1<<bit) != 0 {
			tag(key, "yes")
		}
	}
	return append(text, " </way>\n"...)
}

var (
	nameStems = [...]string{
		"Alder", "Anchor", "Ash", "Barley", "Beacon", "Birch", "Brook", "Cedar", "Chalk", "Clover", "Copper", "Elm",
		"Fern", "Flint", "Hazel", "Heron", "King", "Lark", "Maple", "Marsh", "Mill", "Oak", "Otter", "Raven",
		"Reed", "Rose", "Salt", "Stone", "Swan", "Thorn", "Willow",
	}
	nameEndings = [...]string{"", "bank", "bury", "dale", "field", "ford", "gate", "haven", "hill", "mead", "ton", "well", "wood"}
	nameKinds   = [classes]string{primary: "Highway", secondary: "Road", tertiary: "Avenue", local: "Street"}
)

// streetName spells out a style's name. A motorway's name is its number.
func streetName(s style) string {
	name := int(s.name)
	if s.class == motorway {
		return "M" + strconv.Itoa(name)
	}
	kind := nameKinds[s.class]
	switch {
	case s.features&bridge != 0:
		kind = "Bridge"
	case s.features&tunnel != 0:
		kind = "Tunnel"
	}
	return nameStems[name%len(nameStems)] + nameEndings[name%len(nameEndings)] + " " + kind
}
