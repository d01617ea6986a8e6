package static

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

// twoArrays is an index that can only be stored.
type twoArrays struct {
	Index
	words []uint32
	pairs [][2]uint64
}

func (x *twoArrays) Arrays() []Array { return []Array{ArrayOf(&x.words), ArrayOf(&x.pairs)} }

func FuzzRead(f *testing.F) {
	path := filepath.Join(f.TempDir(), "index")
	if err := Save(path, Key{1}, &twoArrays{words: []uint32{1, 2, 3}, pairs: [][2]uint64{{4, 5}}}); err != nil {
		f.Fatal(err)
	}
	seed, err := os.ReadFile(path)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(seed)
	f.Fuzz(func(t *testing.T, file []byte) {
		x := new(twoArrays)
		err := read(bytes.NewReader(file), int64(len(file)), Key{1}, x)
		if Bytes(x) > int64(len(file)) || err != nil && bytes.Equal(file, seed) {
			t.Errorf("got %d bytes from %d, and %v", Bytes(x), len(file), err)
		}
	})
}
