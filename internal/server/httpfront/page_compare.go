package httpfront

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/page"
	"github.com/tideway-router/tideway/internal/server/page/space"
	"github.com/tideway-router/tideway/internal/server/planner"
)

// compareTimeout is longer than a request's, because a comparison builds every potential.
const compareTimeout = time.Minute

// compare answers with a line of JSON for each potential, as soon as it has searched.
// An error after the first is the last line.
func (p *mapPage) compare(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), compareTimeout)
	defer cancel()
	begun := false
	err := p.onMap(admission.Comparisons, func(e *engine.Engine) error {
		from, badFrom := pointIn(r, "from")
		to, badTo := pointIn(r, "to")
		depart, badTime := p.timeIn(r, "depart_at")
		if err := cmp.Or(needsCoordinates(e), badFrom, badTo, badTime); err != nil {
			return err
		}
		trip := space.Trip{From: from, To: to, Now: p.Engines.Now(), Depart: depart}
		return space.Compare(ctx, e.Router.Snapshot(), trip, func(result space.Result) error {
			begun = true
			page.SetHeaders(w, "application/jsonl")
			return cmp.Or(json.NewEncoder(w).Encode(result), http.NewResponseController(w).Flush())
		})
	})
	if err == nil {
		return
	}
	if refusal := endpoint.Failure(wire.JSON, comparisonError(err)); begun {
		_, _ = w.Write(append(refusal.Body, '\n')) // fails only if the caller has left
	} else {
		write(w, refusal.Status(), refusal)
	}
}

func comparisonError(err error) error {
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return api.Errorf(api.Deadline, "the other potentials could not be built within %v", compareTimeout)
	case api.AsError(err).Code == api.Overloaded:
		return api.Errorf(api.Overloaded, "another comparison is under way; try again shortly")
	}
	return planner.Named(err)
}
