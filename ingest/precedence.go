package ingest

import (
	"github.com/tideway-router/tideway/internal/feed/entrykey"
	"github.com/tideway-router/tideway/timedep"
)

// precedence makes the later of two files win where neither gives a time. Their
// stamps cannot: an earlier file that was edited has the newer one. So files are
// read last to first, and each loses the entries whose keys a later file has.
type precedence struct {
	file   int                    // the file being read, counted in reading order
	more   bool                   // whether another will be read
	owners map[entrykey.OnMap]int // the first file read that had each key
}

func (p *precedence) nextFile(more bool) {
	p.file++
	p.more = more
	if more && p.owners == nil {
		p.owners = map[entrykey.OnMap]int{}
	}
}

// overridden reports whether a later file has the key, and otherwise records it for this one.
func (p *precedence) overridden(key entrykey.OnMap) bool {
	owner, taken := p.owners[key]
	if !taken && p.more {
		p.owners[key] = p.file
	}
	return taken && owner != p.file
}

// dropOverridden removes from an untimed batch what a later file overrides.
func (p *precedence) dropOverridden(b *timedep.Batch) {
	if p.owners != nil {
		entrykey.Delete(b, p.overridden)
	}
}
