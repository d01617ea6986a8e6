package datadir

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAScratchFolderLastsAsLongAsItsProcess(t *testing.T) {
	root := t.TempDir()
	exists := func(dir string) bool {
		_, err := os.Stat(dir)
		return err == nil
	}
	scratch := func() (string, func() error) {
		dir, remove, err := Scratch(root)
		if err != nil {
			t.Fatal(err)
		}
		return dir, remove
	}
	running, removeRunning := scratch()
	killed := filepath.Join(root, "killed")
	if err := os.MkdirAll(filepath.Join(killed, "archive"), 0o700); err != nil {
		t.Fatal(err)
	}
	next, removeNext := scratch()
	if next == running || !exists(running) || exists(killed) {
		t.Errorf("got %s beside %s; that exists: %t, and the killed one's: %t", next, running, exists(running), exists(killed))
	}
	if removeRunning() != nil || removeNext() != nil || exists(running) || exists(next) {
		t.Error("a folder was not removed")
	}
}
