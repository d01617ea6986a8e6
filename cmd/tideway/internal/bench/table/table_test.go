package table

import (
	"encoding/json"
	"math"
	"testing"
)

func TestTextAndJSON(t *testing.T) {
	table := New("t", "a title", "name", "n", "x")
	table.Add("a\tb", 12345, 0.012345)
	table.Add("c", nil, 1234.56)
	table.Add("d", 0, math.NaN())
	const text = `t: a title

  name       n       x
  a\tb  12,345  0.0123
     c       -   1,235
     d       0       -
`
	if got := table.String(); got != text {
		t.Errorf("got\n%swant\n%s", got, text)
	}
	const rows = `[{"n":12345,"name":"a\tb","x":0.012345},{"n":null,"name":"c","x":1234.56},{"n":0,"name":"d","x":null}]`
	if got, err := json.Marshal(table.Rows); err != nil || string(got) != rows {
		t.Errorf("got %s, %v; want %s", got, err, rows)
	}
}
