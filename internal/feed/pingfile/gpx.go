package pingfile

import (
	"errors"
	"fmt"
	"io"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// readGPX takes the points of tracks and routes. Each of those is a vehicle.
func (r *reader) readGPX(text io.Reader) error {
	// GPX 1.0 has speed, in m/s, and course. Writers of 1.1 put them among a point's extensions.
	unnamed := newLayout([]string{"time", "lat", "lon", "speed (m/s)", "course", "accuracy"}, Columns{})
	var name string
	var tracks int
	return document.Walk(text, func(c *document.Cursor) error {
		switch line := c.Line(); {
		case c.Depth() == 1 && !c.In("gpx"):
			return fmt.Errorf("it is XML with the element %s at its top, and not GPX", wire.Quote(c.Tag().Name))
		case c.At("trk"), c.At("rte"):
			name = ""
			tracks++
		case c.At("trk", "name"), c.At("rte", "name"):
			name = c.Value().String()
		case c.At("wpt"):
			r.drop(Waypoint, 1, line, func() string { return "a waypoint is part of no track" })
		case c.In("trkpt"), c.In("rtept"):
			n, err := c.Read()
			if err != nil && !errors.Is(err, document.ErrTooLarge) {
				return err
			}
			rec := unnamed.record([]string{
				n.Get("time").String(), n.Get("lat").String(), n.Get("lon").String(), n.Find("speed").String(),
				n.Find("course", "bearing", "heading").String(), n.Find("accuracy", "hacc").String(),
			}, line)
			rec.group = tracks
			if n.Get("fix").Is("none") {
				rec.cells[validity] = "false"
			}
			if len(name) <= maxVehicleBytes && !csvcell.IsNull(name) {
				rec.cells[vehicle] = name
			}
			r.sampleBytes += rec.size()
			return r.add(&rec)
		}
		return nil
	})
}
