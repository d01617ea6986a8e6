package archive

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/server/replica"
)

const (
	// gather is how long changes wait for others, so that a busy feed does not cost a write for each message.
	gather = 20 * time.Millisecond
	// tickEvery is how soon the volume shows that it was complete at the time of an answer.
	tickEvery = time.Second

	// After a failure, the next volume is tried after retryPause, or retryTimes as long as the last try took.
	retryPause, retryTimes = 5 * time.Second, 50

	// replayBytes of changes take about a second to replay.
	replayBytes = 16 << 20
	bufferBytes = 1 << 20
)

var (
	errTooSlow  = errors.New("the disk is too slow for the traffic")
	errTooSmall = errors.New("the archive is too small")
)

// writer turns events into volumes, on a goroutine of its own.
type writer struct {
	archive *Archive
	store   store

	began  bool              // a volume of this run has been tried; until then the store's open one is the last run's
	mark   checkpoint.Header // the last
	fullAt int64             // the size of the open volume at which it gives way to the next

	buffer []byte // records for the open volume
	until  int64  // the time of the last record, late ones apart

	fault    error
	failures uint64
	retryAt  time.Time
}

// resume opens the last run's volume for late changes.
func (w *writer) resume() {
	var err error
	w.mark, err = w.store.open(func(damage error) {
		w.archive.config.Log.Warn().Err(damage).Msg("passing over a volume of the archive")
	})
	if v := w.store.current(); v != nil {
		w.until, w.fullAt = v.until, v.size+w.store.size/4
	}
	w.check(err)
	w.publish()
}

func (w *writer) run(ctx context.Context) {
	a, ticker := w.archive, time.NewTicker(tickEvery)
	defer ticker.Stop()
	for ctx.Err() == nil {
		select {
		case <-a.wake:
			select {
			case <-time.After(gather):
			case <-a.hurry:
			}
			w.drain(false)
		case <-ticker.C:
			w.drain(true)
		case <-ctx.Done():
		}
	}
	w.drain(true)
	w.end(w.until)
	w.publish()
}

// drain deals with all that is queued. Only then can a volume start, since only then is its traffic at hand.
func (w *writer) drain(tick bool) {
	a := w.archive
	a.mu.Lock()
	events, latest, floor := a.queue, a.latest, a.floor.Load()
	a.queue, a.queued = nil, 0
	a.mu.Unlock()

	var waiting []chan struct{}
	for i := range events {
		if e := &events[i]; e.done != nil {
			waiting = append(waiting, e.done)
		} else {
			w.handle(e)
		}
	}
	if tick && w.began && floor > w.until {
		w.add(kindTick, floor, nil)
	}
	w.write()
	if v := w.store.current(); latest.recorder != nil {
		if v != nil && v.size >= w.fullAt || v == nil && !time.Now().Before(w.retryAt) {
			w.start(latest, floor, true)
		}
	}
	w.publish()
	for _, done := range waiting {
		close(done)
	}
}

func (w *writer) handle(e *event) {
	if e.positions != nil {
		w.mark = *e.positions
	}
	v := w.store.current()
	switch {
	case e.begin != nil:
		w.start(*e.begin, e.at, false)
	case v == nil:
	case e.restored != nil:
		if replica.Lacks(w.mark, *e.restored) {
			w.abandon()
		}
	case e.lost && w.began:
		w.write()
		w.check(errTooSlow)
	case e.lost:
		w.abandon()
	case e.kind == kindMark:
		text, _ := json.Marshal(e.positions) // as for the checkpoint itself
		w.add(kindMark, e.at, with(text))
		w.write()
		w.check(w.store.sync())
	case e.kind != kindLate:
		w.addChange(e)
	case v.Map == e.recorder.fingerprint && v.size+int64(len(w.buffer)) < w.fullAt:
		e.at = max(e.at, w.until+1)
		w.addChange(e)
	case e.at > w.until: // it is news to the last run's volume, which cannot take it
		w.abandon()
	}
}

func (w *writer) addChange(e *event) {
	w.add(e.kind, e.at, func(out []byte) []byte {
		out = binary.LittleEndian.AppendUint64(out, e.version)
		if e.kind == kindForget {
			return binary.LittleEndian.AppendUint64(out, uint64(e.forgetAt.UnixNano()))
		}
		return checkpoint.AppendChanges(out, e.recorder.graph, e.batches)
	})
}

