package graph

import (
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// The arrays of a file with the right checksum are trusted, so this is about its header and its description.
func FuzzAttach(f *testing.F) {
	path := filepath.Join(f.TempDir(), "map")
	if err := os.WriteFile(path, []byte("p sp 2 1\na 1 2 5\n"), 0o600); err != nil {
		f.Fatal(err)
	}
	g, err := Import(f.Context(), []string{path}, ImportOptions{})
	if err == nil {
		err = g.Save(path)
	}
	seed, _ := os.ReadFile(path)
	if err != nil || new(Graph).attach(seed) != nil {
		f.Fatalf("there is no sound seed: %v", err)
	}
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		if len(data) >= checkedFrom {
			data = slices.Clone(data)
			binary.LittleEndian.PutUint32(data[checkedFrom-4:], crc32.Checksum(data[checkedFrom:], castagnoli))
		}
		var g Graph
		if g.attach(data) != nil {
			return
		}
		total := 0
		for _, s := range g.sections(new([]byte)) {
			total += len(s.bytes)
		}
		if total > len(data) || g.Zone() == nil {
			t.Errorf("got arrays of %d bytes from %d, and the zone %v", total, len(data), g.Zone())
		}
	})
}
