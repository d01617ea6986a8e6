package maneuver

import (
	"hash/maphash"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// shortName is the length in metres under which a name is over before it is said.
const shortName = 105

// dropNames silences the new names that tell a driver nothing.
func (d *guide) dropNames() {
	known := d.first // the road that was last named
	for i, j := range d.junctions {
		if j.kind == newName && (!isNew(known, j.last.onto) || d.isPassing(i)) {
			j.kind, j.modifier = "", ""
		}
		if j.told() {
			known = j.last.onto
		}
	}
}

// isPassing reports whether the new name at the i-th junction is short, a bridge's, or a break in a longer road.
func (d *guide) isPassing(i int) bool {
	j, end := d.junctions[i], d.metres
	if j.onto.Bridge && j.modifier == "straight" && j.at < d.lastFrom {
		return true
	}
	for _, next := range d.junctions[i+1:] {
		if next.told() {
			end = next.metres
			if next.kind == newName && sameName(j.from, next.onto) {
				return true
			}
			break
		}
	}
	return end-j.metres < shortName && j.turnLanes == ""
}

// isNew reports whether a road has a name or a number that the one before it lacks.
func isNew(from, onto *Road) bool {
	return (onto.Name != "" || onto.Ref != "") && !sameRoad(from, onto)
}

// sameName is like sameRoad, but also holds for any two roads without a name or a number.
func sameName(a, b *Road) bool {
	return a.Name == "" && b.Name == "" && a.Ref == "" && b.Ref == "" || sameRoad(a, b)
}

// sameRoad reports whether two roads have one name or, lacking names, share a number.
func sameRoad(a, b *Road) bool {
	switch {
	case a.Way != 0 && a.Way == b.Way:
		return true
	case a.Name != "" && b.Name != "":
		return a.stem == b.stem || a.letters == b.letters && strings.EqualFold(a.Name, b.Name) ||
			a.structure && isPartOf(a.Name, b.Name) || b.structure && isPartOf(b.Name, a.Name)
	case a.Ref == "" || b.Ref == "":
		return false
	}
	for one := range strings.SplitSeq(a.Ref, ";") {
		for other := range strings.SplitSeq(b.Ref, ";") {
			if one = strings.TrimSpace(one); one != "" && one == strings.TrimSpace(other) {
				return true
			}
		}
	}
	return false
}

// digest lets most names be compared without reading their letters.
type digest struct {
	stem      uint64 // its hash, which is long enough to stand for it
	letters   uint32 // a hash of them, whatever their case
	structure bool   // it ends like the name of a bridge or a tunnel
}

var stemSeed = maphash.MakeSeed()

func digestOf(name string) digest {
	d := digest{stem: maphash.String(stemSeed, stem(name))}
	for _, letter := range name {
		d.letters = 31*d.letters + uint32(unicode.ToLower(unicode.ToUpper(letter)))
	}
	d.structure = slices.ContainsFunc(structures, func(word string) bool {
		return len(name) >= len(word) && strings.EqualFold(name[len(name)-len(word):], word)
	})
	return d
}

// isCompassPoint knows the words that tell the parts of a long street apart.
func isCompassPoint(word string) bool {
	switch strings.ReplaceAll(strings.Trim(word, "()"), ".", "") {
	case "N", "NE", "E", "SE", "S", "SW", "W", "NW", "n", "ne", "e", "se", "s", "sw", "w", "nw",
		"North", "Northeast", "East", "Southeast", "South", "Southwest", "West", "Northwest",
		"north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest",
		"Northbound", "Eastbound", "Southbound", "Westbound", "NB", "EB", "SB", "WB",
		"Nord", "Süd", "Ost", "Sud", "Est", "Ouest", "Ovest", "Norte", "Sur", "Sul", "Este", "Leste", "Oeste":
		return true
	}
	return false
}

// streetWords are no name by themselves: North Street and West Street are two streets.
var streetWords = []string{
	"Street", "St", "Road", "Rd", "Avenue", "Ave", "Lane", "Drive", "Way", "Boulevard", "Parade",
	"Straße", "Ring", "Rue", "Via", "Viale", "Tangenziale", "Calle", "Avenida", "Rua",
}

// stem is a name without a compass point before or after it.
func stem(name string) string {
	rest := name
	if first, others, found := strings.Cut(rest, " "); found && isCompassPoint(first) {
		rest = others
	}
	last := strings.LastIndexByte(rest, ' ') + 1
	if capital := strings.LastIndexFunc(rest[last:], unicode.IsUpper); capital > 0 {
		if before, _ := utf8.DecodeLastRuneInString(rest[:last+capital]); unicode.IsLower(before) {
			last += capital // the space was left out
		}
	}
	if last > 0 && isCompassPoint(rest[last:]) {
		rest = strings.TrimSpace(rest[:last])
	}
	if len(rest) < len(name) && slices.Contains(streetWords, rest) {
		return name
	}
	return rest
}

var structures = []string{"bridge", "brücke", "bruecke", "brug", "bro", "tunnel", "viaduct", "viadukt", "underpass"}

// isPartOf reports whether a name is that of a street's bridge or tunnel, as "Mill Road Bridge" is.
func isPartOf(name, street string) bool {
	const longestLink = 2 // a space, or letters that join a compound
	rest, found := strings.CutPrefix(name, street)
	return found && slices.ContainsFunc(structures, func(word string) bool {
		link := len(rest) - len(word)
		return link >= 0 && link <= longestLink && strings.EqualFold(rest[link:], word)
	})
}
