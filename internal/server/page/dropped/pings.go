package dropped

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/feed/pingfile"
	"github.com/tideway-router/tideway/internal/roads/ping"
)

const (
	// MaxPings is how many of a file's pings are read.
	MaxPings = 100_000
	// MaxTracePings is how many a trace has, so that one request can match it. A vehicle with more has several.
	MaxTracePings = 5000
)

// Trace is pings of one vehicle, in the order of their times.
type Trace struct {
	Vehicle string `json:"vehicle"`
	Pings   []Ping `json:"pings"`
}

// Ping has the form that a request for a match takes.
type Ping struct {
	Lat      float64  `json:"lat"`
	Lon      float64  `json:"lon"`
	Time     int64    `json:"time,omitzero"` // in Unix milliseconds
	KMH      *float32 `json:"kmh,omitempty"`
	Heading  *float32 `json:"heading,omitempty"`
	Accuracy float32  `json:"accuracy_m,omitzero"`
}

var errEnough = errors.New("enough pings")

func readPings(ctx context.Context, g *graph.Graph, name string, content []byte) (File, error) {
	options := pingfile.Flags{}.For(g)
	options.Untimed = true
	var vehicles []string
	pings, count := map[string][]Ping{}, 0
	summary, err := pingfile.Read(ctx, name, bytes.NewReader(content), options, func(p ping.Ping) error {
		if count == MaxPings {
			return errEnough
		}
		count++
		if pings[p.Vehicle] == nil {
			vehicles = append(vehicles, p.Vehicle)
		}
		pings[p.Vehicle] = append(pings[p.Vehicle], pingOf(p.Fix, g))
		return nil
	})
	file := File{Format: string(summary.Format), Notes: summary.Notes}
	if errors.Is(err, errEnough) {
		file.Notes = append(file.Notes, "only its first 100,000 pings are read; the command tideway match reads all")
	} else if err != nil {
		return File{}, err
	}
	for _, d := range summary.Dropped {
		file.Notes = append(file.Notes, fmt.Sprintf("rows dropped as %s: %d, the first at %s", d.Reason, d.Rows, d.First))
	}
	for _, vehicle := range vehicles {
		slices.SortStableFunc(pings[vehicle], func(a, b Ping) int { return cmp.Compare(a.Time, b.Time) })
		for part := range slices.Chunk(pings[vehicle], MaxTracePings) {
			file.Traces = append(file.Traces, Trace{vehicle, part})
		}
	}
	return file, nil
}

func pingOf(f ping.Fix, g *graph.Graph) Ping {
	p := Ping{Lat: f.Point.Lat, Lon: f.Point.Lon, Accuracy: f.Accuracy}
	if f.Time != 0 {
		p.Time = f.Time.In(g.Zone()).UnixMilli()
	}
	if f.HasKmh {
		p.KMH = new(f.Kmh)
	}
	if f.HasHeading {
		p.Heading = new(f.Heading)
	}
	return p
}
