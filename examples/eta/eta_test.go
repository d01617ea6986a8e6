package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"go/build"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// The town is a street of nodes 1 to 4, with ten minutes between neighbours. A bypass of thirty joins 2 and 3.
const (
	townArcs = "p sp 5 10\n" +
		"a 1 2 600000\na 2 1 600000\na 2 3 600000\na 3 2 600000\na 3 4 600000\na 4 3 600000\n" +
		"a 2 5 900000\na 5 2 900000\na 5 3 900000\na 3 5 900000\n"
	townCoordinates = "p aux sp co 5\n" +
		"v 1 9010000 45000000\nv 2 9020000 45000000\nv 3 9030000 45000000\nv 4 9040000 45000000\nv 5 9025000 45010000\n"
	townRound = `{"from": {"lat": 45, "lon": 9.01}, "stops": [
		{"order": "ada", "lat": 45, "lon": 9.02, "service_s": 300},
		{"order": "bo", "lat": 45, "lon": 9.03, "service_s": 300},
		{"order": "cy", "lat": 45, "lon": 9.04}]}`
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// startRouter runs the program that TIDEWAY_TEST_BINARY names, or else builds it.
func startRouter(t *testing.T) (ready struct{ Message, HTTP, NATS string }) {
	folder, program := t.TempDir(), os.Getenv("TIDEWAY_TEST_BINARY")
	if program == "" {
		program = filepath.Join(folder, "tideway")
		compiler := exec.Command("go", "build", "-pgo=off", "-o", program, "../../cmd/tideway")
		if out, err := compiler.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
	}
	arcs, coordinates := filepath.Join(folder, "town.gr"), filepath.Join(folder, "town.co")
	must(0, os.WriteFile(arcs, []byte(townArcs), 0o600))
	must(0, os.WriteFile(coordinates, []byte(townCoordinates), 0o600))
	router := exec.CommandContext(t.Context(), program, "serve", arcs, coordinates,
		"--http", "127.0.0.1:0", "--nats-listen", "127.0.0.1:0", "--data", filepath.Join(folder, "data"))
	router.Env = []string{}
	logs := must(router.StderrPipe())
	must(0, router.Start())
	t.Cleanup(func() { _ = router.Wait() }) // it has been killed
	var seen []string
	for lines := bufio.NewScanner(logs); lines.Scan(); seen = append(seen, lines.Text()) {
		if json.Unmarshal(lines.Bytes(), &ready) == nil && ready.Message == "ready" {
			go func() { _, _ = io.Copy(io.Discard, logs) }()
			return ready
		}
	}
	t.Fatalf("the router did not get ready:\n%s", strings.Join(seen, "\n"))
	return ready
}

// site is the service, as its callers see it.
type site struct {
	*testing.T
	ctx context.Context
	url string
}

func (s site) open(method, path, body string) *http.Response {
	return must(http.DefaultClient.Do(must(http.NewRequestWithContext(s.ctx, method, s.url+path, strings.NewReader(body)))))
}

func (s site) call(method, path, body string, status int, answer any) {
	s.Helper()
	response := s.open(method, path, body)
	defer response.Body.Close()
	text := must(io.ReadAll(response.Body))
	if response.StatusCode != status {
		s.Fatalf("%s %s: got %s with %s, want %d", method, path, response.Status, text, status)
	}
	if answer != nil {
		must(0, json.Unmarshal(text, answer))
	}
}

// await reads a customer's events until one has a status, so many stops before, and an arrival in so many minutes.
func (s site) await(link, status string, stopsBefore, minutes int) {
	s.Helper()
	response := s.open(http.MethodGet, link+"/events", "")
	defer response.Body.Close()
	var seen []eta
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		var e eta
		if data, isData := strings.CutPrefix(lines.Text(), "data: "); isData {
			must(0, json.Unmarshal([]byte(data), &e))
			seen = append(seen, e)
			off := time.Until(e.ArriveAt) - time.Duration(minutes)*time.Minute
			onTime := minutes == 0 && e.ArriveAt.IsZero() || off.Abs() < 2*time.Minute
			if e.Status == status && e.StopsBefore == stopsBefore && onTime {
				return
			}
		}
	}
	s.Fatalf("got %v, want %s in %d minutes after %d stops", seen, status, minutes, stopsBefore)
}

