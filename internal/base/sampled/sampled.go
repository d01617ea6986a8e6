// Package sampled limits a log of things that can repeat without end.
package sampled

import (
	"time"

	"github.com/rs/zerolog"
)

// Log passes on so many events of each level a minute, so that warnings never crowd out errors.
func Log(log zerolog.Logger, perMinute uint32) zerolog.Logger {
	burst := func() zerolog.Sampler { return &zerolog.BurstSampler{Burst: perMinute, Period: time.Minute} }
	return log.Sample(zerolog.LevelSampler{
		TraceSampler: burst(), DebugSampler: burst(), InfoSampler: burst(), WarnSampler: burst(), ErrorSampler: burst(),
	})
}
