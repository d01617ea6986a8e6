package ingest

import (
	"context"

	"github.com/tideway-router/tideway/internal/feed/kafkalog"
	"github.com/tideway-router/tideway/internal/private"
)

// Package publisher documents these.
func init() {
	private.Split = split
	private.NewKafkaProducer = func(ctx context.Context, config KafkaConfig) (any, error) {
		return kafkalog.NewProducer(ctx, config.log())
	}
}
