package textfile

import (
	"bytes"
	"io"
)

// Peek returns the first n bytes of r, or fewer if r ends or fails before that,
// and a reader to use in place of r. That reader starts from the first byte
// again, and reports a failure at the place where it happened.
func Peek(r io.Reader, n int) ([]byte, io.Reader) {
	return PeekUntil(r, n, func([]byte) bool { return false })
}

// PeekUntil is [Peek] that asks enough after each read, and stops early once that is true.
func PeekUntil(r io.Reader, n int, enough func(head []byte) bool) ([]byte, io.Reader) {
	head := make([]byte, 0, n)
	for len(head) < n {
		got, err := r.Read(head[len(head):n])
		head = head[:len(head)+got]
		if err != nil {
			r = failed{err}
		}
		if enough(head) || err != nil {
			break
		}
	}
	return head, io.MultiReader(bytes.NewReader(head), r)
}

// failed is a reader that has already ended with err.
type failed struct{ err error }

func (f failed) Read([]byte) (int, error) { return 0, f.err }
