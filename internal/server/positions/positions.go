// Package positions remembers where vehicles were last seen.
package positions

import (
	"math"
	"sync"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	// Memory is how long a silent vehicle is kept.
	Memory = 30 * time.Second
	// MaxVehicles is the most that a [Board] holds.
	MaxVehicles = 100_000

	maxID  = 64
	maxKMH = 1000
)

// Vehicle is the last position of one. Its ID is its owner's text.
type Vehicle struct {
	ID                     string
	Lat, Lon, Heading, KMH float64
	Rerouted               bool
	Seen                   time.Time
}

// Board holds vehicles by their ids. The zero Board is empty, and safe for concurrent use.
type Board struct {
	mu       sync.Mutex
	vehicles map[string]Vehicle
	version  uint64
	swept    time.Time
}

// Update takes all of a message or none of it, and counts the vehicles then known.
func (b *Board) Update(m *tidewayv1.Positions, now time.Time) (int, error) {
	for i, p := range m.Vehicles {
		if fault := faultOf(p); fault != "" {
			return 0, api.Errorf(api.InvalidRequest, "vehicles[%d]: %s", i, fault)
		}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.sweep(now)
	room := MaxVehicles - len(b.vehicles)
	for _, p := range m.Vehicles {
		if _, known := b.vehicles[p.Id]; !known && !p.Gone {
			room--
		}
	}
	if room < 0 {
		return 0, api.Errorf(api.TooLarge, "the map would have more than its limit of %d vehicles", MaxVehicles)
	}
	for _, p := range m.Vehicles {
		if p.Gone {
			delete(b.vehicles, p.Id)
		} else {
			b.vehicles[p.Id] = Vehicle{p.Id, p.Lat, p.Lon, p.Heading, p.Kmh, p.Rerouted, now}
		}
	}
	b.version++
	return len(b.vehicles), nil
}

func faultOf(p *tidewayv1.Position) string {
	switch {
	case p.Id == "" || len(p.Id) > maxID:
		return "id must have from 1 to 64 bytes"
	case !(math.Abs(p.Lat) <= 90 && math.Abs(p.Lon) <= 180):
		return "lat runs from -90 to 90, and lon from -180 to 180"
	case !(p.Heading >= 0 && p.Heading <= 360):
		return "heading is not between 0 and 360"
	case !(p.Kmh >= 0 && p.Kmh <= maxKMH):
		return "kmh is not between 0 and 1000"
	}
	return ""
}

// sweep forgets the silent vehicles, at most once a second.
func (b *Board) sweep(now time.Time) {
	if b.vehicles == nil {
		b.vehicles = map[string]Vehicle{}
	}
	if now.Sub(b.swept) < time.Second {
		return
	}
	b.swept = now
	for id, v := range b.vehicles {
		if now.Sub(v.Seen) > Memory {
			delete(b.vehicles, id)
			b.version++
		}
	}
}

// Append appends the vehicles to dst, in no order.
func (b *Board) Append(dst []Vehicle, now time.Time) []Vehicle {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.sweep(now)
	for _, v := range b.vehicles {
		dst = append(dst, v)
	}
	return dst
}

// Version grows with each message, and when [Board.Append] finds a vehicle silent.
func (b *Board) Version() uint64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.version
}
