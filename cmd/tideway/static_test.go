package main

import (
	"os"
	"testing"
)

func TestServeKeepsItsStaticMethodBesideTheGraphOrInItsDataFolder(t *testing.T) {
	enterFixture(t)
	expect(t, "serve d.graph --static hub", exitWrongCall,
		`--static: "hub" is not one of ch, hh, hh-star, edge-flags, alt`)
	expect(t, "serve d.graph --static-refresh=-1s", exitWrongCall, "--static-refresh must not be negative")
	run := func(logged ...string) {
		t.Helper()
		s := serve(t, "d.graph --static hh-star")
		expect(t, "route node:1 node:4 --mode none --json --url "+s.HTTP, exitDone, `"potential":"hh-star"`)
		s.stop()
		contains(t, "the log", s.log.String(), logged...)
	}
	run(`"from_file":false`)
	run(`"from_file":true`)
	if err := os.Truncate("d.graph.hh-star", 100); err != nil {
		t.Fatal(err)
	}
	run("building d.graph.hh-star again: it is damaged", `"from_file":false`)

	// Nobody can write this, as in a folder that is mounted read-only.
	check(t, os.Remove("d.graph.hh-star"))
	check(t, os.Mkdir("d.graph.hh-star", 0o700))
	run(`"from_file":false`)
	run(`"from_file":true`)
	_, err := os.Stat("tideway-data/d/static.hh-star")
	check(t, err)
}
