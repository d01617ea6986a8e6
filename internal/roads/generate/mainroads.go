package generate

const riverWidth = 260.0 // metres

// bridgeChance is the share of main roads that cross a river where they meet it.
var bridgeChance = [zones]float64{0.15, 0.3, 0.6}

// track is one line of main roads across the map. A line of sites that carries a
// river has two tracks, one on each bank.
type track struct {
	line  int
	shift float64 // metres off the sites
	style
}

// tracks returns the tracks in one direction, with a river on the line through
// and then about every so many lines to both sides of it.
func (p *plan) tracks(through, every int) []track {
	river := make([]bool, p.side)
	for _, way := range [...]int{-1, 1} {
		for line := through; line > 0 && line < p.side-1; line += way * (every*2/3 + p.random.IntN(every*2/3)) {
			river[line] = true
		}
	}
	var all []track
	for line := range p.side {
		s := style{name: p.newName(), class: secondary}
		if line%3 == (p.side/2+1)%3 {
			s.class = primary
		}
		if river[line] {
			all = append(all, track{line, -riverWidth / 2, s}, track{
				line, riverWidth / 2, style{name: p.newName(), class: tertiary},
			})
		} else {
			all = append(all, track{line, 0, s})
		}
	}
	return all
}

// layMainRoads joins neighbouring sites, and returns the dry faces between them.
func (p *plan) layMainRoads() []block {
	columns, rows := p.tracks(p.side/2, 13), p.tracks(p.side/2-7, 16)
	for _, row := range rows {
		for _, column := range columns {
			p.addNode(p.site(column.line, row.line).centre.plus(point{column.shift, row.shift}))
		}
	}

	width := uint32(len(columns))
	east, north := make([]uint32, len(p.points)), make([]uint32, len(p.points))
	for v := range uint32(len(p.points)) {
		i, j := v%width, v/width
		if i+1 < width {
			east[v] = p.addMainRoad(v, v+1, rows[j].style, columns[i].shift < 0)
		}
		if int(j+1) < len(rows) {
			north[v] = p.addMainRoad(v, v+width, columns[i].style, rows[j].shift < 0)
		}
	}

	var faces []block
	for v := range uint32(len(p.points)) - width {
		if i, j := v%width, v/width; i+1 < width && columns[i].shift >= 0 && rows[j].shift >= 0 {
			faces = append(faces, p.convexParts(block{
				{v, east[v]}, {v + 1, north[v+1]}, {v + width + 1, east[v+width]}, {v + width, north[v]},
			})...)
		}
	}
	return faces
}

func (p *plan) addMainRoad(from, to uint32, s style, overWater bool) uint32 {
	if !overWater {
		return p.addStreet(from, to, s)
	}
	zone := p.zoneAt(p.points[from])
	if zone != country && p.chance(0.3) {
		s.features |= tunnel
	} else {
		s.features |= bridge
	}
	if p.chance(0.2) {
		s.features |= toll
	}
	index := p.addStreet(from, to, s)
	atCapital := p.points[from].distance(p.capital().centre) < riverWidth
	p.streets[index].optional = !atCapital && !p.chance(bridgeChance[zone])
	return index
}

// convexParts returns a face of four corners whole, or as two triangles with a
// new road between them: always if it has a flat or hollow corner, else at times.
func (p *plan) convexParts(face block) []block {
	widest, turn := 0, 2.0
	for i := range face {
		before, at, after := p.corner(face, i+3), p.corner(face, i), p.corner(face, i+1)
		in, out := at.minus(before).unit(), after.minus(at).unit()
		sharpness := 1 - in.dot(out)
		if in.cross(out) < 0 {
			sharpness = -sharpness
		}
		if sharpness < turn {
			widest, turn = i, sharpness
		}
	}
	if turn > 0.25 && !p.chance(0.2) {
		return []block{face}
	}
	a, b, c, d := face[widest], face[(widest+1)%4], face[(widest+2)%4], face[(widest+3)%4]
	diagonal := p.addStreet(a.node, c.node, style{name: p.newName(), class: tertiary})
	return []block{{a, b, {c.node, diagonal}}, {c, d, {a.node, diagonal}}}
}
