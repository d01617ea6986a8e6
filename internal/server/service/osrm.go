package service

import (
	"context"
	"net/http"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/osrm"
)

// osrmAPI serves OSRM's paths under the tokens, queues and limits of our own.
func (s *Service) osrmAPI() http.HandlerFunc {
	served := osrm.Service{
		Route:   asOSRM(s, api.Route, s.route),
		Matrix:  asOSRM(s, api.Matrix, s.matrix),
		Nearest: asOSRM(s, api.Nearest, s.nearest),
		Region:  s.region,
		Authorize: func(r *http.Request, token string) error {
			if header := r.Header.Get("Authorization"); header != "" {
				token = bearerToken(header)
			}
			return s.checkToken(token, api.Read)
		},
	}
	return func(w http.ResponseWriter, r *http.Request) {
		status, body := served.Answer(w.Header(), r)
		outcome{body: body}.write(w, status)
	}
}

func (s *Service) region() osrm.Region {
	e := s.acquire()
	if e == nil {
		return osrm.Region{Zone: time.UTC}
	}
	defer e.release()
	return osrm.Region{Zone: e.graph.Zone(), LeftHand: e.graph.Info().LeftHand}
}

func asOSRM[Request, Reply any](s *Service, op api.Operation, answer func(context.Context, Request) (Reply, error)) func(context.Context, Request) (Reply, error) {
	e := s.endpoint(op)
	return func(ctx context.Context, request Request) (reply Reply, err error) {
		defer func(started time.Time) {
			var out outcome
			if err != nil {
				out.failed = api.AsError(err)
			}
			s.metrics.observe(e, "osrm", out, started)
		}(time.Now())
		if err := s.admit(e, call{}); err != nil {
			return reply, err
		}
		defer e.gate.Leave()
		defer s.survive(&err)
		ctx, cancel := context.WithTimeout(ctx, s.config.Timeout)
		defer cancel()
		return answer(ctx, request)
	}
}
