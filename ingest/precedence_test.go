package ingest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestALaterFileWinsWithinEachFeed(t *testing.T) {
	limit := func(top, id string, kmh int) string {
		return fmt.Sprintf(`{%s,"limits":[{"id":%q,"segments":[{"from":1,"to":2}],"kmh":%d}]}`, top, id, kmh)
	}
	const a, b, replacing = `"feed":"a"`, `"feed":"b"`, `"feed":"a","replace":true`
	for _, c := range []struct{ first, second, want string }{
		{limit(a, "x", 10), limit(a, "x", 20), "a/x=20"},
		{limit(a, "x", 10), limit(b, "x", 20), "a/x=10 b/x=20"},
		{limit(replacing, "x", 10), limit(a, "y", 20), "a/x=10 a/y=20"},
		{limit(a, "x", 10) + "\n" + limit(b, "x", 30), limit(replacing, "y", 20), "a/y=20 b/x=30"},
		{limit(a, "x", 10), "{" + replacing + "}", ""},
	} {
		r := newReplica(t, morning)
		must(r.LoadFiles(t.Context(), nil, writeFile(t, "1.jsonl", c.first), writeFile(t, "2.jsonl", c.second)))
		var got []string
		for batch := range r.snapshot.Batches() {
			for _, l := range batch.Limits {
				if !l.Lifted {
					got = append(got, fmt.Sprintf("%s/%s=%v", batch.Feed, l.ID, l.KMH))
				}
			}
		}
		slices.Sort(got)
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s, then %s: got %v", c.first, c.second, got)
		}
	}
}
