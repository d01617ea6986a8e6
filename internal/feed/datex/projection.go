package datex

import (
	"math"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/project"

	"github.com/tideway-router/tideway/internal/feed/draft"
)

// projection gives the conversion from the two axes of a projected system, by its EPSG code, or nil.
func projection(code int) func(a, b float64) (lon, lat float64) {
	utm := func(zone int, falseNorth float64) transverseMercator {
		return transverseMercator{float64(6*zone - 183), 0.9996, 500_000, falseNorth}
	}
	switch {
	case code >= 25828 && code <= 25838: // ETRS89
		return utm(code-25800, 0).eastFirst
	case code >= 32601 && code <= 32660:
		return utm(code-32600, 0).eastFirst
	case code >= 32701 && code <= 32760:
		return utm(code-32700, 10_000_000).eastFirst
	case code >= 5972 && code <= 5975: // Norway, with heights
		return utm(code-5940, 0).eastFirst
	case code == 3067: // Finland
		return utm(35, 0).eastFirst
	case code == 3006: // Sweden
		return utm(33, 0).northFirst
	case code == 3794: // Slovenia
		return transverseMercator{15, 0.9999, 500_000, -5_000_000}.eastFirst
	case code == 2180: // Poland
		return transverseMercator{19, 0.9993, 500_000, -5_300_000}.northFirst
	case code == 3857, code == 900913:
		return func(x, y float64) (lon, lat float64) {
			p := project.Mercator.ToWGS84(orb.Point{x, y})
			return draft.Rounded(p.Lon()), draft.Rounded(p.Lat())
		}
	}
	return nil
}

// transverseMercator is a projection of the GRS 80 ellipsoid, which WGS 84 equals to a tenth of a millimetre.
//
// It is inverted by Krüger's series, which hold far outside a zone: Norway uses zone 33 from 5° to 31° east.
// The libraries in pure Go use Snyder's shorter series, and are off by tens of metres there or refuse.
type transverseMercator struct{ meridian, scale, falseEast, falseNorth float64 }

func (t transverseMercator) northFirst(north, east float64) (lon, lat float64) {
	return t.eastFirst(east, north)
}

func (t transverseMercator) eastFirst(east, north float64) (lon, lat float64) {
	const (
		flattening = 1 / 298.257222101
		n          = flattening / (2 - flattening)
		radius     = 6378137 / (1 + n) * (1 + n*n/4 + n*n*n*n/64) // of the circle that is as long as a meridian
		degrees    = 180 / math.Pi
	)
	beta := [...]float64{n/2 - 2*n*n/3 + 37*n*n*n/96, n*n/48 + n*n*n/15, 17 * n * n * n / 480}
	delta := [...]float64{2*n - 2*n*n/3 - 2*n*n*n, 7*n*n/3 - 8*n*n*n/5, 56 * n * n * n / 15}

	xi, eta := (north-t.falseNorth)/(t.scale*radius), (east-t.falseEast)/(t.scale*radius)
	sphereXi, sphereEta := xi, eta
	for i, b := range beta {
		k := float64(2 * (i + 1))
		sphereXi -= b * math.Sin(k*xi) * math.Cosh(k*eta)
		sphereEta -= b * math.Cos(k*xi) * math.Sinh(k*eta)
	}
	conformal := math.Asin(math.Sin(sphereXi) / math.Cosh(sphereEta))
	lat = conformal
	for i, d := range delta {
		lat += d * math.Sin(float64(2*(i+1))*conformal)
	}
	lon = t.meridian + degrees*math.Atan2(math.Sinh(sphereEta), math.Cos(sphereXi))
	return draft.Rounded(math.Remainder(lon, 360)), draft.Rounded(degrees * lat)
}
