package sampled

import (
	"strings"
	"testing"

	"github.com/rs/zerolog"
)

func TestWarningsDoNotCrowdOutErrors(t *testing.T) {
	var out strings.Builder
	log := Log(zerolog.New(&out), 3)
	for range 20 {
		log.Warn().Msg("rejected")
	}
	log.Error().Msg("lost")
	if strings.Count(out.String(), "rejected") != 3 || !strings.Contains(out.String(), "lost") {
		t.Errorf("got %s", &out)
	}
}
