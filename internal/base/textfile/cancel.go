package textfile

import (
	"context"
	"io"
)

// UntilDone ends a reading when its context does, also in a long stretch that yields no records.
func UntilDone(ctx context.Context, text io.Reader) io.Reader { return untilDone{ctx, text} }

type untilDone struct {
	ctx  context.Context
	text io.Reader
}

func (u untilDone) Read(p []byte) (int, error) {
	if err := u.ctx.Err(); err != nil {
		return 0, err
	}
	return u.text.Read(p)
}
