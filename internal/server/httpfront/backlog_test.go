package httpfront

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/endpoint"
)

func pushOf(id, reason, body string) *nats.Msg {
	m := &nats.Msg{Subject: id, Data: []byte(body), Header: nats.Header{endpoint.ReasonHeader: {reason}}}
	if reason == "faster" {
		m.Header.Set(endpoint.RouteHeader, "true")
	}
	return m
}

func TestASlowReaderGetsWhatIsStillTrue(t *testing.T) {
	control := admission.New(admission.Config{Workers: 1})
	b := newBacklog(control.NewMemory(admission.ForEvents))
	b.add(pushOf("b", "ended", "b ended"))
	for i := range 1000 {
		b.add(pushOf("a", []string{"faster", "eta", "eta", "eta", "eta"}[i%5], fmt.Sprint("a ", i)))
		b.add(pushOf("b", "eta", fmt.Sprint("b ", i)))
	}
	var got []string
	for m, _ := b.take(); m != nil; m, _ = b.take() {
		got = append(got, string(m.Data))
	}
	for _, want := range []string{"b ended", "a 995", "a 999", "b 999"} {
		if !slices.Contains(got, want) || len(got) > 2*tripBacklog {
			t.Errorf("got %q, want a few with %q", got, want)
		}
	}
	if b.bytes != 0 || len(b.bySubject) != 0 {
		t.Errorf("%d bytes and %d trips are left", b.bytes, len(b.bySubject))
	}
}

func TestABacklogWithoutRoomSaysSoAndFreesItsMemory(t *testing.T) {
	control := admission.New(admission.Config{Workers: 1})
	b, large := newBacklog(control.NewMemory(admission.ForEvents)), pushOf("", "faster", strings.Repeat("x", 1<<20))
	for i := range 2 * maxBacklogBytes >> 20 {
		b.add(&nats.Msg{Subject: fmt.Sprint(i), Data: large.Data, Header: large.Header})
	}
	if m, overflowed := b.take(); m != nil || !overflowed || control.MemoryInUse(admission.ForEvents) != 0 {
		t.Errorf("it holds %d bytes, and overflowed is %v", control.MemoryInUse(admission.ForEvents), overflowed)
	}
}
