package natsfront

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/tideway-router/tideway/internal/server/endpoint"
)

var semanticVersion = regexp.MustCompile(`^\d+\.\d+\.\d+(-[0-9A-Za-z.-]+)?(\+[0-9A-Za-z.-]+)?$`)

// usage counts an endpoint's requests on NATS.
type usage struct {
	mu    sync.Mutex
	stats micro.EndpointStats
}

func (u *usage) count(out endpoint.Outcome, took time.Duration) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.stats.NumRequests++
	u.stats.ProcessingTime += took
	if out.Failed != nil {
		u.stats.NumErrors++
		u.stats.LastError = string(out.Failed.Code) // the message may quote another caller
	}
}

func (f *Front) statsOf(e *endpoint.Endpoint) *micro.EndpointStats {
	u := f.usage[e]
	u.mu.Lock()
	defer u.mu.Unlock()
	stats := u.stats
	stats.Name, stats.Subject, stats.QueueGroup = e.Name, f.backend.Bus.Subject(e.Subject), f.queueGroupOf(e)
	stats.AverageProcessingTime = stats.ProcessingTime / time.Duration(max(1, stats.NumRequests))
	return &stats
}

// subscribeToDiscovery speaks the protocol of NATS services, under the namespace's name. Package micro
// would take its statistics when a handler returns, which here is before the work is done.
func (f *Front) subscribeToDiscovery() error {
	serviceName := f.backend.Bus.Namespace().String()
	for _, verb := range []micro.Verb{micro.PingVerb, micro.InfoVerb, micro.StatsVerb} {
		for _, scope := range []string{"", "." + serviceName, "." + serviceName + "." + f.backend.ID} {
			subject := micro.APIPrefix + "." + verb.String() + scope
			err := f.subscribe(subject, everyRouter, func(m *nats.Msg) {
				if body, err := json.Marshal(f.introduce(verb)); err == nil && f.backend.Bus.Answerable(m.Reply) {
					_ = m.Respond(body) // fails only while NATS is out of reach
				}
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *Front) introduce(verb micro.Verb) any {
	identity := micro.ServiceIdentity{
		Name: f.backend.Bus.Namespace().String(), ID: f.backend.ID, Version: strings.TrimPrefix(f.backend.Version, "v"),
		Metadata: map[string]string{"ready": fmt.Sprint(f.backend.Admission.Check() == nil)},
	}
	if !semanticVersion.MatchString(identity.Version) {
		identity.Version = "0.0.0"
	}
	switch verb {
	case micro.InfoVerb:
		info := micro.Info{ServiceIdentity: identity, Type: micro.InfoResponseType, Description: "A traffic-aware router"}
		for _, e := range f.backend.Endpoints {
			info.Endpoints = append(info.Endpoints, micro.EndpointInfo{
				Name: e.Name, Subject: f.backend.Bus.Subject(e.Subject), QueueGroup: f.queueGroupOf(e),
			})
		}
		return info
	case micro.StatsVerb:
		stats := micro.Stats{ServiceIdentity: identity, Type: micro.StatsResponseType, Started: f.started.UTC()}
		for _, e := range f.backend.Endpoints {
			stats.Endpoints = append(stats.Endpoints, f.statsOf(e))
		}
		return stats
	}
	return micro.Ping{ServiceIdentity: identity, Type: micro.PingResponseType}
}
