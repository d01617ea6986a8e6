package ingest

import (
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

const small = `{"speeds": [{"from": 1, "to": 2, "factor": 0.5}]}`

func TestALargeMessageHasTheTurnUntilItIsApplied(t *testing.T) {
	in := testnet.Must(New(Config{Graph: testnet.Diamond(t), Sink: func(...timedep.Batch) {}}))
	isFree := func() bool {
		free := in.turn.TryLock()
		if free {
			in.turn.Unlock()
		}
		return free
	}
	ways := strings.Repeat(`{"way": 1}, `, largeKeys) + `{"way": 1}`
	for body, large := range map[string]bool{
		small:                                   false,
		small + strings.Repeat(" ", largeBytes): true,
		strings.Repeat("{", largeBytes+1):       true,
		`{"speeds": [` + ways + `]}`:            true,
		`{"closures": [{"id": "a", "segments": [` + ways + `]}]}`: true,
	} {
		var b burst
		_ = in.take(&b, "", []byte(body), origin{entered: in.now()})
		if isFree() == large || b.size >= logBurst != large {
			t.Errorf("%.40s: the turn is free: %v; the burst has the size %d", body, isFree(), b.size)
		}
		in.commit(&b)
		if !isFree() {
			t.Fatalf("%.40s keeps the turn", body)
		}
	}
}

func TestAStreamReadsOnlySoManyBytesAheadOfItsSink(t *testing.T) {
	const messages, size = 64, 1_000_000
	js, blocked := newJetStream(t), make(chan struct{})
	in := must(New(Config{Graph: testnet.Diamond(t), Sink: func(...timedep.Batch) { <-blocked }}))
	s := must(in.OpenStream(t.Context(), js))
	run(t, s)
	unblock := sync.OnceFunc(func() { close(blocked) })
	defer unblock()
	body := []byte(small + strings.Repeat(" ", size))
	for range messages {
		must(js.Publish(t.Context(), Subject, body))
	}
	received := func() uint64 { return js.Conn().Stats().InBytes }
	eventually(t, "the queue to fill", func() bool { return received() > queuedBytes-size })
	for last := uint64(0); last != received(); time.Sleep(200 * time.Millisecond) {
		last = received()
	}
	if got := received(); got > queuedBytes+2*prefetchBytes+2*size {
		t.Errorf("%d bytes were read ahead", got)
	}
	unblock()
	reach(t, s, messages)
}
