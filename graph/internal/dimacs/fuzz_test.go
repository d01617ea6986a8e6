package dimacs

import (
	"strings"
	"testing"
	"time"
)

func FuzzRead(f *testing.F) {
	f.Add("c roads\np sp 3 2\na 1 2 +5\r\na 3 1 0\n")
	f.Add("p aux sp co 3\nv 1 9000000 45000000\nv 3 -1 2\nv 2 0 0\n")
	f.Fuzz(func(t *testing.T, text string) {
		if m, err := ReadGraph(strings.NewReader(text), "g", time.Second); err == nil {
			for _, a := range m.Arcs {
				if int(max(a.Tail, a.Head)) >= len(m.IDs) {
					t.Fatalf("%+v leaves the %d nodes", a, len(m.IDs))
				}
			}
		} else if !strings.HasPrefix(err.Error(), "g:") {
			t.Errorf("the error names no place: %v", err)
		}
		if points, err := ReadCoordinates(strings.NewReader(text), "c", 3); err == nil && len(points) != 3 {
			t.Errorf("got %v", points)
		}
	})
}
