package timedep

import (
	"cmp"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// Overdue names the closure that keeps a vehicle out of s for more than so many ms, while it waits from one time
// up to another. The id is empty if there is none.
//
// Only closures count that have an end and no schedule, and only if the vehicle could enter sooner without them.
// Their times add up: of closures that follow one another, it names the one that holds as the limit is passed.
func (c *Costs) Overdue(s graph.Segment, from, to, most Time) (feed, id string) {
	if c.mode == None || to-from <= most {
		return "", ""
	}
	barriers, bans := c.closures(s)
	var once []*closure
	var recurring *closures
	for _, set := range [...]*closures{barriers, bans} {
		set.each(from, to-1, func(closure *closure) bool {
			switch {
			case !closure.classes.has(c.class):
			case !closure.schedule.IsZero():
				recurring = recurring.with(closure)
			case closure.end < Never:
				once = append(once, closure)
			}
			return true
		})
	}
	if len(once) == 0 {
		return "", ""
	}
	if open, _ := c.admission(s, nil, recurring, c.stack(s).top, from); open >= to {
		return "", ""
	}
	slices.SortFunc(once, func(a, b *closure) int {
		return cmp.Or(cmp.Compare(max(a.start, from), max(b.start, from)), cmp.Compare(b.end, a.end), a.compareNames(b))
	})
	for _, closure := range once {
		most -= max(min(closure.end, to)-max(closure.start, from), 0)
		if most < 0 {
			return closure.origin.feed, closure.id
		}
		from = max(from, closure.end)
	}
	return "", ""
}

// WithoutEnd derives the snapshot in which a feed's closure never ends. No road is quicker in it, so all lower
// bounds still hold. It is for routing, and takes no more traffic. If nothing changes, the result is s itself.
func (s *Snapshot) WithoutEnd(feed, id string) *Snapshot {
	old := s.feed(feed).closures.get(id)
	if old == nil || old.lifted || old.end == Never {
		return s
	}
	e, endless := s.edit(), *old
	endless.end = Never
	e.setClosure(e.editFeed(feed), old, &endless)
	return e.finish()
}