func (w *writer) add(k kind, at int64, fill func([]byte) []byte) {
	w.buffer = appendRecord(w.buffer, k, at, fill)
	if k != kindLate {
		w.until = max(w.until, at)
	}
	if len(w.buffer) >= bufferBytes {
		w.write()
	}
}

// write empties the buffer. If the open volume alone would outgrow the archive, it gives way to a new one.
func (w *writer) write() {
	if len(w.buffer) > 0 && w.store.current() != nil {
		if err := w.store.append(w.buffer, w.until); errors.Is(err, errNoRoom) {
			w.abandon()
		} else {
			w.check(err)
		}
	}
	w.buffer = w.buffer[:0]
	if cap(w.buffer) > 4*bufferBytes {
		w.buffer = nil
	}
}

// end closes the open volume, and reports whether there was one and it is whole.
func (w *writer) end(at int64) bool {
	w.add(kindEnd, max(at, w.until), nil)
	w.write()
	if w.store.current() == nil {
		return false
	}
	err := w.store.close(true)
	w.check(err)
	return err == nil
}

// abandon closes the open volume so that the next does not follow it.
func (w *writer) abandon() {
	w.buffer = w.buffer[:0]
	_ = w.store.close(false) // whatever it lacks is a hole anyway
}

// start begins a volume at a time. repeats says that only recorded changes have led to its traffic.
func (w *writer) start(m moment, at int64, repeats bool) {
	config, tried := &w.archive.config, time.Now()
	end := at
	if !w.began {
		end = w.until // that run did not last until now
	}
	h := header{
		Version: m.version, Hold: config.Hold, Map: m.recorder.fingerprint, MapFiles: config.MapFiles,
		Positions: w.mark, Follows: w.end(end), Repeats: repeats,
	}
	w.began, w.until = true, at
	if err := w.create(h, m, at); err != nil {
		w.check(err)
		w.retryAt = time.Now().Add(max(retryPause, retryTimes*time.Since(tried)))
		return
	}
	if w.fault != nil {
		config.Log.Info().Msg("the archive is being written again")
	}
	w.fault = nil
}

func (w *writer) create(h header, m moment, at int64) error {
	traffic, err := checkpoint.Encode(checkpoint.Header{Map: h.Map, Saved: time.Now().UTC()}, m.traffic)
	if err != nil {
		return err
	}
	text, err := json.Marshal(h)
	if err != nil {
		return err
	}
	content := appendRecord(appendRecord([]byte(magic), kindHeader, at, with(text)), kindCheckpoint, at, with(traffic))
	bytes := int64(len(content))
	room := w.store.room(w.store.size)
	if 2*bytes > room {
		remedy := "raise --archive-size"
		if room < w.store.size {
			remedy = "make room on the disk"
		}
		return fmt.Errorf("%w: it may take %s, and needs twice the traffic's %s; %s",
			errTooSmall, humanize.Bytes(uint64(room)), humanize.Bytes(uint64(bytes)), remedy)
	}
	// Checkpoints should take a third of the disk at most, and deleting a volume should cost little of the past.
	w.fullAt = bytes + min(max(2*bytes, replayBytes), max(room/8, bytes/2))
	return w.store.create(volume{header: h, start: at, until: at}, content)
}

// check notes a failure, after which nothing is recorded until a new volume starts.
func (w *writer) check(err error) {
	if err == nil {
		return
	}
	if w.fault == nil {
		w.archive.config.Log.Error().Err(err).Msg("cannot write the archive; as_of will not reach this time")
	}
	w.abandon()
	w.fault, w.retryAt = err, time.Now().Add(retryPause)
	w.failures++
}

func (w *writer) publish() {
	catalog := &Catalog{slices.Clone(w.store.volumes), time.UTC}
	status := Status{
		Since: catalog.Since(), Bytes: w.store.bytes(), Err: w.fault, Failures: w.failures,
	}
	a := w.archive
	a.mu.Lock()
	defer a.mu.Unlock()
	if status.Since.IsZero() && !w.began {
		status.Since = a.status.Since // of a volume that is still in the queue
	}
	a.catalog, a.status = catalog, status
}
