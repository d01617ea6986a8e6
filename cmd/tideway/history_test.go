package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestThePastFromARouterAndFromItsFolder(t *testing.T) {
	enterFixture(t)
	s := serve(t, "d.graph --traffic day.jsonl --now 2026-03-10T08:00:00Z")
	expect(t, "publish jam.jsonl --url "+s.HTTP, exitDone)
	s.stop()
	s = serve(t, "d.graph --now 2026-03-11T08:00:00Z")

	const then, stretch = " --as-of 2026-03-10T08:30:00Z", " --from 2026-03-10T08:20:00Z --to 2026-03-10T08:30:00Z"
	const trip = "route node:1 node:2 --json --explain"
	expect(t, trip+" --url "+s.HTTP, exitDone, `"duration_s":60,`)
	for _, source := range []string{" --url " + s.HTTP, " --nats " + s.NATS, " --graph d.graph"} {
		expect(t, trip+then+source, exitDone, `"duration_s":240,`, `"depart_at":"2026-03-10T05:30:00-03:00"`)
		expect(t, trip+then+source+" --mode predicted", exitDone, `"duration_s":120,`, `"usual_s":120,`)
		expect(t, "matrix node:1 node:2"+then+source, exitDone, "240")
		expect(t, trip+" --as-of 2026-03-09T08:30"+source, exitFailed, "before the archive's start")
		expect(t, trip+" --as-of 2199-01-01T00:00"+source, exitFailed, "in the future")
	}
	expect(t, "route node:1 node:2 --depart-at 2026-03-10T08:30:00Z --url "+s.HTTP, exitDone, "live speeds were not used")
	const inspect = "inspect d.graph --segment 1,2 --span 0s --as-of 2026-03-10T08:30:00.000123Z"
	described := expect(t, inspect, exitDone, "factor 0.1 until", "600.000 s")
	if fetched := expect(t, inspect+" --url "+s.HTTP, exitDone); fetched.out != described.out || fetched.err != "" {
		t.Errorf("the folder gives\n%s\nand the router\n%s%s", described.out, fetched.out, fetched.err)
	}
	if got := expect(t, "inspect d.graph --as-of 2026-03-09T08:30 --url "+s.HTTP, exitFailed); !strings.Contains(got.err, "--as-of: 2026-") {
		t.Errorf("got %s", got.err)
	}

	remote := expect(t, "export --url "+s.HTTP+stretch, exitDone, `"factor":0.1,"valid_until":"2026-03-10T06:00`)
	if local := expect(t, "export --data tideway-data/d"+stretch, exitDone); local.out != remote.out {
		t.Errorf("the folder gives\n%s\nand the router\n%s", local.out, remote.out)
	}
	expect(t, "export --graph d.graph -o past.jsonl.gz"+stretch, exitDone)
	const replayed = trip + " --graph d.graph --traffic past.jsonl.gz --strict --now 2026-03-10T08:30:00Z"
	expect(t, replayed, exitDone, `"duration_s":240,`)
	expect(t, replayed+" --mode predicted", exitDone, `"duration_s":120,`)
	expect(t, "publish past.jsonl.gz --url "+s.HTTP, exitDone)

	expect(t, "export -o none.jsonl --from 2026-03-09T08:00 --url "+s.HTTP, exitFailed, "before the archive's start")
	if _, err := os.Stat("none.jsonl"); err == nil {
		t.Error("a failed export has left a file")
	}
	for _, source := range []string{" --graph d.graph", " --data tideway-data/d"} {
		expect(t, "export -o d.graph"+source, exitWrongCall, "is the input")
	}
	expect(t, "export --data .", exitFailed, "has no archive")
	for _, line := range []string{
		"export", "export --data x --url y", "export --data x --from noon", "inspect d.graph --data x",
		"inspect d.graph --url y", inspect + " --data x --url y",
		trip + then + " --graph d.graph --traffic jam.jsonl", "serve d.graph --archive-size much",
	} {
		if got := expect(t, line, exitWrongCall); !strings.Contains(got.err, "--") {
			t.Errorf("%s names no flag: %s", line, got.err)
		}
	}
}

func TestARouterWithoutADataFolderKeepsAnArchiveWhileItRuns(t *testing.T) {
	enterFixture(t)
	home := t.TempDir()
	for _, name := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		t.Setenv(name, home)
	}
	first := serve(t, "d.graph")
	second := serve(t, "d.graph --nats "+first.NATS)
	then := " --url " + second.HTTP + " --as-of " + time.Now().Format(time.RFC3339Nano)
	expect(t, "route node:1 node:2 --json"+then, exitDone, `"duration_s":60,`)
	expect(t, "inspect d.graph"+then, exitDone, "0 reports")
	second.stop()
	_ = filepath.WalkDir(home, func(path string, entry fs.DirEntry, _ error) error {
		if entry.Name() == "archive" {
			t.Errorf("%s is left", path)
		}
		return nil
	})
}
