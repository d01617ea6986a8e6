package planner

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/roads/placement"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// The kinds of feature. They are listed in the order of their names.
const (
	closureKind = "closure"
	limitKind   = "limit"
	reportKind  = "report"
)

// Closures answers a request for the closures and then the limits that have not ended, each by feed and id.
func (p *Planner) Closures(ctx context.Context, m *tidewayv1.ListRequest) (*tidewayv1.ListReply, error) {
	l, err := p.newListing(api.Closures, m)
	if err != nil {
		return nil, err
	}
	if l.last.Kind != limitKind {
		for c := range l.traffic.Closures() {
			if ctx.Err() != nil || !l.offerClosure(closureKind, c, nil) {
				return l.reply, ctx.Err()
			}
		}
	}
	for limit := range l.traffic.Limits() {
		if ctx.Err() != nil || !l.offerClosure(limitKind, limit.ObservedClosure, new(limit.KMH)) {
			break
		}
	}
	return l.reply, ctx.Err()
}

// offerClosure lists a closure or a limit if it belongs on the page, and reports false once that is full.
func (l *listing) offerClosure(kind string, c timedep.ObservedClosure, kmh *float64) bool {
	item := cursor{Kind: kind, Feed: c.Feed, ID: api.ValidText(c.ID)}
	order := cmp.Or(
		strings.Compare(item.Kind, l.last.Kind), strings.Compare(item.Feed, l.last.Feed), strings.Compare(item.ID, l.last.ID))
	ended := !c.End.IsZero() && !c.End.After(l.now)
	inBox := func(s graph.Segment) bool { return l.box.meets(l.graph, s) }
	if order <= 0 || ended || !l.wants(c.Feed) || !slices.ContainsFunc(c.Segments, inBox) {
		return true
	}
	return l.addFeature(item, &tidewayv1.TrafficProperties{
		Id: item.ID, Feed: c.Feed, Kind: kind, Description: api.ValidText(c.Description), Kmh: kmh,
		Start: timestamppb.New(c.Start), End: timestampIfAny(c.End), ObservedAt: timestamppb.New(c.Observed),
		Schedule: HoursOf(c.Schedule), Vehicles: each(c.Vehicles, timedep.Class.String),
		OmittedSegments: uint64(c.Unplaced), Areas: areasOf(c.Key),
	}, c.Segments)
}

// maxListedAreas keeps a feature within the limit on a reply.
const maxListedAreas = 20

func areasOf(key *timedep.Key) []*tidewayv1.Polygon {
	areas := placement.Areas(key)
	return each(areas[:min(len(areas), maxListedAreas)], func(rings [][]float64) *tidewayv1.Polygon {
		return &tidewayv1.Polygon{Rings: each(rings, func(ring []float64) *tidewayv1.LineString {
			return &tidewayv1.LineString{Coordinates: ring}
		})}
	})
}
