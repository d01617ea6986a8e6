package trafficfile

import (
	"fmt"
	"strings"
	"testing"
)

// outline lists a file's records: the line of each, with "!" if it is unreadable.
func outline(t *testing.T, text string) (string, error) {
	var all []string
	_, err := Read(t.Context(), "f", strings.NewReader(text), Options{}, func(r Record) error {
		mark := ""
		if _, err := r.Decode(); err != nil {
			mark = "!"
		}
		if r.Index != len(all) {
			t.Errorf("record %d has the index %d", len(all), r.Index)
		}
		all = append(all, fmt.Sprint(r.Line, mark))
		return nil
	})
	return strings.Join(all, " "), err
}

func TestRead(t *testing.T) {
	const (
		line   = `{"closures":[{"id":"}]\"\\"}]}`
		pretty = "{\n \"speeds\": [\n  {\"from\": 1}\n ]\n}"
	)
	for name, c := range map[string]struct{ text, want string }{
		"lines":              {line + "\r\n\r\n  " + line, "1 3"},
		"joined files":       {"\ufeff" + line + "\n\ufeff" + line + line, "1 2 2"},
		"pretty":             {pretty + "\n" + pretty, "1 6"},
		"not indented":       {"{\"speeds\":[\n{\"from\":1},\n{\"from\":2}\n]}", "1"},
		"array":              {"[" + line + "," + line + "]", "1 1"},
		"pretty array":       {"[\n" + pretty + ",\n" + pretty + "\n]\n", "2 7"},
		"unclosed array":     {"[\n" + line + ",", "2 1!"},
		"title":              {"Traffic, today\n[INFO] x\n" + line, "3"},
		"lost start":         {`1,"to":2}]}` + "\n" + line, "1! 2"},
		"cut in a list":      {"{\"speeds\":[\n" + line, "1! 2"},
		"cut in a string":    {"{\"spe\n " + line, "1! 2"},
		"cut after a value":  {"{\"speeds\":[{\"from\":1\n{}", "1! 2"},
		"cut at the end":     {line + "\n{\"speeds\":[", "1 2!"},
		"bad syntax":         {"{speeds:[]}\n" + line, "1! 2"},
		"bad quote, pretty":  {"{\n \"speeds: 1\n}\n" + line, "1! 4"},
		"text between lines": {line + "\n17\n" + line, "1 2! 3"},
	} {
		if got, err := outline(t, c.text); got != c.want || err != nil {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
}

func TestSyntaxErrorNamesTheFilesLine(t *testing.T) {
	_, err := Read(t.Context(), "f", strings.NewReader("\n{\n \"speeds\": [\n  {\"from\" 1}]}"), Options{}, func(r Record) error {
		_, err := r.Decode()
		return err
	})
	if got := fmt.Sprint(err); !strings.HasPrefix(got, "f:4: malformed JSON") || !strings.HasSuffix(got, "(column 11)") {
		t.Errorf("got %s", got)
	}
}

func TestOtherFormats(t *testing.T) {
	for text, want := range map[string]string{
		"Speeds\n" + strings.Repeat("1/47701/130,50,40\n", 500): "f:2: these are the edge ids of one Valhalla build",
		"CwRbWyNG9RpsCQCb/jsbtAT/6/+jK1lE,30":                   "f:1: these look like OpenLR",
		"<osm>\n</osm>":                                         `f:1: not a traffic file: expected a JSON object, a row`,
	} {
		if got, err := outline(t, text); got != "" || !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("got %q, %v; want %s", got, err, want)
		}
	}
}

// FuzzRead requires that no damage to one line hides the message in the next.
func FuzzRead(f *testing.F) {
	f.Add(`"speeds":[{"from":`)
	f.Add("}]\n[\"\\")
	f.Fuzz(func(t *testing.T, damage string) {
		const sound = `{"observed_at":"2026-03-10T08:00:00Z"}`
		found := false
		_, err := Read(t.Context(), "f", strings.NewReader("{   "+damage+"\n"+sound), Options{}, func(r Record) error {
			message, err := r.Decode()
			found = found || err == nil && !message.ObservedAt.IsZero()
			return nil
		})
		if err != nil || !found {
			t.Errorf("found: %v; error: %v", found, err)
		}
	})
}
