package planner

import (
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// maxFeatureSegments keeps the largest feature within the limit on a reply.
const maxFeatureSegments = 200_000

// listing is a page of closures or reports in the making.
type listing struct {
	*page
	box     box
	graph   *graph.Graph
	traffic *timedep.Snapshot
	now     time.Time
	reply   *tidewayv1.ListReply
}

func (p *Planner) newListing(list api.Operation, m *tidewayv1.ListRequest) (l *listing, err error) {
	l = &listing{graph: p.graph, traffic: p.router.Snapshot(), now: p.clock()}
	l.page, err = newPage(list, m)
	if err != nil {
		return nil, err
	}
	l.reply = &tidewayv1.ListReply{
		Type: "FeatureCollection", Clock: timestamppb.New(l.now), Traffic: p.TrafficVersion(l.traffic),
	}
	l.box, err = p.boxOf(m.Bbox)
	return l, err
}

// addFeature lists an item with its roads, or reports that the page is full.
func (l *listing) addFeature(item cursor, properties *tidewayv1.TrafficProperties, segments []graph.Segment) bool {
	feature := &tidewayv1.TrafficFeature{Type: "Feature", Properties: properties}
	shown := min(len(segments), maxFeatureSegments)
	properties.OmittedSegments += uint64(len(segments) - shown)
	runs := runsOf(l.graph, segments[:shown])
	properties.Segments = each(runs, func(run []graph.Node) *tidewayv1.NodeRun {
		return &tidewayv1.NodeRun{Nodes: each(run, l.graph.ID)}
	})
	if l.graph.HasCoordinates() {
		feature.Geometry = &tidewayv1.MultiLineString{Lines: each(runs, func(run []graph.Node) *tidewayv1.LineString {
			return lineString(each(run, l.graph.Point))
		})}
	}
	if !l.add(item, FeatureBytes(feature)) {
		l.reply.NextPageToken = l.next
		return false
	}
	l.reply.Features = append(l.reply.Features, feature)
	return true
}

// runsOf joins the segments that follow one another without turning back. Of those between
// the same two nodes, such as a road's copies in the graph, it takes one.
func runsOf(g *graph.Graph, segments []graph.Segment) (runs [][]graph.Node) {
	seen := map[[2]graph.Node]bool{}
	for _, s := range segments {
		from, to := g.Ends(s)
		if seen[[2]graph.Node{from, to}] {
			continue
		}
		seen[[2]graph.Node{from, to}] = true
		if last := len(runs) - 1; last >= 0 {
			if run := runs[last]; run[len(run)-1] == from && run[len(run)-2] != to {
				runs[last] = append(run, to)
				continue
			}
		}
		runs = append(runs, []graph.Node{from, to})
	}
	return runs
}

// FeatureBytes is at least the size of a feature in JSON.
func FeatureBytes(feature *tidewayv1.TrafficFeature) int {
	const fixed, hours, run, node, escape, polygon, number = 500, 100, 16, 48, 5, 50, 28
	p := feature.Properties
	bytes := fixed + hours*len(p.Schedule)
	for _, text := range [...]string{p.Id, p.Feed, p.Description} {
		bytes += len(text)
		for _, r := range text {
			if r < ' ' || r == '"' || r == '\\' {
				bytes += escape
			}
		}
	}
	for _, r := range p.Segments {
		bytes += run + node*len(r.Nodes)
	}
	for _, area := range p.Areas {
		for _, ring := range area.Rings {
			bytes += polygon + number*len(ring.Coordinates)
		}
	}
	return bytes
}
