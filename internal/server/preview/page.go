package preview

import (
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// pageBytes leaves room in a reply for the summary.
const pageBytes = api.MaxReplyBytes - 1<<20

// Page gathers as many features as a reply holds.
type Page struct {
	// Offset is how many to pass over first.
	Offset int
	// Hold takes so many more bytes of memory, or says why it cannot.
	Hold func(bytes int64) error

	features []*feature
	omitted  int
	bytes    int // of both
}

// Add is an [Emit].
func (p *Page) Add(f *tidewayv1.PreviewFeature) error {
	if p.Offset > 0 {
		p.Offset--
		return nil
	}
	bytes := featureBytes(f)
	p.bytes += bytes
	if p.bytes > pageBytes && len(p.features) > 0 {
		p.omitted++
		return nil
	}
	p.features = append(p.features, f)
	return p.Hold(int64(bytes))
}

// Reply ends the page.
func (p *Page) Reply(summary *tidewayv1.PublishReply) *tidewayv1.PreviewReply {
	return &tidewayv1.PreviewReply{
		Type: "FeatureCollection", Features: p.features, Summary: summary, Omitted: uint32(p.omitted),
	}
}

// featureBytes is at least the size of a feature in JSON, and about its size in memory.
func featureBytes(f *feature) int {
	const fixed, line, number, escaped = 500, 64, 28, 6
	p := f.Properties
	bytes := fixed + escaped*(len(p.Id)+len(p.Description)+len(p.Cause))
	for _, l := range f.Geometry.GetLines() {
		bytes += line + number*len(l.Coordinates)
	}
	return bytes
}
