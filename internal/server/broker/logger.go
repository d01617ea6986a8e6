package broker

import (
	"fmt"

	"github.com/rs/zerolog"
)

// logger passes the server's log on. Its notices are a start-up banner, so
// they count as debug output.
type logger struct {
	log   zerolog.Logger
	fatal chan string // keeps the first fatal message for Start
}

func (l *logger) Noticef(format string, v ...any) { l.log.Debug().Msgf(format, v...) }
func (l *logger) Warnf(format string, v ...any)   { l.log.Warn().Msgf(format, v...) }
func (l *logger) Errorf(format string, v ...any)  { l.log.Error().Msgf(format, v...) }
func (l *logger) Debugf(format string, v ...any)  { l.log.Debug().Msgf(format, v...) }
func (l *logger) Tracef(format string, v ...any)  { l.log.Trace().Msgf(format, v...) }

func (l *logger) Fatalf(format string, v ...any) {
	message := fmt.Sprintf(format, v...)
	l.log.Error().Msg(message)
	select {
	case l.fatal <- message:
	default:
	}
}
