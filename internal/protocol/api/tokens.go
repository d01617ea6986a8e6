package api

import (
	"crypto/sha256"
	"crypto/subtle"
)

// Right is what a caller may do. Each includes those before it.
type Right uint8

// The rights.
const (
	NoRight Right = iota
	Read
	Write
)

// Tokens guard a router. Without a Write token everyone may do everything, and
// without a Read token everyone may read.
type Tokens struct{ Read, Write string }

// Grant returns the right of a caller that shows token, which may be empty. A
// wrong token gives none, so that a mistyped one shows at once.
func (t Tokens) Grant(token string) Right {
	switch {
	case t.Write == "", sameSecret(token, t.Write):
		return Write
	case sameSecret(token, t.Read):
		return Read
	}
	return NoRight
}

// sameSecret takes a time that tells nothing of either, not even a length.
func sameSecret(a, b string) bool {
	x, y := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return subtle.ConstantTimeCompare(x[:], y[:]) == 1
}
