package kafkalog

import (
	"slices"
	"strings"
	"testing"
)

func TestResuming(t *testing.T) {
	t.Parallel()
	o := newTopic(t, 2)
	o.put(0, "a b")
	from := o.readAll()
	if from.TopicID == "" {
		t.Error("the position has no topic id")
	}
	o.Grow(o.name, 3)
	o.put(0, "c")
	o.put(1, "d")
	o.put(2, "e")
	follow(t, o.config(), from).want("c d e", "")
}

func TestPositionPastTheEnd(t *testing.T) {
	t.Parallel()
	o := newTopic(t, 1)
	o.put(0, "a b")
	follow(t, o.config(), Position{Next: []int64{1000}}).want("a b", "cut short")
}

// The new topic is longer than the old one, so every old offset is in its range.
func TestRecreatedTopic(t *testing.T) {
	t.Parallel()
	o := newTopic(t, 2)
	o.put(0, "a b")
	from := o.readAll()
	running := o.follow()
	running.gate.Lock()
	o.put(0, "c")
	running.await("a b c", "")
	o.Delete(o.name)
	o.Create(o.name, 1)
	o.put(0, "w x y z")
	running.gate.Unlock()

	follow(t, o.config(), from).want("w x y z", "the topic was replaced")
	eventually(t, "the new topic's start", func() bool { return strings.HasPrefix(running.values(), "a b c w x y z") })
	eventually(t, "the new topic's position", func() bool { return slices.Equal(running.Position().Next, []int64{4}) })
}

func TestResumingWithoutTheTopic(t *testing.T) {
	t.Parallel()
	o := newTopic(t, 0)
	r := follow(t, o.config(), Position{TopicID: "gone", Next: []int64{1}})
	o.Create(o.name, 1)
	o.put(0, "a b")
	r.await("a b", "the topic was replaced")
}

func TestRetention(t *testing.T) {
	t.Parallel()
	o := newTopic(t, 2)
	running := o.follow()
	running.gate.Lock()
	o.put(0, "a")
	running.await("a", "")
	from := o.readAll()
	o.put(0, "b c d")
	o.Trim(o.name, 0, 3)
	running.gate.Unlock()

	const alarm = `{"level":"error","partition":0,"offset":1,"first":3,"lost":2,"message":"retention removed`
	running.await("a d", alarm)
	resumed, newcomer := follow(t, o.config(), from), o.follow()
	resumed.want("d", alarm)
	newcomer.want("d", "older records are gone")
	if running.Lost() != 2 || resumed.Lost() != 2 || newcomer.Lost() != 0 {
		t.Errorf("lost %d while running, %d on resuming, %d as a newcomer", running.Lost(), resumed.Lost(), newcomer.Lost())
	}
	if fromZero := follow(t, o.config(), Position{Next: []int64{0, 0}}); fromZero.Lost() != 3 {
		t.Errorf("lost %d since a checkpoint of an empty topic", fromZero.Lost())
	}
}

func TestBrokerCrashLosesAndRepeatsNothing(t *testing.T) {
	o := newTopic(t, 2)
	producer := must(NewProducer(t.Context(), o.config()))
	defer producer.Close()
	check(t, producer.Send(t.Context(), "", []byte("a")))
	o.put(1, "b")
	r := o.follow()
	r.gate.Lock()
	o.put(1, "c")
	r.await("a b c", "")
	o.put(1, "d") // acknowledged, and not fetched before the crash
	o.Crash(func() {
		r.gate.Unlock()
		eventually(t, "the outage to show", func() bool { _, _, err := r.Progress(); return err != nil })
	})
	o.put(1, "e")
	check(t, producer.Send(t.Context(), "", []byte("f")))
	r.await("a b c d e f", "reading traffic again")
	eventually(t, "the outage to end", func() bool { _, _, err := r.Progress(); return err == nil })
}

func TestPartitionLosesItsTailAndGrowsAgain(t *testing.T) {
	o := newTopic(t, 1)
	o.put(0, "a")
	restore := o.Backup(o.name)
	o.put(0, "b c")
	from := o.readAll()
	o.Crash(restore)
	o.put(0, "x y")
	level := follow(t, o.config(), from) // the log is exactly as long as it was
	level.want("a x y", "cut short")
	o.put(0, "z")
	follow(t, o.config(), from).want("a x y z", "cut short")
}
