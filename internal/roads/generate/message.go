package generate

import "time"

// message is the JSON form of a traffic message, as far as it is written here.
type message struct {
	ObservedAt time.Time `json:"observed_at"`
	Speeds     []speed   `json:"speeds,omitempty"`
	Closures   []closure `json:"closures,omitempty"`
	Profiles   []profile `json:"profiles,omitempty"`
}

type segment struct {
	From int64 `json:"from"`
	To   int64 `json:"to"`
}

type speed struct {
	segment
	Factor float64 `json:"factor"`
}

type closure struct {
	ID       string    `json:"id"`
	Segments []segment `json:"segments"`
	End      time.Time `json:"end"`
}

type profile struct {
	Segments []segment `json:"segments"`
	Factors  []float64 `json:"factors"`
}

func (n *Network) segments(arcs []arc) []segment {
	segments := make([]segment, len(arcs))
	for i, a := range arcs {
		from, to := n.ends(a)
		segments[i] = segment{id(from), id(to)}
	}
	return segments
}
