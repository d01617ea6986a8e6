package planner

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// rankedReport is a report, and whether another feed's outranks it.
type rankedReport struct {
	timedep.ObservedReport
	hidden bool
}

// Reports answers a request for the live speeds that hold now, by segment and feed. The
// fingerprint tells this map from others, on which the segments have another order.
func (p *Planner) Reports(
	ctx context.Context, m *tidewayv1.ListRequest, fingerprint string,
) (*tidewayv1.ListReply, error) {
	l, err := p.newListing(api.Reports, m)
	if err != nil {
		return nil, err
	}
	if m.PageToken != "" && (l.last.Map != fingerprint || uint64(l.last.Segment) >= uint64(p.graph.NumSegments())) {
		return nil, invalid("page_token: it is from another map; begin again at the first page")
	}
	l.last.Map = fingerprint
	var group []rankedReport // of one segment
	for r, onTop := range l.traffic.Reports(l.last.Segment, l.now) {
		if onTop {
			if ctx.Err() != nil || !l.offerReports(group) {
				return l.reply, ctx.Err()
			}
			group = group[:0]
		}
		if l.wants(r.Feed) && l.box.meets(l.graph, r.Segment) {
			group = append(group, rankedReport{r, !onTop})
		}
	}
	l.offerReports(group)
	return l.reply, nil
}

// offerReports lists those of one segment's reports that belong on the page, and reports false once
// that is full. They go by feed, since their ranks may change between two pages.
func (l *listing) offerReports(group []rankedReport) bool {
	slices.SortFunc(group, func(a, b rankedReport) int { return strings.Compare(a.Feed, b.Feed) })
	for _, r := range group {
		start, end := l.graph.Ends(r.Segment)
		from, to := l.graph.ID(start), l.graph.ID(end)
		if r.Segment == l.last.Segment && r.Feed <= l.last.Feed || l.repeats(r, from, to) {
			continue
		}
		properties := &tidewayv1.TrafficProperties{
			Id: fmt.Sprintf("%d,%d", from, to), Feed: r.Feed, Kind: reportKind,
			Start: timestamppb.New(r.Observed), End: timestamppb.New(r.Until), ObservedAt: timestamppb.New(r.Observed),
			Priority: new(int64(r.Priority)), Hidden: new(r.hidden),
		}
		value, unit := r.Speed.Value()
		if value = math.Round(value*1e4) / 1e4; unit == timedep.UnitKMH {
			properties.Kmh = &value
		} else {
			properties.Factor = &value
		}
		item := cursor{Map: l.last.Map, Segment: r.Segment, Feed: r.Feed}
		if !l.addFeature(item, properties, []graph.Segment{r.Segment}) {
			return false
		}
	}
	return true
}

// repeats reports whether an earlier segment between the same nodes has the same report.
// One report covers all parallel roads, and their copies in the graph.
func (l *listing) repeats(r rankedReport, from, to int64) bool {
	twins, _ := l.graph.Segments(make([]graph.Segment, 0, 4), from, to) // they are a segment's ends
	same := func(o timedep.ObservedReport) bool {
		return o.Feed == r.Feed && o.Speed == r.Speed && o.Until.Equal(r.Until)
	}
	return slices.ContainsFunc(twins, func(twin graph.Segment) bool {
		return twin < r.Segment && slices.ContainsFunc(ReportsIn(l.traffic.Describe(twin)), same)
	})
}

// ReportsIn lists all feeds' reports on a segment, from the highest down. They may have expired.
func ReportsIn(d timedep.Description) []timedep.ObservedReport {
	if d.Report == nil || d.Report.Clear {
		return nil
	}
	top := []timedep.ObservedReport{
		{Report: *d.Report, Observed: d.ReportObserved, Feed: d.ReportFeed, Priority: d.ReportPriority},
	}
	return slices.Concat(top, d.Hidden)
}