func TestEachCustomerGetsTheirOwnETA(t *testing.T) {
	addresses := startRouter(t)
	for name, address := range map[string]string{"http": addresses.HTTP, "nats": addresses.NATS} {
		t.Run(name, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			router := must(connect(address))
			defer router.Close()
			etas := newService(router)
			defer etas.close()
			server := httptest.NewServer(etas.handler())
			defer server.Close()
			s := site{t, ctx, server.URL}
			deliver(s, router)
			refuseBadRounds(s)
		})
	}
}

func deliver(s site, router *client.Client) {
	var r started
	s.call(http.MethodPost, "/rounds", townRound, http.StatusOK, &r)
	ada, bo, cy := r.Links["ada"], r.Links["bo"], r.Links["cy"]
	var shown map[string]any
	if s.call(http.MethodGet, bo, "", http.StatusOK, &shown); len(shown) != 3 || shown["status"] != onTheWay {
		s.Errorf("a customer sees %v", shown)
	}
	s.await(ada, onTheWay, 0, 10)
	s.await(bo, onTheWay, 1, 25)
	s.await(cy, onTheWay, 2, 40)

	// Road works beyond the first customer delay only the others.
	publish := func(works *tidewayv1.Closure) {
		must(router.Publish(s.ctx, &tidewayv1.Traffic{Closures: []*tidewayv1.Closure{works}}))
	}
	publish(&tidewayv1.Closure{Id: "works", Segments: []*tidewayv1.Segment{{Nodes: []int64{2, 3}}}})
	defer publish(&tidewayv1.Closure{Id: "works", Lifted: true})
	s.await(bo, onTheWay, 1, 45)
	s.await(cy, onTheWay, 2, 60)
	s.await(ada, onTheWay, 0, 10)

	position := "/rounds/" + r.ID + "/position"
	s.call(http.MethodPost, position, `{"lat": 45, "lon": 9.02, "delivered": ["zed"]}`, http.StatusBadRequest, nil)
	s.call(http.MethodPost, position, `{"lat": 95, "lon": 9.02, "delivered": ["ada"]}`, http.StatusBadRequest, nil)
	s.await(ada, onTheWay, 0, 10)
	for range 2 {
		s.call(http.MethodPost, position, `{"lat": 45, "lon": 9.02, "delivered": ["ada"]}`, http.StatusOK, nil)
	}
	s.await(ada, delivered, 0, 0)
	s.await(cy, onTheWay, 1, 45)

	s.call(http.MethodDelete, "/rounds/"+r.ID+"/orders/bo", "", http.StatusOK, nil)
	s.await(bo, cancelled, 0, 0)
	s.await(cy, onTheWay, 0, 40)

	s.call(http.MethodPost, position, `{"lat": 45, "lon": 9.04, "delivered": ["cy"]}`, http.StatusOK, nil)
	s.await(cy, delivered, 0, 0)
	for watch, err := range router.Watches(s.ctx, nil) {
		s.Errorf("after the last delivery the router lists %v, %v", watch, err)
	}
}

func refuseBadRounds(s site) {
	const round = `{"from": {"lat": 45, "lon": 9.01}, "stops": [%s]}`
	for stops, status := range map[string]int{
		``:                              http.StatusBadRequest,
		`{"order": "a", "lat": 45}`:     http.StatusBadRequest,
		`{"order": "a", "latitude": 1}`: http.StatusBadRequest,
		`{"order": "a", "lat": 45, "lon": 9.02}, {"order": "a", "lat": 45, "lon": 9.03}`: http.StatusBadRequest,
		`{"order": "a", "lat": -33, "lon": 151}`:                                         http.StatusUnprocessableEntity,
	} {
		s.call(http.MethodPost, "/rounds", fmt.Sprintf(round, stops), status, nil)
	}
	s.call(http.MethodGet, "/eta/guess", "", http.StatusNotFound, nil)
	s.call(http.MethodDelete, "/rounds/guess", "", http.StatusNotFound, nil)
}

func TestTheExampleImportsNothingInternal(t *testing.T) {
	example := must(build.ImportDir(".", 0))
	for _, path := range slices.Concat(example.Imports, example.TestImports) {
		if strings.Contains(path, "/internal") {
			t.Errorf("it imports %s, which no other module can", path)
		}
	}
}
