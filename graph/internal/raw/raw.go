// Package raw holds a road map as an importer read it, before it becomes a graph.
package raw

import "math"

// Map is the common output of the importers. A node is named by its index in IDs.
// An OSM map fills Ways and what follows it; a DIMACS map fills Arcs.
type Map struct {
	IDs    []int64 // the nodes' ids in the source, each once, in any order
	Points []Point // parallel to IDs; nil when the source has no coordinates

	Ways         []Way // by id; the pieces of one way in its order
	Restrictions [Vehicles][]Restriction
	Relations    int // that the restrictions come from
	Controls     []Control
	Parkings     []Parking
	Advice       []Advice
	Zones        []string // the IANA names of the ways' time zones, that with the most nodes first
	NodeZones    []uint16 // parallel to IDs: positions in Zones; nil if there is one zone
	LeftHand     bool     // traffic keeps to the left in Zones[0]
	MostlyLeft   bool     // it does at most of the nodes

	Arcs []Arc

	Skipped  map[string]int      // what the importer left out, counted by a reason for people
	Examples map[string][]string // a few elements for each of those reasons
}

// Point is a position in units of 1e-7 degrees.
type Point struct{ Lat, Lon int32 }

// Kind is a set of road kinds that a request can avoid.
type Kind uint8

// The road kinds. Graph files store these values.
const (
	Tunnel Kind = 1 << iota
	Motorway
	Toll
	Ferry
)

// Way is a road that some vehicle may drive in at least one direction.
type Way struct {
	Nodes             []uint32            // two or more, and no node twice in a row
	Forward, Backward float32             // km/h along and against Nodes; 0 where that direction is closed
	Access            [2]Access           // along and against Nodes
	Mode              [2]Mode             // the same
	TrafficKMH        [2]float32          // the same: the speed of cars, where a moped is slower; or else 0
	TruckLimits       [2]List[SpeedLimit] // the same; each has the lowest first
	Kind              Kind                // but for Toll, which Access tells
	ID                int64
	Country           string // an ISO 3166 code such as "IT"; empty if the whole map is at sea
	Zone              uint16 // a position in the map's Zones
	CountryLeftHand   bool   // traffic keeps to the left in Country; Side overrides that
	Label
}

// Mode is how a road is travelled.
type Mode uint8

// The modes. Graph files store these values.
const (
	Driving Mode = iota // all roads of a motor vehicle, with its ferries
	Cycling
	Pushing
	Walking
	ByFerry
	ByTrain
)

// Label describes a road to people.
type Label struct {
	Name, Ref        string
	Highway          string // the value of that tag
	Class            Class
	Link, Roundabout bool
	Side             Side
	Signs            *[2]Signs // along and against the way; nil if it has none
	Posted           [2]Posted // along and against the way
}

// Posted is a speed limit as a sign shows it, in km/h, or 0 if it is unknown. Graph files store these values.
type Posted uint16

// What else a Posted can be.
const (
	PostedNone Posted = 1<<15 - 1 // there is no limit
	PostedMPH  Posted = 1 << 15   // is added to a number of miles an hour
)

// Signs is what is signposted or painted on a road, in one direction. A list has ";" between its items.
type Signs struct {
	Pronunciation                 string
	Destinations, DestinationRefs string
	ExitRef                       string
	TurnLanes                     string // the arrows of the lanes from left to right, with "|" between lanes
	Lanes                         uint8  // of both directions together; 0 if unknown
	Bridge, Circular              bool
}

// Advice says what a driver who follows some ways is told at a node.
type Advice struct {
	Node               uint32
	Ways               []int64
	Maneuver, Modifier string
}

// Class ranks roads by importance.
type Class uint8

// The classes. Graph files store these values.
const (
	ClassMotorway Class = iota
	ClassTrunk
	ClassPrimary
	ClassSecondary
	ClassTertiary
	ClassResidential
	ClassService
	ClassOther
)

// Side is the side of the road that traffic keeps to. The zero value leaves it to the country.
type Side uint8

// The sides.
const (
	RightHand Side = iota + 1
	LeftHand
)

// Restriction limits the turns of a vehicle that has driven along Path. It bans
// going on to the adjacent nodes To. If Only is set, it bans instead leaving the
// path after its second node in any other way.
type Restriction struct {
	Path []uint32 // two or more adjacent nodes
	To   []uint32
	Only bool
	Rule Rule // when, and whom, it bans
}

// Control is a node that stops or delays traffic, such as a barrier or a signal.
// Its arrays are for vehicles that come along their way, and against it.
type Control struct {
	Node   uint32
	Access [2]Access
	Millis [2]uint32
}

// Millis rounds seconds to milliseconds.
func Millis(seconds float64) uint32 { return uint32(math.Round(seconds * 1000)) }

// Parking is a place where a truck can stand.
type Parking struct {
	Point Point
	Name  string
}

// Arc is one direction of a road between two nodes, with a given travel time.
type Arc struct {
	Tail, Head uint32
	Millis     uint32 // at most MaxMillis
}

// MaxMillis is the longest free-flow time of one arc: about twelve days.
const MaxMillis = 1 << 30

// Progress is told how much of a stage of work is done. Total is 0 when unknown.
type Progress func(stage string, done, total int64)
