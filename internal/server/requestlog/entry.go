package requestlog

import (
	"encoding/json"
	"time"
	"unicode/utf8"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// longestResult is the most bytes that a result may have in protobuf. A longer one loses its longest lists.
const longestResult = 32 << 10

// Entry is one request with its outcome.
type Entry struct {
	Time                             time.Time // by the router's clock, in the map's zone
	Took                             time.Duration
	ID, Router, Operation, Transport string
	Position                         uint64        // in JetStream
	Request                          proto.Message // nil if it was not read
	Body                             []byte        // the request as it came, if that was JSON
	Reply                            proto.Message // is ignored if Failed is set
	Failed                           *api.Error
}

type line struct {
	Time      time.Time        `json:"time"`
	ID        string           `json:"id"`
	Router    string           `json:"router"`
	Operation string           `json:"operation"`
	Transport string           `json:"transport"`
	Millis    float64          `json:"took_ms"`
	Position  uint64           `json:"position"`
	Request   json.RawMessage  `json:"request,omitzero"`
	Result    json.RawMessage  `json:"result,omitzero"`
	LeftOut   []string         `json:"left_out,omitzero"`
	Error     *tidewayv1.Error `json:"error,omitzero"`
}

func (e Entry) encode() (text []byte, err error) {
	l := line{
		Time: e.Time, ID: e.ID, Router: e.Router, Operation: e.Operation, Transport: e.Transport,
		Millis: float64(e.Took.Microseconds()) / 1e3, Position: e.Position,
	}
	if e.Request != nil {
		if l.Request, err = e.requestJSON(); err != nil {
			return nil, err
		}
	}
	if e.Failed != nil {
		l.Error = e.Failed.Reply().Error
	} else {
		var result proto.Message
		result, l.LeftOut = shortened(e.Reply)
		if l.Result, err = wire.Marshal(wire.JSON, result, e.Time.Location()); err != nil {
			return nil, err
		}
	}
	if text, err = json.Marshal(l); err != nil {
		return nil, err
	}
	return append(wire.ForTerminals(text), '\n'), nil
}

// requestJSON has the zeros that the caller wrote, and no others, since a zero overrides a preset.
func (e Entry) requestJSON() ([]byte, error) {
	if json.Valid(e.Body) && utf8.Valid(e.Body) {
		return e.Body, nil
	}
	return wire.MarshalRequest(wire.JSON, e.Request)
}

// shortened copies a reply without its bulk, which as_of can bring back. It leaves the reply alone, since that may be shared.
func shortened(reply proto.Message) (_ proto.Message, leftOut []string) {
	short := reply.ProtoReflect().New()
	reply.ProtoReflect().Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		short.Set(field, value)
		return true
	})
	switch m := short.Interface().(type) {
	case *tidewayv1.RouteReply:
		m.Routes = outlines(m.Routes)
	case *tidewayv1.TourReply:
		m.Routes = outlines(m.Routes)
	}
	for _, name := range []protoreflect.Name{"features", "rows", "departures", "sources", "targets", "warnings"} {
		field := short.Descriptor().Fields().ByName(name)
		if field != nil && short.Has(field) && proto.Size(short.Interface()) > longestResult {
			short.Clear(field)
			leftOut = append(leftOut, string(name))
		}
	}
	return short.Interface(), leftOut
}

// outlines keeps the routes' times, costs, waits and warnings, and a polyline that is not long.
func outlines(routes []*tidewayv1.Route) (short []*tidewayv1.Route) {
	for _, r := range routes {
		outline := &tidewayv1.Route{
			DurationS: r.DurationS, DistanceM: r.DistanceM, FreeFlowS: r.FreeFlowS, DepartAt: r.DepartAt,
			ArriveAt: r.ArriveAt, LikelyS: r.LikelyS, Waits: r.Waits, Warnings: r.Warnings,
			CostS: r.CostS, CostGapS: r.CostGapS,
		}
		if len(r.GetPolyline()) <= longestResult/4 {
			outline.Polyline = r.Polyline
		}
		for _, leg := range r.Legs {
			outline.Legs = append(outline.Legs, &tidewayv1.Leg{
				DurationS: leg.DurationS, DistanceM: leg.DistanceM, FreeFlowS: leg.FreeFlowS,
				DepartAt: leg.DepartAt, ArriveAt: leg.ArriveAt, CostS: leg.CostS,
			})
		}
		short = append(short, outline)
	}
	return short
}
