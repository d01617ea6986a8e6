package timedep

// closures is the immutable set of the closures, or the limits, on a segment. Nil is the empty set.
//
// A segment may have thousands, since those that have ended are kept for a week. So the set is a
// treap (Seidel and Aragon, "Randomized search trees", 1996): a search tree by start, and a heap
// by a hash of id and feed, which keeps it shallow. A change copies one path. Each node knows which
// closure under it ends last, so a search passes over all that have ended at once.
type closures struct {
	*closure
	earlier, later *closures
	last           *closure // of this tree, the one that ends last
}

func newClosures(c *closure, earlier, later *closures) *closures {
	last := c
	if earlier != nil {
		last = endingLast(last, earlier.last)
	}
	if later != nil {
		last = endingLast(last, later.last)
	}
	return &closures{c, earlier, later, last}
}

// endingLast breaks a tie by name, so that the result does not depend on the tree's shape. a may be nil.
func endingLast(a, b *closure) *closure {
	if a == nil || b.end > a.end || b.end == a.end && b.compareNames(a) < 0 {
		return b
	}
	return a
}

func (c *closure) precedes(o *closure) bool {
	return c.start < o.start || c.start == o.start && c.compareNames(o) < 0
}

// with adds a closure whose id and feed the set lacks.
func (set *closures) with(c *closure) *closures {
	switch {
	case set == nil || c.hash > set.hash:
		earlier, later := set.split(c)
		return newClosures(c, earlier, later)
	case c.precedes(set.closure):
		return newClosures(set.closure, set.earlier.with(c), set.later)
	}
	return newClosures(set.closure, set.earlier, set.later.with(c))
}

// without removes a closure that the set has.
func (set *closures) without(c *closure) *closures {
	switch {
	case set.closure == c:
		return set.earlier.join(set.later)
	case c.precedes(set.closure):
		return newClosures(set.closure, set.earlier.without(c), set.later)
	}
	return newClosures(set.closure, set.earlier, set.later.without(c))
}

func (set *closures) split(at *closure) (earlier, later *closures) {
	switch {
	case set == nil:
		return nil, nil
	case set.precedes(at):
		earlier, later = set.later.split(at)
		return newClosures(set.closure, set.earlier, earlier), later
	}
	earlier, later = set.earlier.split(at)
	return earlier, newClosures(set.closure, later, set.later)
}

// join adds a set whose closures all come later.
func (set *closures) join(later *closures) *closures {
	switch {
	case set == nil:
		return later
	case later == nil:
		return set
	case set.hash >= later.hash:
		return newClosures(set.closure, set.earlier, set.later.join(later))
	}
	return newClosures(later.closure, set.join(later.earlier), later.later)
}

// holding gives the closure that ends last of those in force at t, or nil.
func (set *closures) holding(t Time) (last *closure) {
	for set != nil && set.last.end > t {
		if set.start > t {
			set = set.earlier
			continue
		}
		last = endingLast(last, set.closure)
		if set.earlier != nil {
			last = endingLast(last, set.earlier.last)
		}
		set = set.later
	}
	if last != nil && last.end <= t {
		return nil
	}
	return last
}

// each visits the closures that end after from and start no later than to, in order of
// their starts. It stops, and reports false, once visit does.
func (set *closures) each(from, to Time, visit func(*closure) bool) bool {
	for ; set != nil && set.last.end > from; set = set.later {
		if !set.earlier.each(from, to, visit) {
			return false
		}
		if set.start > to {
			break
		}
		if set.end > from && !visit(set.closure) {
			return false
		}
	}
	return true
}

// nextEnd is the first time after t at which one of the closures ends, or [Never].
func (set *closures) nextEnd(t Time) Time {
	next := Never
	set.each(t, Never, func(c *closure) bool {
		next = min(next, c.end)
		return true
	})
	return next
}

// sameTimes reports whether two sets hold the same vehicles up at the same times, under the same names.
// Such sets have the same shape, and mostly share all but a path.
func (set *closures) sameTimes(o *closures) bool {
	if set == nil || o == nil || set == o {
		return set == o
	}
	return set.hash == o.hash && set.start == o.start && set.end == o.end && set.classes == o.classes &&
		set.schedule == o.schedule && set.kmh == o.kmh && set.earlier.sameTimes(o.earlier) && set.later.sameTimes(o.later)
}
