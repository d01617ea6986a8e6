package osm

import (
	"errors"
	"fmt"

	"google.golang.org/protobuf/encoding/protowire"
)

// block decodes one PrimitiveBlock. Field numbers are those of osmformat.proto.
type block struct {
	out     collector
	strings []string

	// A coordinate v stands for offset + granularity*v nanodegrees.
	granularity, latOffset, lonOffset float64

	// The current element's repeated varint fields, by field number.
	lists [11][]uint64
	// The versions of the current element or dense nodes, and whether they are visible. Either may be empty.
	versions, visible []uint64

	tags    tags
	refs    []int64
	members []member
}

func decodeBlock(blob []byte, out collector) error {
	data, err := unpack(blob)
	if err != nil {
		return err
	}
	b := block{out: out, granularity: 100}
	var groups [][]byte
	f := fields{rest: data}
	for f.next() {
		switch f.number {
		case 1:
			f.err = b.readStrings(f.bytes)
		case 2:
			groups = append(groups, f.bytes)
		case 17:
			b.granularity = float64(int32(f.value))
		case 19:
			b.latOffset = float64(int64(f.value))
		case 20:
			b.lonOffset = float64(int64(f.value))
		}
	}
	if f.err != nil {
		return f.err
	}
	if b.granularity <= 0 {
		return fmt.Errorf("the granularity of coordinates is %v", b.granularity)
	}
	for _, group := range groups {
		if err := b.readGroup(group); err != nil {
			return err
		}
	}
	return nil
}

// readStrings cuts the string table's entries from a single copy of it.
func (b *block) readStrings(table []byte) error {
	text := string(table)
	f := fields{rest: table}
	for f.next() {
		if f.number == 1 {
			end := len(table) - len(f.rest)
			b.strings = append(b.strings, text[end-len(f.bytes):end])
		}
	}
	return f.err
}

func (b *block) readGroup(group []byte) error {
	f := fields{rest: group}
	for f.next() {
		switch {
		case f.number == 1 && b.out.node != nil:
			f.err = b.readNode(f.bytes)
		case f.number == 2 && b.out.node != nil:
			f.err = b.readDenseNodes(f.bytes)
		case f.number == 3 && b.out.way != nil:
			f.err = b.readWay(f.bytes)
		case f.number == 3 && b.out.node != nil:
			f.err = b.readWayLocations(f.bytes)
		case f.number == 4 && b.out.relation != nil:
			f.err = b.readRelation(f.bytes)
		}
	}
	return f.err
}

// The fields that hold an element's Info, and the DenseInfo of dense nodes.
const noInfo, info, denseInfo = 0, 4, 5

// readLists fills lists from those fields of a message that have the given numbers, and the versions from one more.
func (b *block) readLists(message []byte, infoField protowire.Number, numbers ...int) error {
	b.versions, b.visible = b.versions[:0], b.visible[:0]
	var wanted uint
	for _, n := range numbers {
		wanted |= 1 << n
		b.lists[n] = b.lists[n][:0]
	}
	f := fields{rest: message}
	for f.next() {
		if wanted>>f.number&1 != 0 {
			b.lists[f.number] = f.appendTo(b.lists[f.number])
		} else if f.number == infoField {
			f.err = b.readInfo(f.bytes)
		}
	}
	return f.err
}

func (b *block) readInfo(message []byte) error {
	f := fields{rest: message}
	for f.next() {
		switch f.number {
		case 1:
			b.versions = f.appendTo(b.versions)
		case 6:
			b.visible = f.appendTo(b.visible)
		}
	}
	return f.err
}

// version is that of the i-th element that was read last. Writers put -1 for none.
func (b *block) version(i int) version {
	var number uint64
	if i < len(b.versions) {
		number = uint64(max(int32(b.versions[i]), 0))
	}
	return versionOf(number, i < len(b.visible) && b.visible[i] == 0)
}

// readElement reads a node, way or relation, which all have their id, keys and
// values in fields 1 to 3 and the rest in 8 to 10. It returns the undecoded id.
func (b *block) readElement(message []byte) (uint64, error) {
	if err := b.readLists(message, info, 1, 2, 3, 8, 9, 10); err != nil {
		return 0, err
	}
	id, keys, values := b.lists[1], b.lists[2], b.lists[3]
	if len(id) != 1 || len(keys) != len(values) {
		return 0, errors.New("an element has no id, or unequal numbers of keys and values")
	}
	b.tags = b.tags[:0]
	if b.version(0).isDeleted() {
		return id[0], nil
	}
	for i := range keys {
		if err := b.addTag(keys[i], values[i]); err != nil {
			return 0, err
		}
	}
	return id[0], nil
}

