package planner

import (
	"maps"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// Feeds answers a request for the feeds, given how many entries of each were rejected.
func (p *Planner) Feeds(m *tidewayv1.FeedsRequest, rejected map[string]uint64) (*tidewayv1.FeedsReply, error) {
	page, err := newPage(api.Feeds, m)
	if err != nil {
		return nil, err
	}
	traffic := p.router.Snapshot()
	reply := &tidewayv1.FeedsReply{Clock: timestamppb.New(p.clock()), Traffic: p.TrafficVersion(traffic)}
	for _, feed := range FeedsOf(traffic, rejected) {
		if feed.Name <= page.last.Feed || !page.wants(feed.Name) {
			continue
		}
		if !page.add(cursor{Feed: feed.Name}, itemBytes) {
			break
		}
		reply.Feeds = append(reply.Feeds, feed)
	}
	reply.NextPageToken = page.next
	return reply, nil
}

// clock is the time as the status gives it.
func (p *Planner) clock() time.Time { return p.now().Truncate(time.Millisecond) }

// FeedsOf lists, by name, the feeds that have traffic or rejections.
func FeedsOf(traffic *timedep.Snapshot, rejected map[string]uint64) []*tidewayv1.Feed {
	byName := map[string]*tidewayv1.Feed{}
	for name, n := range rejected {
		byName[name] = &tidewayv1.Feed{Name: name, Rejected: n}
	}
	for _, f := range traffic.Feeds() {
		byName[f.Name] = &tidewayv1.Feed{
			Name: f.Name, Priority: int64(f.Priority), AsOf: timestampIfAny(f.Observed), Rejected: rejected[f.Name],
			Reports: uint64(f.Counts.Reports), Closures: uint64(f.Counts.Closures), Limits: uint64(f.Counts.Limits),
			Profiles: uint64(f.Counts.Profiles), Turns: uint64(f.Counts.Turns), EtaErrors: f.Counts.ETAErrors > 0,
		}
	}
	return slices.SortedFunc(maps.Values(byName), func(a, b *tidewayv1.Feed) int {
		return strings.Compare(a.Name, b.Name)
	})
}

func timestampIfAny(t time.Time) *timestamppb.Timestamp {
	if t.IsZero() {
		return nil
	}
	return timestamppb.New(t)
}
