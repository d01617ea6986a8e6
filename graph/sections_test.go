package graph

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"testing"
)

func TestSectionsHaveNamesOfTheirOwnThatFit(t *testing.T) {
	named := map[string]bool{}
	for _, s := range new(Graph).sections(new([]byte)) {
		if named[s.name] || s.name == "" || len(s.name) > nameSize {
			t.Errorf("the name %q is taken, empty or too long", s.name)
		}
		named[s.name] = true
	}
	for _, name := range firstFormat {
		if !named[name] {
			t.Errorf("the released section %q is no longer read", name)
		}
	}
}

func TestAnUnknownSectionIsPassedOver(t *testing.T) {
	path := filepath.Join(t.TempDir(), "map")
	if err := os.WriteFile(path, []byte("p sp 2 1\na 1 2 5\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	g, err := Import(t.Context(), []string{path}, ImportOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if err := g.Save(path); err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(path)
	data = bytes.Replace(data, []byte("index\x00"), []byte("later\x00"), 1)
	binary.LittleEndian.PutUint32(data[checkedFrom-4:], crc32.Checksum(data[checkedFrom:], castagnoli))
	var opened Graph
	if err := opened.attach(data); err != nil || opened.index != nil || opened.FreeFlow(0) != 5 {
		t.Errorf("got %v, the index %v and the times %v", err, opened.index, opened.freeFlow)
	}
}
