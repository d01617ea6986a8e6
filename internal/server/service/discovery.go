package service

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/tideway-router/tideway/internal/protocol/api"
)

// The router speaks the protocol of NATS services itself. Package micro takes
// its statistics when a handler returns, which here is before the work is done.
const serviceName = "tideway"

var semanticVersion = regexp.MustCompile(`^\d+\.\d+\.\d+(-[0-9A-Za-z.-]+)?(\+[0-9A-Za-z.-]+)?$`)

// usage counts an endpoint's requests on NATS.
type usage struct {
	mu    sync.Mutex
	stats micro.EndpointStats
}

func (u *usage) count(out outcome, took time.Duration) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.stats.NumRequests++
	u.stats.ProcessingTime += took
	if out.failed != nil {
		u.stats.NumErrors++
		u.stats.LastError = string(out.failed.Code) // the message may quote another caller
	}
}

func (e *endpoint) queueGroup() string {
	if e.always {
		return ""
	}
	return api.QueueGroup
}

func (e *endpoint) stats() *micro.EndpointStats {
	e.usage.mu.Lock()
	defer e.usage.mu.Unlock()
	stats := e.usage.stats
	stats.Name, stats.Subject, stats.QueueGroup = e.Name, e.Subject, e.queueGroup()
	stats.AverageProcessingTime = stats.ProcessingTime / time.Duration(max(1, stats.NumRequests))
	return &stats
}

func (s *Service) subscribeToDiscovery() error {
	for _, verb := range []micro.Verb{micro.PingVerb, micro.InfoVerb, micro.StatsVerb} {
		for _, scope := range []string{"", "." + serviceName, "." + serviceName + "." + s.id} {
			subject := micro.APIPrefix + "." + verb.String() + scope
			subscription, err := s.conn.Subscribe(subject, func(m *nats.Msg) {
				if body, err := json.Marshal(s.introduce(verb)); err == nil && answerable(m.Reply) {
					_ = m.Respond(body) // fails only while NATS is out of reach
				}
			})
			if err != nil {
				return fmt.Errorf("subscribing to %s: %w", subject, err)
			}
			s.subscriptions = append(s.subscriptions, subscription)
		}
	}
	return nil
}

func (s *Service) introduce(verb micro.Verb) any {
	identity := micro.ServiceIdentity{
		Name: serviceName, ID: s.id, Version: strings.TrimPrefix(s.config.Version, "v"),
		Metadata: map[string]string{"ready": fmt.Sprint(s.checkReady() == nil)},
	}
	if !semanticVersion.MatchString(identity.Version) {
		identity.Version = "0.0.0"
	}
	switch verb {
	case micro.InfoVerb:
		info := micro.Info{ServiceIdentity: identity, Type: micro.InfoResponseType, Description: "A traffic-aware router"}
		for _, e := range s.endpoints {
			info.Endpoints = append(info.Endpoints, micro.EndpointInfo{Name: e.Name, Subject: e.Subject, QueueGroup: e.queueGroup()})
		}
		return info
	case micro.StatsVerb:
		stats := micro.Stats{ServiceIdentity: identity, Type: micro.StatsResponseType, Started: s.started.UTC()}
		for _, e := range s.endpoints {
			stats.Endpoints = append(stats.Endpoints, e.stats())
		}
		return stats
	}
	return micro.Ping{ServiceIdentity: identity, Type: micro.PingResponseType}
}
