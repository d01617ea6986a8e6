package httpfront

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const echoLimit = 2 * endpoint.MaxRequestBytes

// newFront serves, beside the real endpoints and without a map or a bus, POST /echo,
// which needs the write token and counts the bytes that it is sent.
func newFront(config Config) *Front {
	control := admission.New(admission.Config{Workers: 1, Timeout: time.Minute})
	control.SetReady()
	backend := endpoint.NewBackend(endpoint.Config{
		Admission: control, Engines: testnet.Must(engine.NewManager(engine.Config{})),
	})
	count := func(_ context.Context, _ *endpoint.Backend, c endpoint.Call) (proto.Message, error) {
		return &tidewayv1.PublishReply{Accepted: uint32(len(c.Body))}, nil
	}
	backend.Endpoints = append(backend.Endpoints, &endpoint.Endpoint{
		Operation: api.Operation{Name: "echo", Method: http.MethodPost, Path: "/echo", Needs: api.Write},
		Pool:      admission.Searches,
		MaxBody:   echoLimit,
		Handler:   endpoint.Handler{Handle: count},
	})
	return New(backend, config)
}

// send makes a request such as "GET /path". Headers are names and values in turn.
func send(f *Front, request string, body io.Reader, headers ...string) *httptest.ResponseRecorder {
	method, path, _ := strings.Cut(request, " ")
	r, reply := httptest.NewRequest(method, path, body), httptest.NewRecorder()
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	f.ServeHTTP(reply, r)
	return reply
}

func want(t *testing.T, reply *httptest.ResponseRecorder, status int, text string) {
	t.Helper()
	if reply.Code != status || !strings.Contains(reply.Body.String(), text) {
		t.Errorf("got %d %.200s, want %d with %s", reply.Code, reply.Body, status, text)
	}
}

func TestUnknownPathsAndMethods(t *testing.T) {
	f := newFront(Config{})
	for request, status := range map[string]int{
		"GET /nowhere": 404, "POST /v1/routes": 404, "GET /debug/pprof/": 404,
		"GET /v1/route": 405, "DELETE /readyz": 405,
	} {
		want(t, send(f, request, nil), status, `{"error":{"code":"invalid_request"`)
	}
	if allowed := send(f, "GET /v1/route", nil).Header().Get("Allow"); allowed != "POST" {
		t.Errorf("Allow is %q", allowed)
	}
	want(t, send(newFront(Config{Pprof: true}), "GET /debug/pprof/heap", nil), 200, "")
}

func TestABodyIsLimitedWithOrWithoutALength(t *testing.T) {
	f := newFront(Config{})
	for _, size := range []int{1, endpoint.MaxRequestBytes + 1, echoLimit, echoLimit + 1} {
		text := "{" + strings.Repeat(" ", size-1)
		for _, body := range []io.Reader{strings.NewReader(text), io.MultiReader(strings.NewReader(text))} {
			reply := send(f, "POST /echo", body)
			if size > echoLimit {
				want(t, reply, 413, fmt.Sprint("limit of ", echoLimit))
			} else {
				want(t, reply, 200, fmt.Sprint(`"accepted":`, size))
			}
		}
	}
	want(t, send(f, "POST /echo", strings.NewReader("{}"), "Content-Encoding", "gzip"), 400, "uncompressed")
}

func TestALargeBodyIsNotReadForACallerThatIsRefused(t *testing.T) {
	f := newFront(Config{Tokens: api.Tokens{Write: "writer"}})
	if err := f.backend.Admission.Enter(admission.Searches); err != nil { // the only place
		t.Fatal(err)
	}
	for _, c := range []struct {
		token, header string
		status        int
	}{{"wrong", "WWW-Authenticate", 401}, {"writer", "Retry-After", 429}} {
		body := strings.NewReader(strings.Repeat(" ", echoLimit))
		reply := send(f, "POST /echo", body, "Authorization", "Bearer "+c.token)
		if reply.Code != c.status || reply.Header().Get(c.header) == "" {
			t.Errorf("%s: got %d with %v", c.token, reply.Code, reply.Header())
		}
		if read := echoLimit - body.Len(); read > endpoint.MaxRequestBytes+1 {
			t.Errorf("%s: %d bytes were read", c.token, read)
		}
	}
}

func TestARefusalSaysWhatIsWrongWithTheToken(t *testing.T) {
	f := newFront(Config{Tokens: api.Tokens{Read: "reader", Write: "writer"}})
	for header, text := range map[string]string{
		"": "needs a token", "Basic writer": "needs a token", "Bearer reader": "read token", "Bearer x": "is wrong",
	} {
		want(t, send(f, "POST /echo", nil, "Authorization", header), 401, text)
	}
	want(t, send(f, "POST /echo", nil, "Authorization", "bearer  writer"), 200, "")
}
