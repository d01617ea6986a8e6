package kafkalog

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"
)

// leavePatience is how long a member that stops tries to tell its group.
const leavePatience = time.Second

// Group is a consumer group, which only shares out partitions and keeps offsets. [Partitions] reads them.
type Group struct {
	Name   string
	Topics []string
	// Session is how long a member may be silent before the others get its partitions.
	// Brokers demand 6 s or more by default.
	Session time.Duration
}

// Generation is a member's share of the partitions, until the group changes.
type Generation = kafka.Generation

// Join is a member of the group until ctx ends or the brokers refuse it. It calls assigned, which must not
// block, for each generation. Once the context alive has ended, nothing more reaches the brokers.
func (g Group) Join(ctx, alive context.Context, config Config, assigned func(*Generation)) error {
	mechanism, err := config.mechanism()
	if err != nil {
		return err
	}
	life, hangUp := context.WithCancel(alive)
	defer hangUp()
	group, err := kafka.NewConsumerGroup(kafka.ConsumerGroupConfig{
		ID: g.Name, Topics: g.Topics, Brokers: config.Brokers,
		Dialer: &kafka.Dialer{
			ClientID: clientID, Timeout: requestTimeout, DialFunc: dialer{life, config.TLS, mechanism}.dial,
		},
		GroupBalancers: []kafka.GroupBalancer{kafka.RangeGroupBalancer{}},
		SessionTimeout: g.Session, RebalanceTimeout: 2 * g.Session, HeartbeatInterval: g.Session / 6,
		JoinGroupBackoff: g.Session / 12, WatchPartitionChanges: true, StartOffset: kafka.FirstOffset,
	})
	if err != nil {
		return err
	}
	defer func() {
		giveUp := time.AfterFunc(leavePatience, hangUp) // Close waits for a rebalance under way
		defer giveUp.Stop()
		_ = group.Close() // it cannot fail
	}()
	for {
		generation, err := group.Next(ctx)
		switch {
		case err == nil:
			assigned(generation)
		case !passes(err):
			return fmt.Errorf("consumer group %s: %w", g.Name, withHint(err))
		}
	}
}

// passes reports whether an error is a part of a group's normal life.
func passes(err error) bool {
	for _, usual := range []kafka.Error{
		kafka.RebalanceInProgress, kafka.UnknownMemberId, kafka.IllegalGeneration,
		kafka.GroupLoadInProgress, kafka.GroupCoordinatorNotAvailable, kafka.NotCoordinatorForGroup,
	} {
		if errors.Is(err, usual) {
			return true
		}
	}
	return false
}
