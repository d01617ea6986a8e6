package mapsample

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestRelatedMaps(t *testing.T) {
	const (
		arcs   = "p sp 3 2\na 1 2 1\na 2 3 1\n"
		places = "p aux sp co 3\nv 1 0 0\nv 2 9000 0\nv 3 18000 0\n"
	)
	var stored Sample
	text := testnet.Must(json.Marshal(Of(testnet.Import(t, "UTC", arcs, places))))
	if err := json.Unmarshal(text, &stored); err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		files   []string
		related bool
	}{
		"the same":            {[]string{arcs, places}, true},
		"without coordinates": {[]string{arcs}, true},
		"a node added to each road": {[]string{
			"p sp 5 4\na 1 4 1\na 4 2 1\na 2 5 1\na 5 3 1\n",
			strings.Replace(places, "co 3", "co 5", 1) + "v 4 4000 0\nv 5 13000 0\n",
		}, true},
		"the same ids elsewhere":           {[]string{arcs, strings.ReplaceAll(places, " 0\n", " 500000\n")}, false},
		"other roads between the same ids": {[]string{"p sp 3 2\na 1 3 1\na 3 1 1\n"}, false},
		"other ids":                        {[]string{"p sp 1 1\na 1 1 1\n"}, false},
	} {
		g := testnet.Import(t, "UTC", c.files...)
		if err := stored.Check(g); errors.Is(err, ErrUnrelated) == c.related {
			t.Errorf("%s: got %v", name, err)
		}
		if err := new(Sample).Check(g); err != nil {
			t.Errorf("%s, against no sample: got %v", name, err)
		}
	}
}
