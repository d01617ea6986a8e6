package broker

import (
	"errors"
	"time"
)

// The server's store deadlocks if the disk fills up during a purge. Then only the
// end of the process helps.
const (
	slowAnswer = 3 * time.Second
	noAnswer   = 15 * time.Second
)

var errStuck = errors.New("the server's store does not answer")

// probe is a question about the server's health.
type probe struct {
	asked  time.Time
	answer chan string
}

// Fault says what keeps the server from storing messages, if anything does. After
// one failed write it takes no more, and answers no publisher, until Restart.
func (b *Broker) Fault() error {
	if b.probe == nil {
		b.probe = &probe{time.Now(), make(chan string, 1)}
		go func(answer chan<- string) { answer <- b.server.Load().Healthz(nil).Error }(b.probe.answer)
	}
	return b.hear(slowAnswer)
}

// hear waits for the open probe, until that is as old as limit.
func (b *Broker) hear(limit time.Duration) error {
	select {
	case fault := <-b.probe.answer:
		b.probe = nil
		if fault != "" {
			return errors.New(fault)
		}
		return nil
	case <-time.After(max(limit-time.Since(b.probe.asked), time.Millisecond)):
		return errStuck
	}
}

func (b *Broker) stuck() bool { return b.probe != nil && errors.Is(b.hear(noAnswer), errStuck) }

// Restart reads the streams from the disk again, and listens on the same port.
func (b *Broker) Restart() error {
	if b.stuck() {
		return errStuck
	}
	stop(b.server.Load())
	return b.start(b.address)
}

// Close disconnects the clients and returns once the streams are closed. It
// abandons a server that is stuck.
func (b *Broker) Close() {
	if !errors.Is(b.Fault(), errStuck) || !b.stuck() {
		stop(b.server.Load())
	}
}
