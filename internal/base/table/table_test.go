package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/base/textfile"
)

func TestReader(t *testing.T) {
	isHeader := func(cells []string) bool {
		return slices.ContainsFunc(cells, func(cell string) bool { return PlainName(cell) == "lat" })
	}
	for name, c := range map[string]struct{ text, want string }{
		"titles":                {"Stops, all\n\n;;\nname; LAT.\na;1,5", `5["a" "1,5"]`},
		"joined files":          {"name,lat,\na,1\n,,\n\ufeffname,lat\nb,2", `2["a" "1"] 5["b" "2"]`},
		"break in quotes":       {"name\tlat\n\"a\nb\"\t1\nc\t2", `2["a\nb" "1"] 4["c" "2"]`},
		"stray quotes":          {"name|lat\n\"a|1\nb|2\n\"c|3", `2! 3["b" "2"] 4!`},
		"quotes in a name":      {"name,lat\nBar \"Sole\",1", `2["Bar \"Sole\"" "1"]`},
		"two stray quotes":      {"name,lat\n\"a,1\nb,2\nc\",3", `2! 3["b" "2"] 4["c" "3"]`},
		"lines that look alike": {"a,lat,b,c,d,e,f\nx,1,2,\"y\nz\",3,4,w", `2["x" "1" "2" "y\nz" "3" "4" "w"]`},
		"wrapped header":        {"lat,\"long\nname\"\n1,a", `3["1" "a"]`},
		"sorted":                {"Stops,2026\n1,2\nname,lat\nb,3", `2["1" "2"] 4["b" "3"]`},
		"Windows-1252":          {"name,lat\nCaf\xe9 \x80,1\nCafé,2", `2["Café €" "1"] 3["Café" "2"]`},
		"no header":             {"a,1\n\nb,2\nc,2\nlat,3", `1["a" "1"] 3["b" "2"] 4["c" "2"] 5["lat" "3"]`},
	} {
		r, err := FindHeader(textfile.NewScanner(strings.NewReader(c.text), 100), 3, isHeader)
		if err != nil {
			t.Fatal(err)
		}
		if r.Header == nil {
			r.Delimiter = ','
		}
		var rows []string
		err = r.Rows(func(row Row) error {
			if row.Unclosed {
				rows = append(rows, fmt.Sprint(row.Number, "!"))
			} else {
				rows = append(rows, fmt.Sprintf("%d%q", row.Number, row.Cells))
			}
			return nil
		})
		if got := strings.Join(rows, " "); got != c.want || err != nil {
			t.Errorf("%s: got %s, %v; want %s", name, got, err, c.want)
		}
	}
}
