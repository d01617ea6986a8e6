package load

import (
	"strings"
	"testing"
)

func FuzzDetect(f *testing.F) {
	for _, seed := range []string{graphText, coordinatesText, osmText, "\x00\x00\x00\x0d\x0a\x09OSMHeader", "<!-- a --><gpx>"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		if _, err := detect(strings.NewReader(content)); err != nil && len(err.Error()) > 1000 {
			t.Errorf("the error has %d bytes", len(err.Error()))
		}
	})
}
