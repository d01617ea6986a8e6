package ingest

import (
	"cmp"
	"time"

	"github.com/tideway-router/tideway/internal/feed/entrykey"
	"github.com/tideway-router/tideway/timedep"
)

// precedence makes the later of two files win where neither gives a time. Their
// stamps cannot: an earlier file that was edited has the newer one. So files are
// read last to first, and each loses the entries whose keys a later file has in the same feed.
type precedence struct {
	file  int  // the file being read, counted in reading order
	more  bool // whether another will be read
	feeds map[string]*feedInFiles
}

// feedInFiles is what the files read so far have of one feed, without a time.
type feedInFiles struct {
	owners     map[entrykey.OnMap]int // the first file read that had each key
	replacedBy int                    // the first file read that replaces the feed, or 0
	// The earliest observation in the file being read, and in the later ones.
	earliestHere, earliestLater time.Time
}

func (p *precedence) nextFile(more bool) {
	p.file++
	p.more = more
	if more && p.feeds == nil {
		p.feeds = map[string]*feedInFiles{}
	}
	for _, f := range p.feeds {
		f.earliestLater, f.earliestHere = earlier(f.earliestLater, f.earliestHere), time.Time{}
	}
}

// earlier passes over a time that is zero.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// dropOverridden removes from an untimed batch what a later file overrides. If its retraction would reach a
// later file's entries, that is removed too, and returned as a batch that ends before them.
func (p *precedence) dropOverridden(b *timedep.Batch) (retraction timedep.Batch) {
	if p.feeds == nil {
		return retraction
	}
	name := cmp.Or(b.Feed, timedep.DefaultFeed)
	f := p.feeds[name]
	if f == nil {
		f = &feedInFiles{owners: map[entrykey.OnMap]int{}}
		p.feeds[name] = f
	}
	f.earliestHere = earlier(f.earliestHere, b.Observed)
	if b.Replace && f.replacedBy == 0 {
		f.replacedBy = p.file
	}
	entrykey.Delete(b, func(key entrykey.OnMap) bool {
		owner, taken := f.owners[key]
		if !taken && p.more {
			f.owners[key] = p.file
		}
		return taken && owner != p.file || f.replacedBy != 0 && f.replacedBy != p.file
	})
	if end := earlier(b.Observed, f.earliestLater); retracts(b) && end.Before(b.Observed) {
		retraction = timedep.Batch{Observed: end, Feed: b.Feed, Replace: b.Replace, RetractSince: b.RetractSince}
		b.Replace, b.RetractSince = false, time.Time{}
	}
	return retraction
}
