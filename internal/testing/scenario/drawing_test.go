package scenario

import (
	"fmt"
	"html"
	"math"
	"regexp"
	"strings"

	"github.com/tideway-router/tideway/graph"
)

const (
	columnMetres    = 250
	rowMetres       = 500
	metresPerDegree = 6371008.8 * math.Pi / 180

	// plainRoad is driven at 60 km/h, so that a kilometre takes a minute.
	plainRoad = "highway=primary maxspeed=75"
)

// drawing is the input of a map command.
type drawing struct {
	points   map[string]graph.Point // nodes and marks, by their character
	settings string                 // for the import, as TOML
	osm      string                 // the same map as OSM XML
}

func isNode(name string) bool { return len(name) == 1 && "1" <= name && name <= "9" }

// parseDrawing reads a picture, whose top left corner lies at origin, and the
// lines that describe its ways, nodes and restrictions.
func parseDrawing(text string, origin graph.Point) (*drawing, error) {
	d := &drawing{points: map[string]graph.Point{}}
	var elements strings.Builder
	nodeTags := map[string]string{}
	wayIDs := map[string]int{}
	row, id := 0, 0
	for line := range strings.Lines(text) {
		if picture, ok := strings.CutPrefix(line, ">"); ok {
			if err := d.placeRow(picture, row, origin); err != nil {
				return nil, err
			}
			row++
			continue
		}
		if setting, ok := strings.CutPrefix(line, "set "); ok {
			d.settings += strings.TrimSpace(setting) + "\n"
			continue
		}
		subject, tags, _ := strings.Cut(line, ":")
		words := strings.Fields(subject)
		id++
		switch {
		case len(words) == 0:
		case len(words) == 2 && words[0] == "node" && d.has(words[1]):
			nodeTags[words[1]] = tags
		case len(words) == 2 && words[0] == "way":
			wayIDs[words[1]] = id
			fmt.Fprintf(&elements, `<way id="%d">`, id)
			for name := range strings.SplitSeq(words[1], "-") {
				if !d.has(name) {
					return nil, fmt.Errorf("way %s: the picture has no node %s", words[1], name)
				}
				fmt.Fprintf(&elements, `<nd ref="%s"/>`, name)
			}
			if !strings.Contains(tags, "highway=") && !strings.Contains(tags, "route=") {
				tags = strings.TrimSpace(tags) + " " + plainRoad
			}
			fmt.Fprintf(&elements, "%s</way>\n", tagsXML(tags))
		case len(words) == 6 && words[0] == "from":
			fmt.Fprintf(&elements, `<relation id="%d">`, id)
			for i := 0; i < len(words); i += 2 {
				for name := range strings.SplitSeq(words[i+1], ",") {
					kind, ref := "node", name
					if !d.has(name) {
						kind, ref = "way", fmt.Sprint(wayIDs[name])
						if wayIDs[name] == 0 {
							return nil, fmt.Errorf("%s is neither a node nor a way", name)
						}
					}
					fmt.Fprintf(&elements, `<member type=%q ref=%q role=%q/>`, kind, ref, words[i])
				}
			}
			fmt.Fprintf(&elements, "%s</relation>\n", tagsXML("type=restriction "+tags))
		default:
			return nil, fmt.Errorf("cannot read %q", line)
		}
	}
	for name, p := range d.points {
		if isNode(name) {
			fmt.Fprintf(&elements, `<node id="%s" lat="%.7f" lon="%.7f">%s</node>`+"\n", name, p.Lat,
				p.Lon, tagsXML(nodeTags[name]))
		}
	}
	d.osm = "<osm version=\"0.6\">\n" + elements.String() + "</osm>\n"
	return d, nil
}

func (d *drawing) has(node string) bool {
	_, drawn := d.points[node]
	return drawn && isNode(node)
}

func (d *drawing) placeRow(picture string, row int, origin graph.Point) error {
	for column, c := range picture {
		name := string(c)
		if !isNode(name) && (c < 'a' || c > 'z') {
			continue
		}
		if _, again := d.points[name]; again {
			return fmt.Errorf("the picture has %s twice", name)
		}
		d.points[name] = graph.Point{
			Lat: origin.Lat - float64(row*rowMetres)/metresPerDegree,
			Lon: origin.Lon + float64(column*columnMetres)/metresPerDegree/math.Cos(origin.Lat*math.Pi/180),
		}
	}
	return nil
}

var tagKey = regexp.MustCompile(`(?:^|\s)([a-z][a-zA-Z0-9_:]*)=`)

// tagsXML converts "key=value key=value". A value may hold spaces. Of two equal keys the first counts.
func tagsXML(tags string) string {
	var xml strings.Builder
	seen, values := map[string]bool{}, tagKey.Split(tags, -1)
	for i, key := range tagKey.FindAllStringSubmatch(tags, -1) {
		if !seen[key[1]] {
			seen[key[1]] = true
			fmt.Fprintf(&xml, `<tag k="%s" v="%s"/>`, key[1], html.EscapeString(strings.TrimSpace(values[i+1])))
		}
	}
	return xml.String()
}
