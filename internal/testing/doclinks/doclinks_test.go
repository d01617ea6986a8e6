// Package doclinks tests that the manual's links lead somewhere.
package doclinks

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var (
	codeBlock = regexp.MustCompile("(?ms)^```.*?^```$")
	codeSpan  = regexp.MustCompile("`[^`\n]*`")
	link      = regexp.MustCompile(`\]\(([^)]+)\)`)
	heading   = regexp.MustCompile(`(?m)^#+ (.+)$`)
	// GitHub drops these from a heading to make its anchor.
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
	// mention is a page's path in a comment.
	mention = regexp.MustCompile(`\bdocs/[\w/-]+\.md\b`)
)

func TestLinksOfTheRepository(t *testing.T) {
	for _, fault := range check(t, os.DirFS("../../..")) {
		t.Error(fault)
	}
}

func TestBrokenLinksAreFound(t *testing.T) {
	const gone = "docs/" + "gone.md" // in two parts, or the test above would find it
	got := check(t, fstest.MapFS{
		"README.md": {Data: []byte("[a](sub/a.md#was-it-used) [b](sub) [c](https://example.com) `f[0](x)`\n" +
			"[d](sub/b.md) [e](sub/a.md#comment) [f](#nowhere)\n")},
		"sub/a.md": {Data: []byte("## Was `it` used?\n```sh\n# comment\n```\n[up](../README.md)\n")},
		"main.go":  {Data: []byte("// See " + gone + ".\n")},
	})
	want := []string{
		"README.md: no file for sub/b.md",
		"README.md: no heading for sub/a.md#comment",
		"README.md: no heading for #nowhere",
		"main.go: no file for " + gone,
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// check lists the broken links in a tree's Markdown files, and the missing pages that its sources name.
func check(t *testing.T, tree fs.FS) (faults []string) {
	t.Helper()
	follow := func(file, folder, target string) {
		name, anchor, _ := strings.Cut(target, "#")
		page := file
		if name != "" {
			page = path.Join(folder, name)
		}
		if _, err := fs.Stat(tree, page); err != nil {
			faults = append(faults, file+": no file for "+target)
		} else if anchor != "" && !slices.Contains(anchors(read(t, tree, page)), anchor) {
			faults = append(faults, file+": no heading for "+target)
		}
	}
	err := fs.WalkDir(tree, ".", func(file string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && isForeign(entry.Name()):
			return fs.SkipDir
		case path.Ext(file) == ".md":
			for _, target := range relativeLinks(read(t, tree, file)) {
				follow(file, path.Dir(file), target)
			}
		case entry.Type().IsRegular() && isSource(file):
			for _, target := range mention.FindAllString(read(t, tree, file), -1) {
				follow(file, ".", target)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return faults
}

// isForeign reports whether a folder holds what tools have left in a clone, or what past releases wrote.
func isForeign(folder string) bool {
	hidden := strings.HasPrefix(folder, ".") && !slices.Contains([]string{".", ".ci", ".github"}, folder)
	return hidden || slices.Contains([]string{"node_modules", "venv", "tideway-data", "releases"}, folder)
}

func isSource(file string) bool {
	top, _, _ := strings.Cut(file, "/")
	return slices.Contains([]string{".go", ".py"}, path.Ext(file)) ||
		slices.Contains([]string{".ci", ".github", "bench", "deploy"}, top)
}

func read(t *testing.T, tree fs.FS, file string) string {
	t.Helper()
	text, err := fs.ReadFile(tree, file)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func relativeLinks(page string) (targets []string) {
	prose := codeSpan.ReplaceAllString(codeBlock.ReplaceAllString(page, ""), "")
	for _, match := range link.FindAllStringSubmatch(prose, -1) {
		if !strings.Contains(match[1], "://") {
			targets = append(targets, match[1])
		}
	}
	return targets
}

func anchors(page string) (names []string) {
	for _, match := range heading.FindAllStringSubmatch(codeBlock.ReplaceAllString(page, ""), -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(match[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}
