package graph_test

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestAnOpenFileIsLockedInMemory(t *testing.T) {
	locked := func() string {
		return string(regexp.MustCompile(`VmLck:.*`).Find(testnet.Must(os.ReadFile("/proc/self/status"))))
	}
	path := filepath.Join(t.TempDir(), "graph")
	save(t, testnet.Import(t, "", "p sp 1 0\n"), path) // small enough for the usual limits
	before := locked()
	g := testnet.Must(graph.Open(path))
	open := locked()
	if err := g.Close(); err != nil {
		t.Fatal(err)
	}
	if closed := locked(); open == before || closed != before {
		t.Errorf("before %q, open %q, closed %q", before, open, closed)
	}
}
