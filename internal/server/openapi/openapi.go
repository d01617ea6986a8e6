// Package openapi describes the HTTP API as an OpenAPI 3.1 document. The schemas
// come from the protobuf definitions, in the JSON form that package wire gives them.
package openapi

import (
	"encoding/json"
	"net/http"
	"strconv"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Path is where a router serves the document.
const Path = "/v1/openapi.json"

type object = map[string]any

// Operation is an endpoint as the document describes it.
type Operation struct {
	api.Operation
	Summary        string
	Request, Reply proto.Message // empty, to name the types
	Options        []api.Option  // set if the body may be a file of an outside format
}

var failures = []api.Code{
	api.InvalidRequest, api.Unauthorized, api.NoRoad, api.NoRoute, api.TooLarge,
	api.Overloaded, api.Internal, api.NotReady, api.Deadline,
}

// Document returns the description as JSON.
func Document(operations []Operation) ([]byte, error) {
	d := schemas{}
	// Whether a token is needed depends on how the router was started.
	guarded := []object{{}, {"token": []string{}}}
	flag := func(name string) object {
		return content("application/json", object{
			"type": "object", "properties": object{name: object{"type": "boolean"}},
		})
	}
	paths := object{
		"/healthz": get("health", "Succeed while the process runs", flag("healthy"), d.failures(), nil),
		"/readyz":  get("readiness", "Succeed while the router is ready", flag("ready"), d.failures(api.NotReady), nil),
		"/metrics": get("metrics", "Give metrics for Prometheus", content("text/plain", object{"type": "string"}),
			d.failures(api.Unauthorized), guarded),
		Path: get("openapi", "Give this document",
			content("application/json", object{"type": "object"}), d.failures(), nil),
	}
	events := operation("events", "Stream the updates of a watched trip, or without an id of all, each a WatchUpdate in JSON",
		content("text/event-stream", object{"type": "string"}),
		d.failures(api.InvalidRequest, api.Unauthorized, api.Overloaded, api.NotReady), guarded)
	events["parameters"] = []object{
		{"name": "id", "in": "query", "schema": object{"type": "string"}},
		{"name": "access_token", "in": "query", "schema": object{"type": "string"}},
	}
	paths[api.EventsPath] = object{"get": events}
	export := operation("export", "Give a stretch of past traffic, as JSON Lines of Traffic messages",
		content(api.ExportType, object{"type": "string"}), d.failures(failures...), guarded)
	export["parameters"] = []object{
		{"name": "from", "in": "query", "schema": object{"type": "string"}},
		{"name": "to", "in": "query", "schema": object{"type": "string"}},
	}
	paths[api.ExportPath] = object{"get": export}
	for _, op := range operations {
		described := operation(op.Name, op.Summary, d.body(op.Reply), d.failures(failures...), guarded)
		if op.Method != http.MethodGet {
			described["requestBody"] = object{"required": true, "content": d.body(op.Request)}
		} else if parameters := d.parameters(op.Request); len(parameters) > 0 {
			described["parameters"] = parameters
		}
		if op.Options != nil {
			files := d.body(op.Request)
			files["application/geo+json"], files["application/xml"] = object{}, object{}
			described["requestBody"] = object{"required": true, "content": files}
			described["parameters"] = options(op.Options)
		}
		paths[op.Path] = object{strings.ToLower(op.Method): described}
	}
	return json.MarshalIndent(object{
		"openapi": "3.1.0",
		"info": object{
			"title": "Tideway", "version": "1",
			"description": "The .proto files of package tideway.v1 explain each field.",
		},
		"paths": paths,
		"components": object{
			"schemas":         d,
			"securitySchemes": object{"token": object{"type": "http", "scheme": "bearer"}},
		},
	}, "", "  ")
}

func content(mediaType string, schema object) object {
	return object{mediaType: object{"schema": schema}}
}

func get(name, summary string, reply, responses object, security []object) object {
	return object{"get": operation(name, summary, reply, responses, security)}
}

func operation(name, summary string, reply, responses object, security []object) object {
	responses[strconv.Itoa(http.StatusOK)] = object{"description": "Success", "content": reply}
	return object{
		"operationId": name, "summary": summary, "responses": responses, "security": append([]object{}, security...),
	}
}

// schemas gathers the messages that the document refers to, by name.
type schemas map[string]object

func (d schemas) body(m proto.Message) object {
	both := content(wire.JSON.ContentType(), d.message(m.ProtoReflect().Descriptor()))
	both[wire.Protobuf.ContentType()] = object{}
	return both
}

func (d schemas) parameters(request proto.Message) (all []object) {
	for _, p := range wire.Parameters(request.ProtoReflect().Descriptor()) {
		all = append(all, object{"name": p.Name, "in": "query", "explode": false, "schema": d.field(p.Field)})
	}
	return all
}

func options(all []api.Option) (parameters []object) {
	for _, o := range all {
		parameters = append(parameters, object{"name": o.Parameter, "in": "query", "schema": object{"type": o.Type}})
	}
	return parameters
}

func (d schemas) failures(codes ...api.Code) object {
	byStatus := map[int][]string{}
	for _, code := range codes {
		byStatus[code.Status()] = append(byStatus[code.Status()], string(code))
	}
	responses := object{}
	for status, names := range byStatus {
		responses[strconv.Itoa(status)] = object{
			"description": strings.Join(names, " or "), "content": d.body(&tidewayv1.ErrorReply{}),
		}
	}
	return responses
}

// geometryDepths says how deeply GeoJSON nests the coordinates of each type.
var geometryDepths = map[string]int{"LineString": 2, "MultiLineString": 3, "Polygon": 3, "MultiPolygon": 4}

func (d schemas) message(m protoreflect.MessageDescriptor) object {
	name := string(m.Name())
	if name == "Timestamp" {
		return object{"type": "string", "format": "date-time"}
	}
	if depth := geometryDepths[name]; depth > 0 {
		coordinates := object{"type": "number"}
		for range depth {
			coordinates = list(coordinates)
		}
		d[name] = object{
			"type":       "object",
			"properties": object{"type": object{"type": "string", "const": name}, "coordinates": coordinates},
		}
	}
	if name == "Shape" {
		d[name] = object{"type": "object", "properties": object{
			"type":        object{"type": "string", "enum": []string{"Point", "LineString", "MultiLineString"}},
			"coordinates": list(numberOr(numberOr(object{"type": "number"}))),
		}}
	}
	if d[name] == nil {
		properties := object{}
		d[name] = object{"type": "object", "properties": properties}
		for i := range m.Fields().Len() {
			field := m.Fields().Get(i)
			properties[string(field.Name())] = d.field(field)
		}
	}
	return object{"$ref": "#/components/schemas/" + name}
}

func list(items object) object { return object{"type": "array", "items": items} }

func numberOr(items object) object {
	return object{"type": []string{"number", "array"}, "items": items}
}

func (d schemas) field(field protoreflect.FieldDescriptor) object {
	switch {
	case field.IsMap():
		return object{"type": "object", "additionalProperties": d.value(field.MapValue())}
	case field.IsList():
		return list(d.value(field))
	case wire.NullIfUnset(field):
		return object{"anyOf": []object{d.value(field), {"type": "null"}}}
	}
	return d.value(field)
}

func (d schemas) value(field protoreflect.FieldDescriptor) object {
	switch field.Kind() {
	case protoreflect.MessageKind:
		return d.message(field.Message())
	case protoreflect.BoolKind:
		return object{"type": "boolean"}
	case protoreflect.DoubleKind:
		if holder := field.ContainingMessage().Name(); holder == "Row" || holder == "Departure" {
			return object{"type": []string{"number", "null"}, "format": "double"} // null without a route
		}
		return object{"type": "number", "format": "double"}
	case protoreflect.Int64Kind:
		return object{"type": "integer", "format": "int64"}
	case protoreflect.Uint32Kind, protoreflect.Uint64Kind:
		return object{"type": "integer", "format": "int64", "minimum": 0}
	}
	return object{"type": "string"}
}
