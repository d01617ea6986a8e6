// Package zone finds the time zone of a position, from embedded boundaries.
package zone

import (
	"fmt"
	"math"
	"sync"

	"github.com/ringsaturn/tzf"
	boundaries "github.com/ringsaturn/tzf-rel-lite"
	pb "github.com/ringsaturn/tzf/gen/go/tzf/v1"
	"google.golang.org/protobuf/proto"
)

// The two halves of tzf's default finder, each built when first needed. Tiles
// that lie wholly inside a zone load quickly and answer for most places. The
// polygons take a second, and are needed only near a border.
var (
	tiles = sync.OnceValues(func() (tzf.F, error) {
		var data pb.PreindexTimezones
		if err := proto.Unmarshal(boundaries.PreindexData, &data); err != nil {
			return nil, err
		}
		return tzf.NewFuzzyFinderFromPB(&data)
	})
	polygons = sync.OnceValues(func() (tzf.F, error) {
		var data pb.CompressedTimezones
		if err := proto.Unmarshal(boundaries.LiteCompressData, &data); err != nil {
			return nil, err
		}
		return tzf.NewFinderFromCompressed(&data, tzf.SetDropPBTZ)
	})
)

// At returns the IANA name of the time zone at a position in degrees. The open
// sea has zones such as Etc/GMT+3.
func At(lat, lon float64) (string, error) {
	if !(math.Abs(lat) <= 90 && math.Abs(lon) <= 180) {
		return "", fmt.Errorf("%v,%v is not a position on Earth", lat, lon)
	}
	// The polygons are simplified, which leaves slivers between them, so a miss
	// is tried again about two kilometres away.
	const step = 0.02
	for _, shift := range [][2]float64{{0, 0}, {step, 0}, {-step, 0}, {0, step}, {0, -step}} {
		for _, load := range []func() (tzf.F, error){tiles, polygons} {
			finder, err := load()
			if err != nil {
				return "", fmt.Errorf("loading the time zone boundaries: %w", err)
			}
			if name := finder.GetTimezoneName(lon+shift[1], lat+shift[0]); name != "" {
				return name, nil
			}
		}
	}
	return "", fmt.Errorf("no time zone is known at %v,%v", lat, lon)
}
