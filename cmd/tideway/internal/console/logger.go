package console

import (
	"io"
	"os"
	"time"

	"github.com/rs/zerolog"
)

// NewLogger logs to w: lines for people if it is a terminal, otherwise JSON.
func NewLogger(w io.Writer, level zerolog.Level) zerolog.Logger {
	if IsTerminal(w) {
		w = readable(w, os.Getenv("NO_COLOR") == "")
	}
	return zerolog.New(zerolog.SyncWriter(w)).Level(level).With().Timestamp().Logger()
}

func readable(w io.Writer, color bool) io.Writer {
	return zerolog.ConsoleWriter{
		Out:        w,
		NoColor:    !color,
		TimeFormat: time.TimeOnly,
		// zerolog quotes odd field values, but prints the message as it is.
		FormatPrepare: func(event map[string]any) error {
			if message, ok := event[zerolog.MessageFieldName].(string); ok {
				event[zerolog.MessageFieldName] = Text(message)
			}
			return nil
		},
	}
}
