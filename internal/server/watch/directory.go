package watch

import (
	"cmp"
	"crypto/subtle"
	"iter"
	"maps"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	maxLease = time.Hour
	// maxFinished limits the finished watches that a directory remembers.
	maxFinished = 100_000
)

// Record is what routers tell each other of a watch.
type Record struct {
	ID       string        `json:"id"`
	Sequence uint64        `json:"sequence"`
	Life     string        `json:"life"`
	Lease    time.Duration `json:"lease"`          // that is left, since the routers' clocks may differ
	Over     string        `json:"over,omitzero"`  // Ended or Expired
	State    []byte        `json:"state,omitzero"` // a WatchedTrip in protobuf, unless it is over
}

type filed struct {
	Record
	expires time.Time
}

func (f filed) isLive(now time.Time) bool { return f.Over == "" && !now.After(f.expires) }

// Directory is one router's copy of the newest record of every watch, whoever holds it. So any router
// lists them and checks view tokens, and a watch outlives its holder until its lease is over.
// It is safe for concurrent use.
type Directory struct {
	mu      sync.Mutex
	records map[string]filed
	purgeAt int       // records
	since   time.Time // from when it, or a directory that it has copied, has heard of every watch
}

func newDirectory() *Directory { return &Directory{records: map[string]filed{}, since: time.Now()} }

// Merge takes the records that are newer than those it has.
func (d *Directory) Merge(records ...Record) {
	d.mu.Lock()
	defer d.mu.Unlock()
	now := time.Now()
	for _, r := range records {
		if r.Sequence > d.records[r.ID].Sequence {
			d.records[r.ID] = filed{r, now.Add(min(r.Lease, maxLease))}
		}
	}
	if len(d.records) > d.purgeAt {
		d.purge(now)
	}
}

// purge forgets the finished watches that can no longer be mistaken for live ones: by a router
// that missed their end, until their lease is over, or by lifeOf, while the directory is young.
func (d *Directory) purge(now time.Time) {
	const slack = 1024
	finished, young := 0, now.Sub(d.since) < maxLease
	maps.DeleteFunc(d.records, func(_ string, f filed) bool {
		if f.isLive(now) {
			return false
		}
		if finished++; finished > maxFinished {
			d.since = now.Add(-maxLease)
			return true
		}
		return !young && now.After(f.expires)
	})
	d.purgeAt = len(d.records) + len(d.records)/2 + slack
}

// Copy gives all records for another router, and for how long they have been collected.
func (d *Directory) Copy() (records []Record, age time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	now := time.Now()
	for _, f := range d.records {
		f.Lease = f.expires.Sub(now)
		records = append(records, f.Record)
	}
	return records, now.Sub(d.since)
}

// Copied notes that it has merged all records of a directory of some age.
func (d *Directory) Copied(age time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if since := time.Now().Add(-age); since.Before(d.since) {
		d.since = since
	}
}

func (d *Directory) get(id string) filed {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.records[id]
}

// lifeOf gives the life of a watch that this router is about to hold, and the last sequence of its id.
// The life that its request claims counts only if all routers may have been down since the last request.
func (d *Directory) lifeOf(id string, claimed Life, lease time.Duration) (Life, uint64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	f, known := d.records[id]
	switch now := time.Now(); {
	case known && f.isLive(now):
		return cmp.Or(ParseLife(f.Life), newLife()), f.Sequence
	case !known && claimed != Life{} && now.Sub(d.since) < lease:
		return claimed, 0
	}
	return newLife(), f.Sequence
}

// View gives the life of the watch that a view token opens, and its state as an update, or nil if the token opens none.
func (d *Directory) View(id, token string) (Life, *tidewayv1.WatchUpdate) {
	f := d.get(id)
	life := ParseLife(f.Life)
	if !f.isLive(time.Now()) || subtle.ConstantTimeCompare([]byte(token), []byte(life.viewToken(id))) != 1 {
		return Life{}, nil
	}
	s := f.state()
	update := &tidewayv1.WatchUpdate{
		Id: id, Sequence: f.Sequence, Reason: Renewed,
		ArriveAt: s.ArriveAt, Stops: s.Stops, LikelyS: s.LikelyS, DurationS: s.DurationS,
	}
	if s.ArriveAt == nil {
		update.Reason = NoRoute
	}
	return life, update
}

// Last gives the last update of a watch that is over, or nil while it lasts.
func (d *Directory) Last(id string, life Life) *tidewayv1.WatchUpdate {
	f := d.get(id)
	reason := Ended
	if life.Is(ParseLife(f.Life)) {
		if f.isLive(time.Now()) {
			return nil
		}
		reason = cmp.Or(f.Over, Expired)
	}
	return &tidewayv1.WatchUpdate{Id: id, Sequence: nextSequence(f.Sequence), Reason: reason}
}

// After yields the live watches whose ids follow the given one, in order.
func (d *Directory) After(id string) iter.Seq[*tidewayv1.WatchedTrip] {
	return func(yield func(*tidewayv1.WatchedTrip) bool) {
		var ids []string
		d.mu.Lock()
		now := time.Now()
		for _, f := range d.records {
			if f.ID > id && f.isLive(now) {
				ids = append(ids, f.ID)
			}
		}
		d.mu.Unlock()
		slices.Sort(ids)
		for _, id := range ids {
			if f := d.get(id); f.isLive(now) && !yield(f.state()) {
				return
			}
		}
	}
}

func (f filed) state() *tidewayv1.WatchedTrip {
	s := new(tidewayv1.WatchedTrip)
	if proto.Unmarshal(f.State, s) != nil {
		s.Reset()
	}
	s.Id, s.Sequence, s.ExpiresInS = f.ID, f.Sequence, seconds(max(time.Until(f.expires), 0))
	return s
}

// record tells all directories of a locked trip's update.
func (w *Monitor) record(t *trip, u *tidewayv1.WatchUpdate) {
	r := Record{ID: t.id, Sequence: u.Sequence, Life: t.life.String()}
	w.mu.Lock()
	r.Lease = time.Until(t.expires)
	w.mu.Unlock()
	if IsFinal(u.Reason) {
		r.Over = u.Reason
	} else {
		r.State, _ = proto.Marshal(&tidewayv1.WatchedTrip{ // its texts have been decoded, and so are valid
			Router: u.Router, ArriveAt: u.ArriveAt, Stops: u.Stops, LikelyS: u.LikelyS, DurationS: u.DurationS,
			From: t.message.From, To: t.message.To,
		})
	}
	w.Directory.Merge(r)
	w.host.Share(r)
}
