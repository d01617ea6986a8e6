package wording

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/feature/plural"
	"golang.org/x/text/language"
)

// placeholdersOf lists a phrase's. {onto} counts as the two that it stands for.
func placeholdersOf(t template) (names []string) {
	for _, p := range slices.Concat(slices.Concat(t...)...) {
		switch p.placeholder {
		case noPlaceholder:
		case onto:
			names = append(names, "road", "towards")
		default:
			names = append(names, placeholderNames[p.placeholder])
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func compareKeys[T any](t *testing.T, own, english map[string]T) {
	for key := range maps.Keys(english) {
		if _, found := own[key]; !found {
			t.Errorf("%s is missing", key)
		}
	}
	for key := range maps.Keys(own) {
		if _, found := english[key]; !found {
			t.Errorf("%s is not in en.toml, or has another form there", key)
		}
	}
}

func TestEveryTableHasEveryPhraseWithItsPlaceholders(t *testing.T) {
	english := English.table()
	for _, l := range languages() {
		t.Run(l.String(), func(t *testing.T) {
			text, err := files.ReadFile("languages/" + l.String() + ".toml")
			if err != nil {
				t.Fatalf("the file must be named by the usual form of its tag: %v", err)
			}
			own, err := parseTable(l.tag, text)
			if err != nil {
				t.Fatal(err)
			}
			compareKeys(t, own.phrases, english.phrases)
			compareKeys(t, own.counted, english.counted)
			for key, phrase := range own.phrases {
				got, want := placeholdersOf(phrase), placeholdersOf(english.phrases[key])
				if !slices.Equal(got, want) {
					t.Errorf("%s has the placeholders %v, and needs %v", key, got, want)
				}
			}
			for key, forms := range own.counted {
				for form, phrase := range forms {
					got := placeholdersOf(phrase)
					if !slices.Equal(got, []string{"n"}) && (len(got) > 0 || slices.Contains(pluralForms[:], form)) {
						t.Errorf("%s.%s has the placeholders %v, and needs [n]", key, form, got)
					}
				}
			}
		})
	}
}

func TestMatch(t *testing.T) {
	for asked, want := range map[string]string{
		"": "en en-US", "en-GB": "en en-GB", "en_US_POSIX": "en en-US", "DE": "de de-DE", "de-AT": "de de-AT",
		"de_CH@currency=EUR": "de de-CH", "it_IT.UTF-8": "it it-IT", "gsw": "de de-DE", "fr-CA": "fr fr-CA",
		"es-419": "es es-ES", "pt": "pt pt-BR", "pt-PT": "pt-PT pt-PT", "pt-AO": "pt-PT pt-AO",
		"zh": "zh zh-CN", "zh-Hans_CN": "zh zh-CN", "zh-TW": "zh-Hant zh-TW", "zh-HK": "zh-Hant zh-HK",
		"tlh": "en en-US", "tlh-FI": "en en-US", "xx": "en en-US", "und": "en en-US",
	} {
		l, err := Match(asked)
		if err != nil {
			t.Errorf("%q: %v", asked, err)
		} else if got := l.String() + " " + l.Voice(asked); got != want {
			t.Errorf("%q: got %s, want %s", asked, got, want)
		}
	}
	for _, malformed := range []string{"german", "de,en", "de DE", "<speak>", "@", strings.Repeat("de-", 50) + "de"} {
		if l, err := Match(malformed); err == nil {
			t.Errorf("%q matches %s", malformed, l)
		}
	}
}

func TestATranslatorIsToldWhatIsWrong(t *testing.T) {
	for entry, want := range map[string]string{
		`"go {street}"`:                  "there is no placeholder {street}",
		`"go {road"`:                     "a { is not closed",
		`"go[ on {road}"`:                "a [ is not closed",
		`"go [a [b]]"`:                   "a [ is out of place",
		`"go|stay"`:                      "a | is out of place",
		`""`:                             `"" is not a phrase`,
		`{ one = "{n}" }`:                "the form other is missing",
		`{ other = "{n}", lots = "{n}"}`: "lots is not a number",
	} {
		_, err := parseTable(language.Dutch, []byte("[step]\ndepart = "+entry))
		if err == nil || !strings.Contains(err.Error(), "step.depart: "+want) {
			t.Errorf("%s: got %v, want %s", entry, err, want)
		}
	}
}

func TestANewLanguageGetsItsOwnPluralsAndCapitals(t *testing.T) {
	polish, err := parseTable(language.Polish, []byte(`
		text.decimal = ","
		in.kilometres = { 1 = "kilometr", few = "{n} kilometry", many = "{n} kilometrów", other = "{n} kilometra" }`))
	if err != nil {
		t.Fatal(err)
	}
	for n, want := range map[float64]string{1: "kilometr", 1.5: "1,5 kilometra", 22: "22 kilometry", 5: "5 kilometrów"} {
		if got := polish.count("in.kilometres", plural.Cardinal, n); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if got := (&Language{tag: language.Turkish}).Sentence("ileri gidin"); got != "İleri gidin" {
		t.Errorf("got %s", got)
	}
}
