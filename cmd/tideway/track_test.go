package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
)

func TestTrackNeedsABroker(t *testing.T) {
	enterFixture(t)
	expect(t, "track d.graph", exitWrongCall, "--nats, --kafka or both")
	expect(t, "track d.graph --nats "+anyPort+" --max-vehicles 0", exitWrongCall, "--max-vehicles")
}

func TestTrackWorksForARouterThatDoesNot(t *testing.T) {
	enterFixture(t)
	cluster, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(1, "south.traffic"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(cluster.Close)
	const router, now = "d.graph --no-track --namespace south", " --now 2026-03-10T08:00:00Z"
	t.Run("NATS", func(t *testing.T) { // which tells it the router's time
		s := serve(t, router+now+" --data first")
		trackAJam(t, s, " --nats "+s.NATS)
	})
	t.Run("Kafka", func(t *testing.T) {
		kafka := " --kafka " + cluster.ListenAddrs()[0]
		trackAJam(t, serve(t, router+now+kafka+" --data second"), now+kafka)
	})
}

func trackAJam(t *testing.T, s *server, flags string) {
	ctx, interrupt := context.WithCancel(t.Context())
	var log output
	status := make(chan int, 1)
	go func() {
		line := "track d.graph --namespace south --metrics " + anyPort + flags
		status <- run(ctx, strings.Fields(line), command.Streams{Out: &log, Err: &log})
	}()
	defer func() {
		interrupt()
		if got := <-status; got != exitDone {
			t.Errorf("track ended with status %d\n%s", got, &log)
		}
	}()
	text := func(response *http.Response, err error) string {
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		body, _ := io.ReadAll(response.Body)
		return string(body)
	}

	var pings []string
	for i := range 8 * 15 { // eight vans crawl from 1 to 2
		share := 0.03 + float64(i%15)/15
		pings = append(pings, fmt.Sprintf(`{"vehicle": %d, "time": %d, "lat": %f, "lon": %f}`,
			i/15, 1773129600+20*(i%15-15), -34.6+0.005*share, -58.4+0.01*share))
	}
	body := strings.NewReader("[" + strings.Join(pings, ",") + "]")
	contains(t, "the reply", text(http.Post(s.HTTP+"/v1/pings", "", body)), `"accepted":120`) //nolint:bodyclose // text does
	eventually(t, "routes avoid the jam", func() bool {
		return strings.Contains(call(t, "route node:1 node:4 --url "+s.HTTP, "").out, "3 min 00 s")
	})
	own := regexp.MustCompile(`http://[0-9.:]+`).FindString(log.String())
	eventually(t, "the metrics count the pings", func() bool {
		return strings.Contains(text(http.Get(own+"/metrics")), "tideway_pings_matched_total 120") //nolint:bodyclose // text does
	})
}
