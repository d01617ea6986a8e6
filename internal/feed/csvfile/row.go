package csvfile

import (
	"cmp"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/base/table"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// inKMH is a speed of 1 in each unit.
var inKMH = [roles]float64{kmh: 1, mph: 1.609344, mps: 3.6, factor: 1}

// message turns rows into messages, in memory that it uses again.
type message struct {
	wire.Traffic
	layout *layout
	cells  []string
	fault  *wire.Error // the row's first

	key          [1]wire.Segment
	bins, points []float64
	hasGaps      bool
}

// read leaves a row of the kind binsInRows to [hourly.add].
func (m *message) read(l *layout, cells []string, zone *time.Location) *wire.Error {
	if fault := l.checkWidth(cells); fault != nil {
		return fault
	}
	m.layout, m.cells, m.fault = l, cells, nil
	m.bins, m.hasGaps = m.bins[:0], false
	m.Traffic = wire.Traffic{
		ObservedAt: m.time(observed, zone), Speeds: m.Speeds[:0], Profiles: m.Profiles[:0], Turns: m.Turns[:0],
	}
	switch l.kind {
	case turns:
		m.Turns = append(m.Turns,
			wire.Turn{From: m.id(from), Via: m.id(via), To: m.id(to), Seconds: m.seconds(), HasSeconds: true})
	case binsInColumns:
		m.readBins()
	case valhallaRows:
		m.readValhalla()
	case liveSpeeds, binsInRows:
		s := wire.Speed{Segment: m.segment(), ValidUntil: m.time(until, zone)}
		m.speed(&s)
		m.Speeds = append(m.Speeds, s)
	}
	return m.fault
}

func (l *layout) checkWidth(cells []string) *wire.Error {
	given := len(table.TrimEnd(cells))
	switch tooFew, tooMany := len(cells) < l.least, l.most > 0 && given > l.most; {
	case l.headerless && l.kind == liveSpeeds && given > 3 && isOfProfile(cells):
		return malformed("the row has typical speeds, and others live ones; put them in two files")
	case !tooFew && !tooMany:
		return nil
	case l.kind == binsInColumns && !l.anyBins:
		return malformed("the row has %d cells, and one with %d speeds has %d", given, len(l.bins), l.least)
	case tooMany:
		return malformed("the row has %d cells, and the header has %d; a decimal comma needs quotes", given, l.most)
	}
	return malformed("the row has %d of %d cells", len(cells), l.least)
}

// cell is empty if the table or the row lacks the column.
func (m *message) cell(r role) string {
	if column := m.layout.columns[r]; 0 < column && column <= len(m.cells) {
		return m.cells[column-1]
	}
	return ""
}

func (m *message) note(r role, fault *wire.Error) {
	if fault != nil && m.fault == nil {
		fault.Place, m.fault = r.String(), fault
	}
}

func (m *message) id(r role) int64 {
	id, fault := csvcell.ID(m.cell(r))
	m.note(r, fault)
	return id
}

func (m *message) number(r role) float64 {
	number, fault := csvcell.Number(m.cell(r))
	m.note(r, fault)
	return number
}

func (m *message) time(r role, zone *time.Location) time.Time {
	if m.cell(r) == "" {
		return time.Time{}
	}
	t, fault := csvcell.Time(m.cell(r), zone)
	m.note(r, fault)
	return t
}

func (m *message) seconds() float64 {
	// No speed is as high as 1,000, but a turn may take that long.
	if cell := m.cell(seconds); len(cell) == len("1,000") && cell[1] == ',' && '1' <= cell[0] && cell[0] <= '3' {
		m.note(seconds,
			malformed("the comma in %s could mark decimals or thousands; write a point or nothing", wire.Quote(cell)))
	}
	number, fault := csvcell.Seconds(m.cell(seconds), csvcell.TimeUnit{})
	m.note(seconds, fault)
	return number
}

// segment takes the most exact key that the row has.
func (m *message) segment() wire.Segment {
	var road wire.Road
	var fault *wire.Error
	switch {
	case m.layout.has(from) && m.layout.has(to) &&
		(m.cell(from) != "" || m.cell(to) != "" || !m.layout.has(nodes, way, line, openLR)):
		return wire.Segment{From: m.id(from), To: m.id(to), Road: m.wayPart()}
	case m.cell(nodes) != "" || !m.layout.has(way, line, openLR):
		road.Nodes, fault = readNodes(m.cell(nodes))
		m.note(nodes, fault)
	case m.cell(way) != "" || !m.layout.has(line, openLR):
		road = wire.Road{Way: m.id(way), HasWay: true, Direction: readDirection(m.cell(direction))}
	case m.cell(line) != "" || !m.layout.has(openLR):
		road.Line, fault = readLine(m.cell(line))
		m.note(line, fault)
		if strings.EqualFold(m.cell(direction), "both") { // any other is that of the row's way, or of a signpost
			road.Direction = "both"
		}
	default:
		road.OpenLR = strings.ToValidUTF8(m.cell(openLR), "\uFFFD")
		if road.OpenLR == "" {
			m.note(openLR, malformed("missing"))
		}
	}
	return wire.Segment{Road: new(road)}
}

// wayPart is the way between a row's two nodes, or nil if the row has no way's id. The nodes give the direction.
func (m *message) wayPart() *wire.Road {
	if m.cell(way) == "" {
		return nil
	}
	id, fault := csvcell.ID(m.cell(way))
	if fault != nil {
		return nil
	}
	return &wire.Road{Way: id, HasWay: true, IsPart: true}
}

// unitOf is a speed of 1 in a column, in km/h.
func (m *message) unitOf(r role) float64 {
	if r != speed {
		return inKMH[r]
	}
	if !m.layout.has(unit) {
		return 1
	}
	scale := inKMH[speedUnits[table.PlainName(m.cell(unit))]]
	if scale == 0 {
		m.note(unit, csvcell.Expected("km/h, mph or m/s", m.cell(unit)))
	}
	return scale
}

func (m *message) speed(s *wire.Speed) {
	var first, given role
	for r := kmh; r <= speed; r++ {
		if m.layout.has(r) {
			first = cmp.Or(first, r)
		}
		if m.cell(r) == "" {
			continue
		}
		if given != unknown {
			m.note(r, malformed("the row has a speed in %v too; give one", given))
		}
		given = r
	}
	given = cmp.Or(given, first)
	if given == factor {
		s.Factor, s.HasFactor = m.factor(), true
	} else {
		s.KMH, s.HasKMH = m.kmh(given), true
	}
	// Routes are the quickest, so all that counts of OSRM's rate is that 0 closes a road.
	if cell := m.cell(rate); cell != "" {
		number, fault := csvcell.Number(cell)
		if fault == nil && number <= 0 {
			s.KMH, s.Factor = 0, 0
		} else if (fault != nil || number > 1e6) && isTime(cell) {
			m.note(rate, malformed("%s is a time; give the table a header that names it observed_at or valid_until",
				wire.Quote(cell)))
		}
	}
}

// factor also reads a percentage.
func (m *message) factor() float64 {
	if text, found := strings.CutSuffix(m.cell(factor), "%"); found {
		if percent, fault := csvcell.Number(strings.TrimSpace(text)); fault == nil {
			return percent / 100
		}
	}
	return m.number(factor)
}

// kmh reads a speed in the unit of its column, unless the cell has its own, as in "30 mph".
func (m *message) kmh(r role) float64 {
	cell := m.cell(r)
	number, fault := csvcell.Number(cell)
	if fault == nil {
		return scaled(number, m.unitOf(r))
	}
	end := strings.LastIndexAny(cell, "0123456789") + 1
	number, withoutUnit := csvcell.Number(cell[:end])
	scale := inKMH[speedUnits[table.PlainName(cell[end:])]]
	if withoutUnit != nil || scale == 0 {
		m.note(r, fault)
	}
	return scaled(number, scale)
}

func isTime(cell string) bool {
	_, fault := csvcell.Time(cell, time.UTC)
	return fault == nil
}

// scaled converts a speed, and keeps it finite.
func scaled(number, scale float64) float64 { return min(max(number, -1e300), 1e300) * scale }
