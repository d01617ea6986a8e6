package load

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding/unicode"

	"github.com/tideway-router/tideway/graph/internal/settings"
)

const (
	graphText       = "c two nodes\np sp 2 2\na 1 2 1000\na 2 1 2000\n"
	coordinatesText = "p aux sp co 2\nv 1 9000000 45000000\nv 2 9010000 45000000\n"
	osmText         = `<?xml version="1.0" encoding="UTF-8"?>
<osm version="0.6">
<node id="1" lat="45" lon="9"/><node id="2" lat="45" lon="9.01"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/><tag k="name" v="Viale Libertà"/></way>
</osm>
`
)

// write saves contents under names that give no hint of their format.
func write(t *testing.T, contents ...string) []string {
	t.Helper()
	dir := t.TempDir()
	var files []string
	for i, content := range contents {
		files = append(files, filepath.Join(dir, fmt.Sprint("file", i+1)))
		if err := os.WriteFile(files[i], []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return files
}

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	if _, err := io.WriteString(w, text); err != nil || w.Close() != nil {
		t.Fatal("gzip failed: ", err)
	}
	return b.String()
}

func TestEveryFormGivesTheSameMap(t *testing.T) {
	utf16 := func(text string) string {
		text, err := unicode.UTF16(unicode.LittleEndian,
			unicode.UseBOM).NewEncoder().String(strings.Replace(text, "UTF-8", "UTF-16", 1))
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	latin1 := strings.Replace(osmText, "à", "\xe0", 1)
	for _, forms := range [][][]string{
		{
			{graphText, coordinatesText},
			{coordinatesText, graphText},
			{gzipped(t, graphText), utf16(coordinatesText)},
			{"\ufeff" + graphText, strings.ReplaceAll(coordinatesText, "\n", "\r")},
		},
		{
			{osmText},
			{osmText, gzipped(t, osmText)},
			{gzipped(t, utf16(osmText))},
			{"\ufeff\n" + osmText},
			{strings.Replace(latin1, "UTF-8", "ISO-8859-1", 1)},
			{latin1},
		},
	} {
		want, err := Read(t.Context(), write(t, forms[0]...), 0, settings.Default(), nil)
		if err != nil || len(want.Points) != 2 {
			t.Fatalf("got %+v, %v", want, err)
		}
		for _, contents := range forms[1:] {
			if got, err := Read(t.Context(), write(t, contents...), 0, settings.Default(), nil); err != nil ||
				!reflect.DeepEqual(got, want) {
				t.Errorf("%q: got %+v, %v", contents, got, err)
			}
		}
	}
}

func TestWrongFiles(t *testing.T) {
	packed := gzipped(t, graphText)
	for want, files := range map[string][]string{
		"no map file":               nil,
		"is a folder":               {t.TempDir()},
		"absent: ":                  {filepath.Join(t.TempDir(), "absent")},
		"file1: the file is empty":  write(t, ""),
		"file2: the file is empty":  write(t, graphText, gzipped(t, " \n")),
		"file1: this is a web page": write(t, "<!DOCTYPE html>\n<html lang=en><body>404"),
		"file1: this is a Git LFS pointer": write(t,
			"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n"),
		"file1 is an OSM change file":          write(t, `<?xml version="1.0"?><osmChange version="0.6"/>`),
		"starts with <gpx>":                    write(t, "<gpx/>"),
		"file1: this is JSON":                  write(t, `{"speeds": []}`),
		"file1: the file is a zip":             write(t, "PK\x03\x04abcd"),
		"file1: unknown binary format":         write(t, "\x01\x02\x03"),
		`unknown format: line 1 is "1,2,30"`:   write(t, "1,2,30\n"),
		"line 2: DIMACS data before":           write(t, "c\na 1 2 3\n"),
		`header "p aux sp p2p 1" is neither`:   write(t, "p aux sp p2p 1\nq 1 2\n"),
		"file1 holds only DIMACS coordinates":  write(t, coordinatesText),
		"both DIMACS graphs":                   write(t, graphText, graphText),
		"both hold DIMACS coordinates":         write(t, graphText, coordinatesText, coordinatesText),
		"cannot be imported together":          write(t, osmText, coordinatesText),
		"file1: the gzip data is cut off":      write(t, packed[:12]),
		"file1:5: the gzip data is cut off":    write(t, packed[:len(packed)-2]),
		"file1:4: the file is cut off":         write(t, strings.Split(osmText, "<nd")[0]),
		"file1: block at byte 0: the file is ": write(t, "\x00\x00\x00\x0d\x0a\x09OSMHeader\x18\x20"),
	} {
		_, err := Read(t.Context(), files, 0, settings.Default(), nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestPipe(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no /dev/fd")
	}
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	if _, err := w.WriteString(osmText); err != nil || w.Close() != nil {
		t.Fatal("writing failed: ", err)
	}
	if m, err := Read(t.Context(), []string{fmt.Sprint("/dev/fd/", r.Fd())}, 0, settings.Default(), nil); err != nil ||
		len(m.Ways) != 1 {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestProgressAndCancel(t *testing.T) {
	files := write(t, osmText, osmText)
	var finished []string
	_, err := Read(t.Context(), files, 0, settings.Default(), func(stage string, done, total int64) {
		if done == total && total == int64(2*len(osmText)) {
			finished = append(finished, stage)
		}
	})
	if err != nil || !reflect.DeepEqual(finished, []string{"reading roads", "reading nodes", "comparing versions"}) {
		t.Errorf("finished %q, %v", finished, err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := Read(ctx, files, 0, settings.Default(), func(string, int64, int64) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: got %v", err)
	}
}
