package timedep

import (
	"hash/maphash"
	"sync"
	"unsafe"
	"weak"
)

// handle points to the one copy of a curve. Package unique does the same job,
// but spends about 300 bytes on each value, more than a simplified profile has.
type handle struct{ curve *curve }

// Value is the curve.
func (h handle) Value() curve { return *h.curve }

// curves is a hash table of the curves in use, which probes linearly. The slot
// of one that has been collected stays taken until the table is built again.
var curves = struct {
	sync.Mutex
	seed  maphash.Seed
	slots []weak.Pointer[curve]
	taken int
}{seed: maphash.MakeSeed()}

// intern gives the profile of this form and these codes, which it does not keep.
func intern(f form, codes []byte) Profile {
	curves.Lock()
	defer curves.Unlock()
	if 4*curves.taken >= 3*len(curves.slots) {
		rebuildCurves()
	}
	slot, c := findCurve(curve{unsafe.String(unsafe.SliceData(codes), len(codes)), f})
	if c == nil {
		c = newCurve(f, codes)
		*slot = weak.Make(c)
		curves.taken++
	}
	return Profile{handle{c}}
}

// findCurve gives the stored curve that equals want, or else a free slot for it.
func findCurve(want curve) (*weak.Pointer[curve], *curve) {
	for i := maphash.Comparable(curves.seed, want); ; i++ {
		i %= uint64(len(curves.slots))
		slot := &curves.slots[i]
		if *slot == (weak.Pointer[curve]{}) {
			return slot, nil
		}
		if c := slot.Value(); c != nil && *c == want {
			return slot, c
		}
	}
}

func rebuildCurves() {
	var alive []*curve
	for _, slot := range curves.slots {
		if c := slot.Value(); c != nil {
			alive = append(alive, c)
		}
	}
	curves.slots, curves.taken = make([]weak.Pointer[curve], 2*len(alive)+64), len(alive)
	for _, c := range alive {
		slot, _ := findCurve(*c)
		*slot = weak.Make(c)
	}
}

func newCurve(f form, codes []byte) *curve {
	// A week in steps of five minutes, which feeds have by the million, leaves
	// just room for its curve in the 2 KiB that it takes anyway.
	type weekly struct {
		curve
		storage [7 * 24 * 12]byte
	}
	if len(codes) != len(weekly{}.storage) {
		return &curve{string(codes), f}
	}
	w := new(weekly)
	w.curve = curve{unsafe.String(&w.storage[0], copy(w.storage[:], codes)), f}
	return &w.curve
}
