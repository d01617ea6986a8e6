package archive

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// WithChecksums mends those of a volume's records, so that a fuzzer gets past them.
func WithChecksums(content []byte) []byte {
	content = slices.Clone(content)
	for rest := content[min(len(magic), len(content)):]; len(rest) >= frameBytes; {
		length := int(binary.LittleEndian.Uint32(rest))
		if length < 0 || length > len(rest)-frameBytes {
			break
		}
		binary.LittleEndian.PutUint32(rest[4:], crc32.Checksum(rest[frameBytes:][:length], castagnoli))
		rest = rest[frameBytes+length:]
	}
	return content
}

func TestTheStoreLeavesRoomOnASmallDiskAndKeepsItsShareOfAFullOne(t *testing.T) {
	const disk, volumeBytes = 100_000, 10_000
	var others int64
	s := &store{dir: t.TempDir(), size: 1 << 30}
	s.free = func(string) (int64, bool) { return disk - others - s.bytes(), true }
	for _, others = range []int64{0, disk / 2} {
		for range 8 {
			if err := s.create(volume{}, make([]byte, volumeBytes)); err != nil {
				t.Fatal(err)
			}
			_ = s.close(false)
		}
		if s.bytes() != disk/2 {
			t.Errorf("beside %d bytes of others it takes %d of %d", others, s.bytes(), disk)
		}
	}
}

type fixedRouter struct {
	Router
	traffic *timedep.Snapshot
}

func (r fixedRouter) Snapshot() *timedep.Snapshot { return r.traffic }

func TestAFailedWriteLeavesAHoleThatEnds(t *testing.T) {
	a := New(Config{Data: t.TempDir(), Size: 1 << 20, Now: func() time.Time { return time.Unix(10, 0) }})
	w := &writer{archive: a, store: store{dir: a.config.Data, size: a.config.Size}}
	w.resume()
	a.Recorder(fixedRouter{traffic: timedep.Empty(testnet.Diamond(t))}, "", (*timedep.Snapshot).Version).
		Begin(checkpoint.Header{})
	answerAt := func(second int64) {
		a.Ask(time.Unix(second, 0))
		w.drain(true)
	}
	answerAt(20)
	w.store.file.Close()
	answerAt(30)
	if status := a.Status(); status.Err == nil || status.Failures != 1 || a.catalog.Check(time.Unix(30, 0)) == nil {
		t.Errorf("got %+v", status)
	}
	w.retryAt = time.Time{}
	answerAt(40)
	defer w.abandon()
	for second, covered := range map[int64]bool{9: false, 10: true, 20: true, 21: false, 39: false, 40: true, 50: true} {
		if err := a.catalog.Check(time.Unix(second, 0)); covered != (err == nil) || a.Status().Err != nil {
			t.Errorf("second %d: got %v and %v", second, err, a.Status().Err)
		}
	}
}
