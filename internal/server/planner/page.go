package planner

import (
	"cmp"
	"encoding/base64"
	"encoding/json"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

const (
	// MaxPageSize is the most items that a page of a list may be asked to have.
	MaxPageSize     = 10_000
	defaultPageSize = 1000
	// itemBytes is the JSON that a page has room for, for each item that it may have and for at least
	// defaultPageSize. So a page of the default size fits the megabyte that a NATS server allows by default.
	itemBytes = 1000
)

// cursor names the last item of a page. A list has a fixed order, and the next page begins after that
// item, whether or not it still exists. So however the traffic changes between pages, and whichever
// replica answers, no item comes twice and none is missed that is there throughout.
type cursor struct {
	List    string        `json:"l"`
	Feed    string        `json:"f"`
	Kind    string        `json:"k,omitzero"`
	ID      string        `json:"i,omitzero"`
	Map     string        `json:"m,omitzero"` // on which Segment has that number
	Segment graph.Segment `json:"s,omitzero"`
}

// pageRequest is what the requests for lists have in common.
type pageRequest interface {
	GetFeed() string
	GetPageSize() uint32
	GetPageToken() string
}

// page counts the items of a reply.
type page struct {
	feed string // the only one that is wanted, or empty
	last cursor // until an item is added, the last of the page before; the zero names precede all

	items, maxItems int
	bytes, maxBytes int
	next            string // the token of the next page, once an item has found no room
}

func newPage(list api.Operation, m pageRequest) (*page, error) {
	size := int(cmp.Or(m.GetPageSize(), defaultPageSize))
	if size > MaxPageSize {
		return nil, api.Errorf(api.TooLarge, "page_size: %d is over the limit of %d", size, MaxPageSize)
	}
	p := &page{feed: m.GetFeed(), maxItems: size, maxBytes: itemBytes * max(size, defaultPageSize)}
	if err := wire.CheckFeed(p.feed); err != nil && p.feed != "" {
		return nil, invalid("feed: %v", err)
	}
	if token := m.GetPageToken(); token != "" {
		text, err := base64.RawURLEncoding.DecodeString(token)
		if err != nil || json.Unmarshal(text, &p.last) != nil || p.last.List != list.Name {
			return nil, invalid("page_token: %s is not the next_page_token of a list of %s", wire.Quote(token), list.Name)
		}
	}
	p.last.List = list.Name
	return p, nil
}

func (p *page) wants(feed string) bool { return p.feed == "" || p.feed == feed }

// add counts an item with so many bytes of JSON, or reports that the page is full. The first always fits.
func (p *page) add(item cursor, bytes int) bool {
	if p.items == p.maxItems || p.items > 0 && p.bytes+bytes > p.maxBytes {
		text, _ := json.Marshal(p.last) // strings and a number always encode
		p.next = base64.RawURLEncoding.EncodeToString(text)
		return false
	}
	item.List = p.last.List
	p.last, p.items, p.bytes = item, p.items+1, p.bytes+bytes
	return true
}
