package service

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/preset"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// aroundTwo is an area about the diamond's node 2.
const aroundTwo = `{"type": "Polygon", "coordinates": [[[9.009, 45.004], [9.011, 45.004], [9.01, 45.006]]]}`

const fleetPresets = `
slow:
  vehicle: {speed_factor: 0.5}
  alternatives: 1
cargo-bike-free:
  avoid_areas: [` + aroundTwo + "]\n"

func startWithPresets(t *testing.T) *rig {
	config := testConfig(t)
	config.Presets = writeFile(t, "fleet.yaml", fleetPresets)
	return listen(t, config).load(testnet.Diamond(t))
}

func (r *rig) reloadPresets(text string) error {
	must(0, os.WriteFile(r.config.Presets, []byte(text), 0o600))(r.tb)
	return r.ReloadPresets()
}

func TestAPresetEqualsItsOptions(t *testing.T) {
	t.Parallel()
	r := startWithPresets(t)
	const ends, at = `"from": {"node": 1}, "to": {"node": 4}`, `, "depart_at": "2100-01-01T08:00:00Z"`
	for _, c := range []struct {
		op      api.Operation
		request string
		reply   api.Reply
	}{
		{api.Route, ends + at, new(tidewayv1.RouteReply)},
		{api.Tour, ends + at, new(tidewayv1.TourReply)},
		{api.Departures, ends + at, new(tidewayv1.DeparturesReply)},
		{api.Matrix, `"sources": [{"node": 1}], "targets": [{"node": 4}]` + at, new(tidewayv1.MatrixReply)},
		{api.Isochrone, `"from": {"node": 1}, "durations_s": [100]` + at, new(tidewayv1.IsochroneReply)},
		{api.Nearest, `"at": {"lat": 45.005, "lon": 9.01}`, new(tidewayv1.NearestReply)},
	} {
		answer := func(more string) proto.Message {
			r.ask(r.nats, c.op, "{"+c.request+more+"}", c.reply)
			if search := c.reply.ProtoReflect().Descriptor().Fields().ByName("search"); search != nil {
				c.reply.ProtoReflect().Clear(search)
			}
			return proto.Clone(c.reply)
		}
		named := answer(`, "preset": "cargo-bike-free"`)
		if want := answer(`, "avoid_areas": [` + aroundTwo + "]"); !proto.Equal(named, want) || proto.Equal(named, answer("")) {
			t.Errorf("%s: got %v, want %v, which is not a plain answer", c.op.Name, named, want)
		}
		wantRefusal(t, ask(r.http, c.op, "{"+c.request+`, "preset": "fast"}`, c.reply), api.InvalidRequest,
			`preset: "fast" is unknown; the presets are "cargo-bike-free", "slow"`)
	}
	r.expect(acrossWith(`"preset": "slow", "vehicle": {"speed_factor": 0.8}`), 2, 150)
	r.expect(acrossWith(`"preset": "cargo-bike-free", "avoid_areas": []`), 2, 120)

	var request tidewayv1.RouteRequest
	must(0, wire.Unmarshal(wire.JSON, []byte(acrossWith(`"preset": "slow", "vehicle": {"type": "van"}`)), &request))(t)
	r.expect(string(must(wire.MarshalRequest(wire.JSON, &request))(t)), 2, 240)

	for path, want := range map[string]string{
		"/route/v1/slow/9,45;9.02,45":                  `"duration":240`,
		"/route/v1/slow/9,45;9.02,45?speed_factor=0.8": `"duration":150`,
		"/route/v1/driving/9,45;9.02,45":               `"duration":120`,
		"/table/v1/cargo-bike-free/9,45;9.02,45":       `[[0,180],[180,0]]`,
		"/trip/v1/slow/9,45;9.02,45":                   `"duration":480`,
		"/route/v1/sloww/9,45;9.02,45":                 `the presets are \"cargo-bike-free\", \"slow\"`,
	} {
		if _, got := r.raw(http.MethodGet, path, ""); !strings.Contains(got, want) || strings.Contains(got, `"duration":360`) {
			t.Errorf("%s: got %s, want %s and no alternative", path, got, want)
		}
	}
}

