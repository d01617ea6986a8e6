package ingest

import (
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestALargeMessageHasTheTurnUntilItIsApplied(t *testing.T) {
	const small = `{"speeds": [{"from": 1, "to": 2, "factor": 0.5}]}`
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
