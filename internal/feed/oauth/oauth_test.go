package oauth

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
)

// source asks a mock endpoint, which refuses any other client and else answers its nth call so.
func source(t *testing.T, secret string, answer func(w http.ResponseWriter, n int32)) Source {
	var calls atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		id, given, _ := r.BasicAuth()
		if id != "router" || given != "s3cret" || r.FormValue("scope") != "read write" ||
			r.FormValue("grant_type") != "client_credentials" {
			w.WriteHeader(http.StatusUnauthorized)
			fmt.Fprintf(w, `{"error": "invalid_client", "error_description": %q}`, r.FormValue("client_secret"))
			return
		}
		answer(w, calls.Add(1))
	}))
	t.Cleanup(server.Close)
	token, err := ClientCredentials(server.URL, "router", secret, "read write")
	if err != nil {
		t.Fatal(err)
	}
	return token
}

func wantTokens(t *testing.T, token Source, wanted ...string) {
	t.Helper()
	for i, want := range wanted {
		if got, err := token(t.Context()); got != want || err != nil {
			t.Errorf("call %d: got %q, %v, want %q", i+1, got, err, want)
		}
	}
}

func TestATokenIsKeptOnlyIfItsLifeIsKnown(t *testing.T) {
	wantTokens(t, source(t, "s3cret", func(w http.ResponseWriter, n int32) {
		fmt.Fprintf(w, `{"access_token": "t%d", "expires_in": 3600}`, n)
	}), "t1", "t1")
	wantTokens(t, source(t, "s3cret", func(w http.ResponseWriter, n int32) {
		fmt.Fprintf(w, `{"access_token": "t%d"}`, n)
	}), "t1", "t2")
}

func TestARefusalHoldsNoSecret(t *testing.T) {
	_, err := source(t, "hunter2", nil)(t.Context())
	if err == nil || !strings.Contains(err.Error(), "401 invalid_client") || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
}

func TestARedirectIsNotFollowed(t *testing.T) {
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		t.Error("the redirect was followed")
	}))
	defer other.Close()
	_, err := source(t, "s3cret", func(w http.ResponseWriter, _ int32) {
		w.Header().Set("Location", other.URL)
		w.WriteHeader(http.StatusTemporaryRedirect)
	})(t.Context())
	if err == nil {
		t.Error("got a token")
	}
}

func TestEndpointsThatWouldShowTheSecretAreRefused(t *testing.T) { // none is dialled
	for _, endpoint := range []string{"", "login.invalid/token", "http://login.invalid", "https://u:hunter2@login.invalid"} {
		if _, err := ClientCredentials(endpoint, "u", "p", ""); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v", endpoint, err)
		}
	}
}

func TestAFileIsReadEachTime(t *testing.T) {
	path := filepath.Join(t.TempDir(), "token")
	token := File(path)
	for _, want := range []string{"a", "b"} {
		if err := os.WriteFile(path, []byte(want+"\r\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		wantTokens(t, token, want)
	}
}