func TestPresetsReload(t *testing.T) {
	t.Parallel()
	r := startWithPresets(t)
	slow := acrossWith(`"preset": "slow", "depart_at": "2100-01-01T08:00:00Z"`)
	watchBy := func(id, preset string) string {
		return fmt.Sprintf(`{"id": %q, "trip": %s}`, id, acrossWith(`"preset": %q`, preset))
	}
	r.expect(slow, 2, 240)
	wantUpdate(t, r.watchOf(watchBy("a", "slow")), "started", 1, 2, 4)
	wantUpdate(t, r.watchOf(watchBy("b", "cargo-bike-free")), "started", 1, 3, 4)
	next, before := r.pushes("a"), r.statusOf().Presets.Digest

	for text, want := range map[string]string{
		"slow:\n  vehicle:\n    type: van\n    speed_factor: 2": `preset "slow", line 4: vehicle.speed_factor: `,
		"slow:\n  vehicle:\n    height_m: 3\n    max_kmh: 90":   `preset "slow", line 3: vehicle.height_m: `,
		"slow:\n  epsilon: 0.1\n  avoid:\n  - toll\n  - hills":  `preset "slow", line 5: avoid[1]: `,
		"": "the file is empty",
	} {
		err, status := r.reloadPresets(text), r.statusOf().Presets
		if err == nil || !strings.Contains(status.ReloadError, want) || status.Digest != before {
			t.Errorf("%q: got %v and %v, want %s", text, err, status, want)
		}
	}
	r.expect(slow, 2, 240)

	must(0, r.reloadPresets(strings.Replace(fleetPresets, "0.5", "0.25", 1)))(t)
	if status := r.statusOf().Presets; status.ReloadError != "" || status.Digest == before {
		t.Errorf("got %v", status)
	}
	r.expect(slow, 2, 480)
	for next().Reason != "released" {
		continue
	}
	if got := wantUpdate(t, r.watchOf(watchBy("a", "slow")), "started", 1, 2, 4); got.Route.DurationS != 480 {
		t.Errorf("got %v", got)
	}
	wantUpdate(t, r.watchOf(watchBy("b", "cargo-bike-free")), "renewed", 1, 3, 4)

	must(0, r.reloadPresets("{}"))(t)
	wantRefusal(t, ask(r.nats, api.Watch, watchBy("b", "cargo-bike-free"), new(tidewayv1.WatchUpdate)),
		api.InvalidRequest, `trip.preset: "cargo-bike-free" is unknown`)
}

func TestALoggedOSRMRequestKeepsWhatItsURLTurnedOff(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.RequestLog = writeFile(t, "requests.jsonl", "")
	config.Presets = writeFile(t, "fleet.yaml", "calm: {avoid: [toll], continue_straight: true, traffic: none}")
	r := listen(t, config).load(testnet.Diamond(t))
	r.raw(http.MethodGet, "/route/v1/calm/9,45;9.02,45?exclude=none&continue_straight=false", "")
	var line struct{ Request json.RawMessage }
	eventually(t, "the request is logged", func() bool {
		return json.Unmarshal(must(os.ReadFile(config.RequestLog))(t), &line) == nil
	})
	var again tidewayv1.RouteRequest
	must(0, wire.Unmarshal(wire.JSON, line.Request, &again))(t)
	must(0, must(preset.Load(config.Presets))(t).Apply(&again, preset.WrittenIn(wire.JSON, line.Request)))(t)
	if len(again.Avoid) > 0 || again.ContinueStraight || again.Traffic != "none" {
		t.Errorf("%s is repeated as %v", line.Request, &again)
	}
}
