package ingest

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/internal/feed/kafkalog"
)

const (
	// Sightings are read again before they are staleAfter old, and before each stamp that is over
	// nearlyEarly ahead. So one that another router made is known before the clock ceases to tell.
	staleAfter  = 30 * time.Second
	nearlyEarly = maxAhead - 2*time.Minute

	maxSightings = 2048
	shareTimeout = 2 * time.Second
)

// earlyRecords tells which records of a topic came before the time that their producers gave them.
//
// Under CreateTime the log does not say when a record arrived. A router that reads one at once sees
// that its stamp lies ahead, but one that reads it later cannot. So the first keeps a sighting, and
// shares it through JetStream: "up to this offset, records with a stamp in this minute were early".
// Sightings merge by their highest offset, in any order. Times are by the real clock.
type earlyRecords struct {
	in    *Ingester
	js    jetstream.JetStream // nil if nothing is shared
	topic string
	now   func() time.Time

	mu        sync.Mutex
	sightings map[stampMinute]sighting
	unshared  bool      // some are only here
	triedAt   time.Time // to share them
	failed    bool      // that try
}

type stampMinute struct {
	Partition int32 `json:"partition"`
	Minute    int64 `json:"minute"` // since 1970
}

type sighting struct {
	stampMinute
	Offset int64     `json:"offset"` // the last
	Seen   time.Time `json:"seen"`
}

func minuteOf(partition int32, record kafkalog.Record) stampMinute {
	return stampMinute{partition, record.Time.Unix() / 60}
}

func (m stampMinute) ahead(now time.Time) time.Duration { return time.Unix(m.Minute*60, 0).Sub(now) }

// find returns, by offset, when each of the records that came early was seen.
func (e *earlyRecords) find(partition int32, records []kafkalog.Record) (seen map[int64]time.Time) {
	if !slices.ContainsFunc(records, kafkalog.Record.StampedByProducer) {
		return nil
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	now, urgent := e.now(), false
	for _, record := range records {
		if !record.StampedByProducer() {
			continue
		}
		minute := minuteOf(partition, record)
		ahead := minute.ahead(now)
		urgent = urgent || ahead > nearlyEarly
		if ahead > maxAhead {
			e.unshared = e.add(sighting{minute, record.Offset, now.UTC()}) || e.unshared
		}
	}
	if e.js != nil && (urgent && !e.failed || now.Sub(e.triedAt).Abs() > staleAfter) {
		e.share(now)
	}
	for _, record := range records {
		s, known := e.sightings[minuteOf(partition, record)]
		if known && record.StampedByProducer() && record.Offset <= s.Offset {
			if seen == nil {
				seen = map[int64]time.Time{}
			}
			seen[record.Offset] = s.Seen
		}
	}
	for _, s := range e.sorted(maxSightings) {
		delete(e.sightings, s.stampMinute)
	}
	return seen
}

// add reports whether s is news.
func (e *earlyRecords) add(s sighting) bool {
	old, known := e.sightings[s.stampMinute]
	if known && (old.Offset > s.Offset || old.Offset == s.Offset && !s.Seen.Before(old.Seen)) {
		return false
	}
	e.sightings[s.stampMinute] = s
	return true
}

// sorted returns the sightings from the newest on, without the first so many.
func (e *earlyRecords) sorted(without int) []sighting {
	if len(e.sightings) <= without {
		return nil
	}
	return slices.SortedFunc(maps.Values(e.sightings), func(a, b sighting) int {
		return cmp.Or(b.Seen.Compare(a.Seen), cmp.Compare(a.Partition, b.Partition), cmp.Compare(a.Minute, b.Minute))
	})[without:]
}

// share does not wait out an outage of JetStream, which must not hold up the traffic from Kafka.
func (e *earlyRecords) share(now time.Time) {
	ctx, cancel := context.WithTimeout(context.Background(), shareTimeout)
	defer cancel()
	err := e.exchange(ctx)
	for errors.Is(err, jetstream.ErrKeyExists) || errors.Is(err, jetstream.ErrKeyRevisionMismatch) { // another router wrote meanwhile
		err = e.exchange(ctx)
	}
	e.triedAt, e.failed = now, err != nil
	if err == nil {
		e.unshared = false
	} else if e.unshared {
		e.in.sampled.Warn().Err(err).Msg("cannot tell the other routers of records that are stamped ahead")
	}
}

// exchange takes in the shared sightings, and adds those that they lack.
func (e *earlyRecords) exchange(ctx context.Context) error {
	if !e.js.Conn().IsConnected() {
		return errors.New("NATS is out of reach")
	}
	name := e.in.namespace.Store(stampsBucket)
	bucket, err := e.js.KeyValue(ctx, name)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		if len(e.sightings) == 0 {
			return nil
		}
		bucket, err = openStampsBucket(ctx, e.js, name)
	}
	if err != nil {
		return err
	}
	key := fmt.Sprintf("kafka.%x", sha256.Sum256([]byte(e.topic)))
	var stored []sighting
	entry, err := bucket.Get(ctx, key)
	if err == nil {
		_ = json.Unmarshal(entry.Value(), &stored) // what cannot be read is replaced
	} else if !errors.Is(err, jetstream.ErrKeyNotFound) {
		return err
	}
	for _, s := range stored {
		e.add(s)
	}
	all := e.sorted(0)
	all = all[:min(len(all), maxSightings)]
	same := func(a, b sighting) bool { return a.stampMinute == b.stampMinute && a.Offset == b.Offset }
	if slices.EqualFunc(all, stored, same) {
		return nil
	}
	value, err := json.Marshal(all)
	if err != nil {
		return err
	}
	if entry == nil {
		_, err = bucket.Create(ctx, key, value)
	} else {
		_, err = bucket.Update(ctx, key, value, entry.Revision())
	}
	return err
}
