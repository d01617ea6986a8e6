package generate

import "math"

// point is a position or an offset in metres east and north.
type point struct{ x, y float64 }

func (p point) plus(q point) point       { return point{p.x + q.x, p.y + q.y} }
func (p point) minus(q point) point      { return point{p.x - q.x, p.y - q.y} }
func (p point) times(k float64) point    { return point{p.x * k, p.y * k} }
func (p point) dot(q point) float64      { return p.x*q.x + p.y*q.y }
func (p point) cross(q point) float64    { return p.x*q.y - p.y*q.x }
func (p point) length() float64          { return math.Sqrt(p.dot(p)) }
func (p point) distance(q point) float64 { return p.minus(q).length() }
func (p point) unit() point              { return p.times(1 / p.length()) }

// right returns p turned a quarter clockwise.
func (p point) right() point { return point{p.y, -p.x} }

// toward returns the point that lies share of the way from p to q.
func (p point) toward(q point, share float64) point { return p.plus(q.minus(p).times(share)) }

// heading returns the unit offset at an angle in radians.
func heading(angle float64) point {
	sin, cos := math.Sincos(angle)
	return point{cos, sin}
}

const (
	metresPerDegree = 111_195
	// origin is the latitude and the longitude of the point (0, 0).
	origin = 0.5
)

// microdegrees returns the position as the files state it.
func (p point) microdegrees() (lat, lon int64) {
	convert := func(metres float64) int64 { return int64(math.Round((origin + metres/metresPerDegree) * 1e6)) }
	return convert(p.y), convert(p.x)
}

func (p point) degrees() (lat, lon float64) {
	microLat, microLon := p.microdegrees()
	return float64(microLat) / 1e6, float64(microLon) / 1e6
}

// groundDistance returns the metres between two nearby points on the globe.
func (p point) groundDistance(q point) float64 {
	latitude := (origin + p.y/metresPerDegree) * math.Pi / 180
	return point{(p.x - q.x) * math.Cos(latitude), p.y - q.y}.length()
}
