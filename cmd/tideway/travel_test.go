package main

import "testing"

// lane is a street from 1 to 2, and a path of 1 m that leads on to 3.
const lane = `<osm version="0.6">
<node id="1" lat="45" lon="9"/><node id="2" lat="45.009" lon="9"/><node id="3" lat="45.01" lon="9"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way>
<way id="2"><nd ref="2"/><nd ref="3"/><tag k="highway" v="path"/><tag k="width" v="1"/></way>
</osm>`

func TestBicyclesAndWalkersShareABus(t *testing.T) {
	enterFixture(t)
	writeFiles(t, map[string]string{
		"lane.osm": lane, "ebike.toml": "speeds.other = 20\n",
		"usual.toml": expect(t, "settings --by foot", exitDone, "steps = 2.5").out,
	})
	expect(t, "import lane.osm --by bicycle --settings ebike.toml -o bicycle.graph", exitDone, "Travel by bicycle")
	expect(t, "import lane.osm --by foot --settings usual.toml -o foot.graph", exitDone, "Travel by foot")
	bus := " --nats " + serve(t, "bicycle.graph --namespace bicycle").NATS
	bicycle, foot := " --namespace bicycle"+bus, " --namespace foot"+bus
	serve(t, "foot.graph"+foot)

	expect(t, "publish jam.jsonl"+bicycle, exitDone, "speeds do nothing to bicycles")
	expect(t, "route node:1 node:2"+bicycle, exitDone, "Route 3 min 00 s")
	expect(t, "route node:1 node:2"+foot, exitDone, "Route 12 min 01 s")
	expect(t, "route node:1 node:3 --vehicle bicycle --width 0.9"+bicycle, exitDone)
	expect(t, "route node:1 node:3 --vehicle bicycle --width 1.1"+bicycle, exitFailed, "no_route")
	expect(t, "route node:1 node:2 --vehicle bicycle"+foot, exitFailed, "--by bicycle")
	expect(t, "serve foot.graph --http 127.0.0.1:0"+bicycle, exitFailed, "imported by bicycle")
}
