package positions

import (
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func TestABoardKeepsTheLatestSoundPositions(t *testing.T) {
	var b Board
	now := time.Now()
	update := func(wantErr string, vehicles ...*tidewayv1.Position) {
		t.Helper()
		_, err := b.Update(&tidewayv1.Positions{Vehicles: vehicles}, now)
		if (err == nil) != (wantErr == "") || err != nil && !strings.Contains(err.Error(), wantErr) {
			t.Errorf("got %v, want %q", err, wantErr)
		}
	}
	update("", &tidewayv1.Position{Id: "silent"}, &tidewayv1.Position{Id: "a"}, &tidewayv1.Position{Id: "gone"})
	now = now.Add(Memory)
	update("", &tidewayv1.Position{Id: "a", Lat: 45}, &tidewayv1.Position{Id: "gone", Gone: true})
	update("vehicles[1]: lat", &tidewayv1.Position{Id: "a", Lat: 46}, &tidewayv1.Position{Id: "b", Lat: math.NaN()})
	update("vehicles[0]: id", &tidewayv1.Position{})
	many := make([]*tidewayv1.Position, MaxVehicles)
	for i := range many {
		many[i] = &tidewayv1.Position{Id: strconv.Itoa(i)}
	}
	update("limit", many...)
	if got := b.Append(nil, now.Add(time.Second)); len(got) != 1 || got[0].ID != "a" || got[0].Lat != 45 {
		t.Errorf("got %+v", got)
	}
}