func (b *block) addTag(key, value uint64) error {
	if i := max(key, value); i >= uint64(len(b.strings)) {
		return fmt.Errorf("a tag refers to string %d in a table of %d", i, len(b.strings))
	}
	b.tags = append(b.tags, tag{b.strings[key], b.strings[value]})
	return nil
}

// emitNode drops a position off the globe, which is how writers say "unknown".
func (b *block) emitNode(id, lat, lon int64, v version, t tags) {
	point, ok := pointAt((b.latOffset+b.granularity*float64(lat))/1e9, (b.lonOffset+b.granularity*float64(lon))/1e9)
	if v.isDeleted() {
		b.out.node(node{id: id, version: v})
	} else if ok {
		b.out.node(node{id, v, point, t})
	}
}

func (b *block) readNode(message []byte) error {
	id, err := b.readElement(message)
	if err != nil {
		return err
	}
	lat, lon := b.lists[8], b.lists[9]
	if len(lat) != 1 || len(lon) != 1 {
		return fmt.Errorf("node %d has no position", signed(id))
	}
	b.emitNode(signed(id), signed(lat[0]), signed(lon[0]), b.version(0), b.tags)
	return nil
}

func (b *block) readDenseNodes(message []byte) error {
	if err := b.readLists(message, denseInfo, 1, 8, 9, 10); err != nil {
		return err
	}
	return b.emitNodes(b.lists[1], b.lists[8], b.lists[9], b.lists[10])
}

// readWayLocations reads the positions that osmium add-locations-to-ways puts
// into ways in place of untagged nodes.
func (b *block) readWayLocations(message []byte) error {
	if err := b.readLists(message, noInfo, 8, 9, 10); err != nil || len(b.lists[9]) == 0 {
		return err
	}
	return b.emitNodes(b.lists[8], b.lists[9], b.lists[10], nil)
}

// emitNodes decodes nodes from delta-coded columns. Pairs holds each node's keys
// and values followed by a zero, or nothing if no node has tags.
func (b *block) emitNodes(ids, lats, lons, pairs []uint64) error {
	if len(lats) != len(ids) || len(lons) != len(ids) {
		return fmt.Errorf("%d nodes come with %d latitudes and %d longitudes", len(ids), len(lats), len(lons))
	}
	var id, lat, lon int64
	for i := range ids {
		id, lat, lon = id+signed(ids[i]), lat+signed(lats[i]), lon+signed(lons[i])
		b.tags = b.tags[:0]
		for ; len(pairs) > 0 && pairs[0] != 0; pairs = pairs[2:] {
			if len(pairs) == 1 {
				return fmt.Errorf("node %d has a key without a value", id)
			}
			if err := b.addTag(pairs[0], pairs[1]); err != nil {
				return err
			}
		}
		if len(pairs) > 0 {
			pairs = pairs[1:]
		}
		b.emitNode(id, lat, lon, b.version(i), b.tags)
	}
	return nil
}

func (b *block) readWay(message []byte) error {
	id, err := b.readElement(message)
	if err != nil {
		return err
	}
	b.refs = b.refs[:0]
	var ref int64
	for _, delta := range b.lists[8] {
		ref += signed(delta)
		b.refs = append(b.refs, ref)
	}
	b.out.way(way{int64(id), b.version(0), b.refs, b.tags})
	return nil
}

func (b *block) readRelation(message []byte) error {
	id, err := b.readElement(message)
	if err != nil {
		return err
	}
	roles, deltas, kinds := b.lists[8], b.lists[9], b.lists[10]
	if len(deltas) != len(roles) || len(kinds) != len(roles) {
		return fmt.Errorf("relation %d has %d members, %d roles and %d types", int64(id),
			len(deltas), len(roles), len(kinds))
	}
	b.members = b.members[:0]
	var ref int64
	for i, role := range roles {
		if role >= uint64(len(b.strings)) {
			return fmt.Errorf("relation %d refers to string %d in a table of %d", int64(id), role, len(b.strings))
		}
		ref += signed(deltas[i])
		b.members = append(b.members, member{memberKind(kinds[i]), ref, b.strings[role]})
	}
	b.out.relation(relation{int64(id), b.version(0), b.members, b.tags})
	return nil
}
