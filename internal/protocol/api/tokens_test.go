package api

import "testing"

func TestGrant(t *testing.T) {
	for tokens, want := range map[Tokens]map[string]Right{
		{}:                      {"": Write, "any": Write},
		{Write: "w"}:            {"": Read, "w": Write, "wrong": NoRight},
		{Read: "r", Write: "w"}: {"": NoRight, "r": Read, "w": Write, "ww": NoRight},
	} {
		for token, right := range want {
			if got := tokens.Grant(token); got != right {
				t.Errorf("%+v grants %q the right %d, want %d", tokens, token, got, right)
			}
		}
	}
}
