package csvfile

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// readNodes reads ids with spaces or punctuation between them, in brackets or not.
func readNodes(cell string) (nodes []int64, fault *wire.Error) {
	for id := range strings.FieldsFuncSeq(cell, func(r rune) bool { return strings.ContainsRune(" ,;|[]{}()", r) }) {
		node, fault := csvcell.ID(id)
		if fault != nil {
			return nil, fault
		}
		nodes = append(nodes, node)
	}
	if len(nodes) < 2 {
		return nil, csvcell.Expected("two ids or more", cell)
	}
	return nodes, nil
}

var lineString = regexp.MustCompile(`(?is)^(?:SRID=4326;)?LINESTRING\s*Z?M?\s*\((.*)\)$`)

// readLine reads well-known text, and drops altitudes.
func readLine(cell string) (coordinates []float64, fault *wire.Error) {
	const want = "a line like LINESTRING (7.42 43.73, 7.43 43.74)"
	match := lineString.FindStringSubmatch(strings.ReplaceAll(cell, "\u00a0", " "))
	if match == nil {
		return nil, csvcell.Expected(want, cell)
	}
	for point := range strings.SplitSeq(match[1], ",") {
		numbers := strings.Fields(point)
		if len(numbers) < 2 || len(numbers) > 4 {
			return nil, csvcell.Expected(want, cell)
		}
		for _, text := range numbers[:2] {
			number, fault := csvcell.Number(text)
			if fault != nil {
				return nil, fault
			}
			coordinates = append(coordinates, number)
		}
	}
	return coordinates, nil
}

// readDirection gives that of a way as a message has it. Valhalla writes 1 for along the way, and 0 for against it.
// A word that is not known is left for the router to refuse.
func readDirection(cell string) string {
	word := strings.ToLower(cell)
	if number, fault := csvcell.Number(cell); fault == nil {
		word = strconv.FormatFloat(number, 'f', -1, 64)
	}
	switch word {
	case "forwards", "fwd", "true", "1", "+":
		return "forward"
	case "backwards", "bwd", "reverse", "false", "0", "-1", "-":
		return "backward"
	}
	return word
}
