package wire

import (
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// ping reads one inside a request, in all the forms that [DecodePings] takes.
func (r messageReader) ping(m *tidewayv1.Ping) *Error {
	var p Ping
	fault := jsonPingSchema.readJSON(r.jsonReader, &p)
	m.Vehicle, m.Lat, m.Lon, m.AccuracyM = p.Vehicle, p.Lat, p.Lon, p.Accuracy
	if !p.Time.IsZero() {
		m.Time = timestamppb.New(p.Time)
	}
	if p.HasKMH {
		m.Kmh = &p.KMH
	}
	if p.HasHeading {
		m.Heading = &p.Heading
	}
	return fault
}
