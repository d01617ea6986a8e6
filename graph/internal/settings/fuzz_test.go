package settings

import (
	"strings"
	"testing"
)

func FuzzRead(f *testing.F) {
	f.Add("driving_side = \"left\"\nshare_of_limit = 0.8\n[speeds]\nmotorway = 112.5\n[surfaces]\nmud = 9\n[turns]\nsignal = 0\n")
	f.Add("[speeds]\rmotorway = 112,5")
	f.Add("keys = ['vehicle', 'bicycle']\n[access]\nsteps = 'never'\n[caps]\nlit = {no = 0}\n[widths]\nbollard = 1.1\n")
	f.Fuzz(func(t *testing.T, text string) {
		s, err := readBy(t, []string{Car, Moped, Bicycle, Foot}[len(text)%4], text)
		if err != nil {
			if !strings.Contains(err.Error(), "fleet.toml") {
				t.Errorf("the error does not name the file: %v", err)
			}
			return
		}
		for class, kmh := range s.Speeds {
			if !(kmh >= 1 && kmh <= 250) {
				t.Errorf("%s has the speed %v", class, kmh)
			}
		}
	})
}
