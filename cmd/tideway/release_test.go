package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// These tests hold the program against what each release left in
// testdata/releases. See docs/reference/compatibility.md.

var record = flag.String("record", "", "write this release's folder in testdata/releases; .ci/compat sets it")

// release is the folder of one version, by its absolute path.
type release struct {
	folder    string
	recording bool
}

// eachRelease runs a test for every release, or only for the one that is being recorded.
func eachRelease(t *testing.T, test func(*testing.T, release)) {
	root := testnet.Must(filepath.Abs("../../testdata/releases"))
	if *record != "" {
		test(t, release{filepath.Join(root, *record), true})
		return
	}
	folders := testnet.Must(filepath.Glob(filepath.Join(root, "v*")))
	if len(folders) == 0 {
		t.Fatalf("%s has no release", root)
	}
	for _, folder := range folders {
		t.Run(filepath.Base(folder), func(t *testing.T) { test(t, release{folder: folder}) })
	}
}

func writeFile(t *testing.T, path string, content []byte) {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o750))
	check(t, os.WriteFile(path, content, 0o600))
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (s *server) request(t *testing.T, method, path string, body []byte) (status int, reply []byte) {
	t.Helper()
	response, err := http.DefaultClient.Do(
		testnet.Must(http.NewRequestWithContext(t.Context(), method, s.HTTP+path, bytes.NewReader(body))))
	check(t, err)
	defer response.Body.Close()
	return response.StatusCode, testnet.Must(io.ReadAll(response.Body))
}

func decode(t *testing.T, text []byte) (value any) {
	t.Helper()
	check(t, json.Unmarshal(text, &value))
	return value
}

// lacks says where a JSON value differs from an older one, or is empty. Objects may have gained fields.
func lacks(got, want any) string {
	switch want := want.(type) {
	case map[string]any:
		got, _ := got.(map[string]any)
		for key := range want {
			if where := lacks(got[key], want[key]); where != "" {
				return "." + key + where
			}
		}
	case []any:
		got, _ := got.([]any)
		if len(got) != len(want) {
			return fmt.Sprintf(" has %d elements, and had %d", len(got), len(want))
		}
		for i := range want {
			if where := lacks(got[i], want[i]); where != "" {
				return fmt.Sprintf("[%d]%s", i, where)
			}
		}
	default:
		if got != want {
			return fmt.Sprintf(" is %v, and was %v", got, want)
		}
	}
	return ""
}
