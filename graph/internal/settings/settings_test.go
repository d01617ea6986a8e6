package settings

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func read(t *testing.T, text string) (*Settings, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "fleet.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(path)
}

func TestAFileOverridesOnlyWhatItNames(t *testing.T) {
	const text = "# Città\ndriving_side = \"Left\"\n[speeds]\nmotorway = 112.5\n[surfaces]\nmetal_grid = 30\n[turns]\nsignal = 0\n"
	want := Default()
	want.DrivingSide, want.Speeds["motorway"], want.Surfaces["metal_grid"], want.Turns.Signal = "left", 112.5, 30, 0
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	for _, form := range []string{text, "\ufeff" + text, wide, strings.ReplaceAll(text, "\n", "\r"), strings.Replace(text, "à", "\xe0", 1)} {
		if got, err := read(t, form); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, %v", form, got, err)
		}
	}
}

func TestErrorsNameTheCauseAndThePlace(t *testing.T) {
	for text, want := range map[string]string{
		"\n[turns]\nuturn = 5":        `fleet.toml:3: unknown setting "turns.uturn"`,
		"[speeds]\nmotorway = 112,5":  `fleet.toml:2: cannot read "motorway = 112,5"`,
		"[speeds]\nmotorway = 'fast'": "fleet.toml:2: cannot read",
		"[speeds]\nhighway = 100":     `unknown class "highway": use one of busway, ferry,`,
		"[speeds]\ntrunk = 0":         "speeds.trunk is 0, outside 1 to 250 km/h",
		"[surfaces]\nmud = nan":       "surfaces.mud is NaN",
		"share_of_limit = 80":         "share_of_limit is 80, outside 0.1 to 1.5",
		"\n":                          "fleet.toml: the file is empty",
		"turns.gate = -1":             "turns.gate is -1",
		"driving_side = 'middle'":     `not "left" or "right"`,
		strings.Repeat("#", 1<<17):    "at most 64 KiB",
	} {
		if _, err := read(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: %v, want %s", text, err, want)
		}
	}
}
