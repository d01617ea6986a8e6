package httpfront

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

const patience = time.Minute // before a test that hangs is failed

// listen serves f on loopback, and returns what connects to it.
func listen(t *testing.T, f *Front) (dial func() net.Conn) {
	listener := testnet.Must(net.Listen("tcp", "127.0.0.1:0"))
	go func() { _ = f.Serve(listener) }()
	t.Cleanup(func() { f.Shutdown(t.Context()) })
	return func() net.Conn {
		conn := testnet.Must(net.Dial("tcp", listener.Addr().String()))
		t.Cleanup(func() { conn.Close() })
		testnet.Must(0, conn.SetDeadline(time.Now().Add(patience)))
		return conn
	}
}

// exchange sends all of a request before it reads, as simple clients do, and gives the status or the failure.
func exchange(conn net.Conn, request string) string {
	if _, err := io.WriteString(conn, request); err != nil {
		return err.Error()
	}
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	return fmt.Sprint(response.StatusCode)
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

const health = "GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n"

func TestACallerThatSendsTooMuchGetsItsRefusal(t *testing.T) {
	dial, body := listen(t, newFront(Config{})), strings.Repeat(" ", 12<<20)
	length := fmt.Sprintf("Content-Length: %d\r\n\r\n", len(body))
	for name, rest := range map[string]string{
		"keeps the connection": length + body,
		"closes it":            "Connection: close\r\n" + length + body,
		"asks first":           "Expect: 100-continue\r\n" + length,
		"sends chunks":         fmt.Sprintf("Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n", len(body), body),
	} {
		if got := exchange(dial(), "POST /v1/traffic HTTP/1.1\r\nHost: a\r\n"+rest); got != "413" {
			t.Errorf("a caller that %s got %s", name, got)
		}
	}
}

func TestConnectionsAreLimited(t *testing.T) {
	dial := listen(t, newFront(Config{MaxConnections: 1}))
	first := dial()
	if got, second := exchange(first, health), exchange(dial(), health); got != "200" || second == "200" {
		t.Errorf("the first got %s, and the second %s", got, second)
	}
	first.Close()
	eventually(t, "there is room again", func() bool { return exchange(dial(), health) == "200" })
}

func TestLongHeadersTakeMemoryOfTheirShare(t *testing.T) {
	f := newFront(Config{})
	dial, control := listen(t, f), f.backend.Admission
	long := strings.Replace(health, "Host", "Cookie: "+strings.Repeat("x", 200<<10)+"\r\nHost", 1)
	if got := exchange(dial(), long); got != "200" {
		t.Errorf("with room, got %s", got)
	}
	eventually(t, "the memory is back", func() bool { return control.MemoryInUse(admission.ForHeaders) == 0 })
	testnet.Must(0, control.NewMemory(admission.ForHeaders).Hold(admission.ForHeaders.Bytes()*3/4))
	if got, short := exchange(dial(), long), exchange(dial(), health); got == "200" || short != "200" {
		t.Errorf("without room, a long header got %s, and a short one %s", got, short)
	}
}
