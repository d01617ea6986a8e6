package console

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/rs/zerolog"
)

func TestText(t *testing.T) {
	for text, want := range map[string]string{
		"Città Studi, 東京": "Città Studi, 東京",
		"a\x1b[2Jb\r\nc":  `a\x1b[2Jb\r\nc`,
		"\u009b\u202e":    `\u009b\u202e`,
		"\xff":            "\uFFFD",
	} {
		if got := Text(text); got != want {
			t.Errorf("Text(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestReadableLogKeepsTextAsText(t *testing.T) {
	var out bytes.Buffer
	log := zerolog.New(readable(&out, false))
	log.Warn().Str("id", "a\x1b[2J\n").Err(errors.New("b\x1b[2J\nb")).Msg("c\x1b[2J\n")
	if line := out.String(); strings.Contains(line, "\x1b") || strings.Count(line, "\n") != 1 {
		t.Errorf("got %q", line)
	}
}

func TestLogIsJSONOffATerminal(t *testing.T) {
	var out bytes.Buffer
	log := NewLogger(&out, zerolog.InfoLevel)
	log.Debug().Msg("hidden")
	log.Info().Msg("shown")
	var event struct{ Message, Time string }
	if err := json.Unmarshal(out.Bytes(), &event); err != nil || event.Message != "shown" || event.Time == "" {
		t.Errorf("got %q: %v", out.String(), err)
	}
}

func TestProgress(t *testing.T) {
	var pipe, screen bytes.Buffer
	for _, p := range []*Progress{NewProgress(&pipe), {out: &screen}} {
		p.Report("reading", 5, 10)
		p.Report("reading", 11, 10)
		p.Report("sorting", 3, 0)
		p.Clear()
	}
	if pipe.Len() > 0 {
		t.Errorf("drew on a pipe: %q", pipe.String())
	}
	got := screen.String()
	if !strings.Contains(got, "reading") || !strings.Contains(got, "sorting") || !strings.HasSuffix(got, " \r") {
		t.Errorf("drew %q", got)
	}
}
