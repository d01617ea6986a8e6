package router

import (
	"encoding/base64"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func FuzzToken(f *testing.F) {
	g := testnet.Diamond(f)
	r := testnet.Must(New(g, Options{Potential: "none"}))
	f.Cleanup(r.Close)
	f.Add([]byte{2, 0, 0, 2, 0, 0})
	f.Add([]byte{0, 1, 1, 0, 2, 0})
	request := Request{From: Node(1), To: Node(4), DepartAt: time.Unix(1e9, 0)}
	f.Fuzz(func(t *testing.T, data []byte) {
		token := base64.RawURLEncoding.EncodeToString(data)
		for _, steps := range r.readToken(token, graph.Vehicle{}) {
			for i, step := range steps {
				if step.Arc >= graph.Arc(g.NumArcs()) || i > 0 && g.Tail(step.Arc) != g.Head(steps[i-1].Arc) {
					t.Fatalf("the roads of %+v do not join up", steps)
				}
			}
		}
		if c := r.Guide().Resume(token, request); c != nil {
			r.Guide().Describe(c, request.DepartAt, true)
		}
	})
}
