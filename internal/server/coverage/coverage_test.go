package coverage

import (
	"math/bits"
	"math/rand/v2"
	"testing"
	"time"
)

// drawn returns a set of one log, and the same as a bit for each message held.
func drawn(random *rand.Rand) (s Set, held uint64) {
	s = Set{}
	for end := uint64(0); random.IntN(6) > 0 && end < 56; {
		span := Span{end, end + 1 + random.Uint64N(8)}
		end = span.To
		if random.IntN(2) == 0 {
			s.Skip("log", span)
			continue
		}
		s.Advance("log", span.To, time.Time{})
		held |= 1<<span.To - 1<<span.From
	}
	return s, held
}

func TestSetsAgreeWithBits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		a, inA := drawn(random)
		b, inB := drawn(random)
		reached := uint64(1)<<a["log"].End - 1
		if a.Lacks(b) != (inB&^inA != 0) || a.Lacks(b, "log") != (inB&^inA&reached != 0) {
			t.Fatalf("%v against %v: got %v, and %v while following", a, b, a.Lacks(b), a.Lacks(b, "log"))
		}
		both := a.Clone()
		both.Add(b)
		want := max(a["log"].End, b["log"].End) - uint64(bits.OnesCount64(inA|inB))
		if both.Gaps("log") != want || both.Lacks(a) || both.Lacks(b) {
			t.Fatalf("%v and %v make %v", a, b, both)
		}
		n := random.Uint64N(60)
		if got := a.Missing("log", Span{n, n + 1}); got != reached&^inA>>n&1 {
			t.Fatalf("%v misses %d of message %d", a, got, n)
		}
	}
}

func TestNumbersMeanOtherMessagesAfterARewind(t *testing.T) {
	at := func(end uint64, stored int64) Set { return Set{"log": {End: end, Stored: time.Unix(stored, 0)}} }
	witness := at(4, 4)
	witness.Rewind("log")
	witness.Advance("log", 2, time.Unix(10, 0))
	if witness.Lacks(at(3, 3)) || !witness.Lacks(at(3, 11)) {
		t.Error("the witness takes the messages from before the rewind for those after it")
	}
	if !at(5, 13).Lacks(witness, "log") {
		t.Error("a newcomer seems to hold the messages from before the rewind")
	}
}

func TestGapsAreBoundedAndNoneIsForgotten(t *testing.T) {
	s := Set{}
	for n := range uint64(2 * maxGaps) {
		s.Skip("log", Span{2 * n, 2*n + 1})
	}
	if len(s["log"].Gaps) != maxGaps || s.Missing("log", Span{0, 1}) != 1 {
		t.Errorf("got %v", s)
	}
}
