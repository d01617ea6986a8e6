package document

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

func (n *Node) dump() string {
	text := n.Name + "=" + n.Text
	for _, child := range n.Children {
		text += "(" + child.dump() + ")"
	}
	return text
}

// items lists the elements "i" with their lines, and the error.
func items(text io.Reader) string {
	var all []string
	err := Walk(text, func(c *Cursor) error {
		if !c.In("i") || c.List {
			return nil
		}
		line := c.Line()
		switch n, err := c.Read(); {
		case errors.Is(err, ErrTooLarge):
			all = append(all, "too large")
		case err != nil:
			return err
		default:
			all = append(all, fmt.Sprint(line, ":", n.dump()))
		}
		return nil
	})
	if err != nil {
		all = append(all, err.Error())
	}
	return strings.Join(all, " ")
}

var cases = map[string]string{
	"<a xmlns:x='u'>\r<x:I id='1' x:type='x:T'>\r\n<b> t </b></x:i>\n<i/></a>": "2:I=(id=1)(xsi:type=T)(b=t) 4:i=",
	"<i>a &amp; b & c&nbsp;<!-- x --><![CDATA[<d>]]>\x0b</i>\x1a":              "1:i=a & b & c&nbsp;<d>",
	"<?xml version='1.0' encoding='ISO-8859-1'?><i>\xe9\x80</i>":               "1:i=é€",
	"<?xml version='1.0' encoding='ISO-8859-1'?><i>é</i>":                      "1:i=é",
	"<?xml version='1.0' encoding='ISO-8859-2'?><i>\xb3</i>":                   "1:i=ł",
	"<?xml version='1.0' encoding='UTF-16'?><i>é</i>":                          "1:i=é",
	"<?xml version='1.0' encoding='x'?><i/>":                                   `line 1: the encoding "x" is unknown; save the file as UTF-8`,
	"<!DOCTYPE i [<!ENTITY e 'x'>]><i>&e;</i>":                                 "line 1: the file declares entities, which are not expanded",
	"<a><i/>\n<i><b></i></a>":                                                  `1:i= line 2: malformed XML: the element "b" is closed by "i"`,
	"<a><i/>\n":                                                                "1:i= line 2: the file is cut off",
	"<i/>Bad Gateway":                                                          `1:i= line 1: malformed XML: "Bad Gateway" stands outside any element`,
	"{\"i\":[\r1,\r\n{\"a\":null,\"b\":[[1,null],[]]},\n\"\xe9\"]}":            "2:i=1 3:i=(b=(b=1)(b=))(b=) 4:i=é",
	"[{\"i\":1},\n{\"i\":true}]\n{\"i\":{}}":                                   "1:i=1 2:i=true 3:i=",
	"{\"i\":[1,\n2":                                                            "1:i=1 2:i=2 line 2: the file is cut off",
	"{\"i\":[1,\n\n?]}":                                                        "1:i=1 line 3: malformed JSON: invalid character '?' at start of value",
	"// a\n{\"i\":[NaN,-Infinity,-1,\"\\\"#NaN\"]} # b":                        `2:i=NaN 2:i=-Infinity 2:i=-1 2:i="#NaN`,
	strings.Repeat("<a>", 100):                                                 "line 1: elements are nested more than 64 deep",
	strings.Repeat("[", 100):                                                   "line 1: elements are nested more than 64 deep",
}

func TestWalk(t *testing.T) {
	for text, want := range cases {
		for _, r := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
			if got := items(r); got != want {
				t.Errorf("%q:\n got %s\nwant %s", text, got, want)
			}
		}
	}
}

func TestAFailedDownloadIsNeverWhole(t *testing.T) {
	for _, text := range []string{"<a/>", "{}", "<a>", "{"} {
		got := items(io.MultiReader(strings.NewReader(text), iotest.ErrReader(io.ErrUnexpectedEOF)))
		if got != "line 1: unexpected EOF" {
			t.Errorf("%q gives %q", text, got)
		}
	}
}

func TestLimits(t *testing.T) {
	for _, c := range [][2]string{
		{`{"i":["` + strings.Repeat("x", maxNodeBytes+1) + `",1]}`, "too large 1:i=1"},
		{`{"i":[[` + strings.Repeat("1,", maxNodes) + `1],1]}`, "too large 1:i=1"},
		{"<a> <i" + strings.Repeat(" a", maxTagBytes) + "/></a>", "line 1: a tag or a text has over 262144 bytes"},
	} {
		if got := items(strings.NewReader(c[0])); got != c[1] {
			t.Errorf("%.20s gives %.80s; want %s", c[0], got, c[1])
		}
	}
}

func FuzzWalk(f *testing.F) {
	for text := range cases {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		whole, slow := items(strings.NewReader(text)), items(iotest.OneByteReader(strings.NewReader(text)))
		// The words of a syntax error may depend on how much had arrived.
		const broken = "malformed JSON"
		if strings.SplitAfter(whole, broken)[0] != strings.SplitAfter(slow, broken)[0] {
			t.Errorf("read at once: %s\nbyte by byte: %s", whole, slow)
		}
	})
}
