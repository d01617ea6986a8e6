package placefile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// geoJSON is any GeoJSON object.
type geoJSON struct {
	Type                 string
	Coordinates          json.RawMessage
	Geometry             *geoJSON
	Features, Geometries []*geoJSON
}

// ReadAreas reads the polygons of a GeoJSON file, which may hold no other geometry.
func ReadAreas(r io.Reader) ([]*tidewayv1.Polygon, error) {
	text, err := readText(r)
	if err != nil {
		return nil, err
	}
	var root geoJSON
	if err := json.Unmarshal(text, &root); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			line := 1 + bytes.Count(text[:syntax.Offset], []byte("\n"))
			return nil, fmt.Errorf("line %d: it is not JSON: %w", line, err)
		}
		return nil, fmt.Errorf("it is not GeoJSON: %w", err)
	}
	areas, err := root.polygons()
	if err == nil && len(areas) == 0 {
		err = errors.New("it has no polygon")
	}
	return areas, err
}

func (g *geoJSON) polygons() (areas []*tidewayv1.Polygon, err error) {
	if g == nil {
		return nil, nil
	}
	coordinates := g.Coordinates
	switch g.Type {
	case "Feature", "FeatureCollection", "GeometryCollection":
		for _, part := range slices.Concat([]*geoJSON{g.Geometry}, g.Features, g.Geometries) {
			found, err := part.polygons()
			if err != nil {
				return nil, err
			}
			areas = append(areas, found...)
		}
		return areas, nil
	case "Polygon":
		coordinates = fmt.Appendf(nil, "[%s]", coordinates)
	case "MultiPolygon":
	default:
		return nil, fmt.Errorf("the type %s is no area: use GeoJSON's Polygon or MultiPolygon", wire.Quote(g.Type))
	}
	var m tidewayv1.MultiPolygon
	if err := wire.Unmarshal(wire.JSON, fmt.Appendf(nil, `{"coordinates":%s}`, coordinates), &m); err != nil {
		return nil, fmt.Errorf("a %s is malformed: %w", g.Type, err)
	}
	return m.Polygons, nil
}
