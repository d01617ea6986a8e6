package datadir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/atomicfile"
	"github.com/tideway-router/tideway/internal/roads/mapsample"
)

// mapFile says which map the folder's traffic is for. The checkpoints say so too, but the
// log takes traffic before the first of them is saved.
const mapFile = "map.json"

// Map gives the sample of the map that the folder was last used with, or an empty one.
func Map(dir string) (sample mapsample.Sample, err error) {
	path := filepath.Join(dir, mapFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return sample, nil
	}
	if err == nil {
		err = json.Unmarshal(text, &sample)
	}
	if err != nil {
		return sample, fmt.Errorf("cannot read %s: %w; it holds no traffic, so delete it if the folder is this map's",
			path, err)
	}
	return sample, nil
}

// SetMap notes that the folder is used with g.
func SetMap(dir string, g *graph.Graph) error {
	return atomicfile.Write(filepath.Join(dir, mapFile), func(w io.Writer) error {
		return json.NewEncoder(w).Encode(mapsample.Of(g))
	})
}
