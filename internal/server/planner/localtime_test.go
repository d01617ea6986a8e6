package planner

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var timeField = regexp.MustCompile(`"(\w+)":"2026-03-10T(\d\d:\d\d)[\d:.]*(Z|[+-][\d:]+)"|"(driving_side)":"(\w+)"`)

func TestTimesAreLocalToTheirPlaces(t *testing.T) {
	g := testnet.Import(t, "", testnet.Border)
	r := testnet.Must(router.New(g, router.Options{}))
	t.Cleanup(r.Close)
	p, ctx := New(g, r, func() time.Time { return time.Date(2026, 3, 10, 5, 0, 0, 0, time.UTC) }, time.Hour), t.Context()
	route := func(fields string) proto.Message {
		return testnet.Must(p.Route(ctx, parse(t, new(tidewayv1.RouteRequest), fields), time.Now()))
	}
	matrix := func(fields string) proto.Message {
		return testnet.Must(p.Matrix(ctx, parse(t, new(tidewayv1.MatrixRequest), fields), time.Now(), Directly))
	}
	const eastwards, westwards = `"from": {"node": 1}, "to": {"node": 6}, `, `"from": {"node": 6}, "to": {"node": 1}, `
	for name, c := range map[string]struct {
		reply proto.Message
		want  string
	}{
		"shut in Portugal": {
			route(eastwards + `"depart_at": "2026-03-10T08:30"`),
			"depart_at 08:30Z arrive_at 10:11+01:00 depart_at 08:30Z arrive_at 10:11+01:00 start 08:30Z end 09:00Z",
		},
		"shut in Spain": {
			route(eastwards + `"depart_at": "2026-03-10T07:30"`),
			"depart_at 07:30Z arrive_at 09:01+01:00 depart_at 07:30Z arrive_at 09:01+01:00 start 08:39+01:00 end 09:00+01:00",
		},
		"from a point in Spain": {
			route(`"from": {"lat": 38.881, "lon": -7.01}, "to": {"node": 4}, "depart_at": "2026-03-10T12:00"`),
			"depart_at 12:00+01:00 arrive_at 11:03Z depart_at 12:00+01:00 arrive_at 11:03Z",
		},
		"an offset counts": {
			route(westwards + `"depart_at": "2026-03-10T12:00Z"`),
			"depart_at 13:00+01:00 arrive_at 12:11Z depart_at 13:00+01:00 arrive_at 12:11Z",
		},
		"arrive_by": {
			route(eastwards + `"arrive_by": "2026-03-10T12:00"`),
			"depart_at 10:48Z arrive_at 12:00+01:00 depart_at 10:48Z arrive_at 12:00+01:00",
		},
		"not_before": {
			route(`"from": {"node": 4}, "via": [{"node": 5, "not_before": "2026-03-10T15:00"}], "to": {"node": 6},
				"depart_at": "2026-03-10T12:00", "explain": true`),
			"depart_at 12:00Z arrive_at 15:01+01:00 depart_at 12:00Z arrive_at 13:04+01:00 enter_at 13:00+01:00 " +
				"depart_at 15:00+01:00 arrive_at 15:01+01:00 enter_at 15:00+01:00",
		},
		"on Malta": {
			route(`"from": {"node": 11}, "to": {"node": 12}, "depart_at": "2026-03-10T12:00", "steps": true`),
			"depart_at 12:00+01:00 arrive_at 12:01+01:00 depart_at 12:00+01:00 arrive_at 12:01+01:00 " +
				"driving_side left driving_side left",
		},
		"departures": {
			testnet.Must(p.Departures(ctx, parse(t, new(tidewayv1.DeparturesRequest),
				westwards+`"depart_at": "2026-03-10T12:00", "until": "2026-03-10T12:30", "every_s": 3600`), Directly)),
			"depart_at 12:00+01:00 arrive_at 11:11Z depart_at 12:00+01:00 arrive_at 11:11Z",
		},
		"an isochrone": {
			testnet.Must(p.Isochrone(ctx, parse(t, new(tidewayv1.IsochroneRequest),
				`"to": {"node": 6}, "arrive_by": "2026-03-10T12:00", "durations_s": [60]`), Directly)),
			"arrive_by 12:00+01:00",
		},
		"a matrix": {
			matrix(`"sources": [{"node": 6}, {"node": 1}], "targets": [{"node": 3}], "depart_at": "2026-03-10T08:30"`),
			"depart_at 08:30Z depart_at 08:30+01:00",
		},
	} {
		// The offsets also last through the bus.
		relayed := c.reply.ProtoReflect().New().Interface()
		if err := wire.UnmarshalReply(wire.Protobuf, testnet.Must(proto.Marshal(c.reply)), relayed); err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, m := range timeField.FindAllStringSubmatch(string(testnet.Must(wire.Marshal(wire.JSON, relayed, g.Zone()))), -1) {
			got = append(got, m[1]+m[4], m[2]+m[3]+m[5])
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s:\n got %s\nwant %s", name, strings.Join(got, " "), c.want)
		}
	}

	// Each source waits the half hour that is left by its own clock.
	for _, fields := range []string{
		`"sources": [{"node": 6}, {"node": 1}], "depart_at": "2026-03-10T08:30"`,
		`"sources": [{"node": 6, "depart_at": "2026-03-10T08:30"}, {"node": 1, "depart_at": "2026-03-10T08:30"}]`,
	} {
		for i, row := range matrix(fields + `, "targets": [{"node": 3}]`).(*tidewayv1.MatrixReply).Rows {
			if took := row.DurationsS[0]; took < 1800 || took > 2400 {
				t.Errorf("%s: source %d takes %v s", fields, i, took)
			}
		}
	}
}
