package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nats.go/micro"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/router"
)

func TestReleasedNamesAreStillThere(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		enterFixture(t)
		s, path := serve(t, "d.graph --traffic day.jsonl"), filepath.Join(r.folder, "names.txt")
		names := slices.Concat(commandNames(), busNames(t, s), httpNames(t, s))
		if r.recording {
			slices.Sort(names)
			writeFile(t, path, []byte(strings.Join(slices.Compact(names), "\n")+"\n"))
		}
		for line := range strings.Lines(string(testnet.Must(os.ReadFile(path)))) {
			if name := strings.TrimSpace(line); !slices.Contains(names, name) {
				t.Errorf("%q was released, and is gone", name)
			}
		}
	})
}

func commandNames() (names []string) {
	model := kong.Must(&cli{}, kong.Vars{"version": "", "potentials": "", "static": ""}).Model
	model.Name = "tideway"
	for _, c := range append(model.Children, model.Node) {
		add := func(format string, args ...any) {
			names = append(names, "command "+c.Name+" "+fmt.Sprintf(format, args...))
		}
		for _, f := range c.Flags {
			add("--%s", f.Name)
			if f.Short != 0 {
				add("-%c", f.Short)
			}
			for _, alias := range f.Aliases {
				add("--%s", alias)
			}
			for _, variable := range f.Envs {
				add("$%s", variable)
			}
			if f.Enum != "" {
				for _, value := range f.EnumSlice() {
					add("--%s=%s", f.Name, value)
				}
			}
		}
	}
	for _, name := range potentials.Names() {
		names = append(names, "potential "+name)
	}
	for _, name := range router.StaticMethods() {
		names = append(names, "static "+name)
	}
	return names
}

// busNames asks the router for the subjects that it answers, and JetStream for its streams.
func busNames(t *testing.T, s *server) []string {
	names := []string{
		"subject " + api.CancelSubject, "subject " + api.RejectedSubject, "subject " + api.TripSubjects + "ID",
		"header " + api.IDHeader, "header " + api.PartsHeader, "header " + api.PartHeader,
		"topic " + ingest.Subject, "object store " + checkpoint.BucketName,
	}
	conn := testnet.Must(nats.Connect(s.NATS))
	defer conn.Close()
	var info micro.Info
	check(t, json.Unmarshal(testnet.Must(conn.Request("$SRV.INFO", nil, patience)).Data, &info))
	for _, e := range info.Endpoints {
		if _, err := conn.Request(e.Subject, []byte("{}"), patience); err == nil {
			names = append(names, strings.TrimSpace("subject "+e.Subject+" "+e.QueueGroup))
		}
	}
	for stream := range testnet.Must(jetstream.New(conn)).ListStreams(t.Context()).Info() {
		for _, subject := range stream.Config.Subjects {
			names = append(names, "stream "+stream.Config.Name+" "+subject)
		}
	}
	return names
}

// httpNames lists the routes that answer, and the metrics.
func httpNames(t *testing.T, s *server) (names []string) {
	const ends = "-58.4,-34.6;-58.38,-34.6"
	routes := [][2]string{
		{"GET", "/"}, {"GET", "/healthz"}, {"GET", "/readyz"}, {"GET", "/metrics"},
		{"GET", "/v1/openapi.json"}, {"GET", api.EventsPath + "?id=!"}, // a good id would stream for ever
	}
	for _, o := range endpoint.All() {
		routes = append(routes, [2]string{o.Method, o.Path})
	}
	for _, route := range routes { // without a body, most are refused as invalid
		if status, _ := s.request(t, route[0], route[1], nil); status <= http.StatusBadRequest {
			path, _, _ := strings.Cut(route[1], "?")
			names = append(names, "route "+route[0]+" "+path)
		}
	}
	for service, places := range map[string]string{"route": ends, "table": ends, "nearest": "-58.4,-34.6"} {
		if status, _ := s.request(t, "GET", "/"+service+"/v1/driving/"+places, nil); status == http.StatusOK {
			names = append(names, "route GET /"+service+"/v1/PROFILE/COORDINATES")
		}
	}
	_, metrics := s.request(t, "GET", "/metrics", nil)
	for _, match := range regexp.MustCompile(`# TYPE (tideway_.*)`).FindAllSubmatch(metrics, -1) {
		names = append(names, "metric "+string(match[1]))
	}
	return names
}
