package ingest

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// Entry is what [Ingester.Preview] finds of one entry of a message.
type Entry struct {
	// List is the name of its list, such as "speeds", and Index its position there.
	List  string
	Index int
	// Accepted says whether it is sound. It may have rejections even then, for roads that the map lacks.
	Accepted bool
	// Rejections has its first 100.
	Rejections []Rejection
	// Segments has the roads that it names. Those of a turn are the two at the junction.
	Segments []graph.Segment
}

// Preview checks a message as [Stream.Publish] does, but applies nothing, counts nothing in the totals, and
// does not hold it against Config.Traffic. It calls each for every entry, up to the first error.
// A message that is unreadable as a whole gives ErrMalformed or ErrTooLarge.
func (in *Ingester) Preview(contentType string, body []byte, each func(Entry) error) (Result, error) {
	t, err := in.decode(contentType, body)
	if err != nil {
		return Result{}, refusal(err)
	}
	var result Result
	p := previewer{each: each}
	in.check(t, origin{entered: in.now(), previewer: &p}, &result)
	return result, p.err
}

// previewer gets a message's entries in place of its batch.
type previewer struct {
	each func(Entry) error
	err  error // the first from each
}

// previewAll is checkAll for a preview. It keeps no entry, so its memory is that of the largest.
func previewAll[E any](c *checker, entries []E, accept func(*E) bool) {
	p, b := c.origin.previewer, &c.batch
	for c.index = 0; c.index < len(entries) && p.err == nil; c.index++ {
		listed := c.result.Rejections
		c.result.Rejections = nil
		entry := Entry{List: c.list.String(), Index: c.index, Accepted: accept(&entries[c.index])}
		entry.Rejections = c.result.Rejections
		room := min(len(entry.Rejections), maxRejections-len(listed))
		listed = append(listed, entry.Rejections[:room]...)
		c.result.Rejections = listed
		if entry.Accepted {
			c.result.Accepted++
			entry.Segments = segmentsOf(c.graph, b)
		}
		b.Reports, b.Closures, b.Limits, b.Predictions, b.Turns = b.Reports[:0], nil, nil, nil, nil
		b.ETAErrors = nil
		p.err = p.each(entry)
	}
}

func segmentsOf(g *graph.Graph, b *timedep.Batch) (segments []graph.Segment) {
	for i := range b.Reports {
		segments = append(segments, b.Reports[i].Segment)
	}
	for _, c := range b.Closures {
		segments = append(segments, c.Segments...)
	}
	for _, l := range b.Limits {
		segments = append(segments, l.Segments...)
	}
	for _, p := range b.Predictions {
		segments = append(segments, p.Segments...)
	}
	for _, t := range b.Turns {
		_, end := g.Run(t.From)
		first, _ := g.Run(t.Into)
		segments = append(segments, end-1, first)
	}
	return segments
}
