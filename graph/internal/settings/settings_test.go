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
	return readBy(t, Car, text)
}

func readBy(t *testing.T, by, text string) (*Settings, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "fleet.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(by, path)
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

func TestEveryPrintedTableReadsAsItsDefaults(t *testing.T) {
	for _, by := range []string{Car, Moped, Bicycle, Foot} {
		text, _ := Table(by)
		want, err := For(by)
		if err != nil || want.Access[Other] == "" || want.Speeds[Other] == 0 || want.Barriers[Other] == "" {
			t.Fatalf("%s: %+v, %v", by, want, err)
		}
		if got, err := readBy(t, by, text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", by, got, err)
		}
	}
	if _, err := For("horse"); err == nil || !strings.Contains(err.Error(), "use car, moped, bicycle or foot") {
		t.Errorf("a horse: %v", err)
	}
}

// A traffic factor is a share of the cars' speed, so a moped's table must know that.
func TestAMopedKnowsTheSpeedsOfCars(t *testing.T) {
	moped, _ := For(Moped)
	delete(moped.Speeds, "cycleway")
	if car := Default(); !reflect.DeepEqual([]any{moped.Speeds, moped.Surfaces, moped.Caps, moped.ShareOfLimit},
		[]any{car.Speeds, car.Surfaces, car.Caps, car.ShareOfLimit}) {
		t.Errorf("the moped has %+v, and the car %+v", moped, car)
	}
}

func TestABicyclesFileOverridesEachTable(t *testing.T) {
	got, err := readBy(t, Bicycle, "closed_by = []\npushing_speed = 0\n[access]\ntrunk = 'open'\n[caps]\n"+
		"smoothness.bad = 0\nlit.no = 9\n[barriers]\nStile = 'gate'\n[widths]\nbollard = 1\n[prefer]\nprimary = 0\n")
	want, _ := For(Bicycle)
	want.ClosedBy, want.PushingSpeed, want.Access["trunk"], want.Barriers["stile"] = []string{}, 0, Open, Gate
	want.Caps["smoothness"]["bad"], want.Caps["lit"] = 0, map[string]float64{"no": 9}
	want.Widths["bollard"], want.Prefer["primary"] = 1, 0
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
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
		"top_speed = 45":              "top_speed is no setting of an import by car",
		"access.footway = 'push'":     `access.footway is "push", not one of`,
		"access.footwy = 'open'":      `access has the unknown class "footwy"`,
		"barriers.gate = 'shut'":      `barriers.gate is "shut"`,
		"caps.lit.no = -3":            "caps.lit.no is -3",
		"prefer.primary = -3":         "prefer.primary is -3",
		"prefer.other = 30":           "prefer.other: only ferry and the values of the key highway",
		"closed_by = ['a b']":         `"a b", in keys or closed_by`,
		"turns.gate = -1":             "turns.gate is -1",
		"driving_side = 'middle'":     `not "left" or "right"`,
		strings.Repeat("#", 1<<17):    "at most 64 KiB",
	} {
		if _, err := read(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: %v, want %s", text, err, want)
		}
	}
}
