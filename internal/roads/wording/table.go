package wording

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/feature/plural"
	"golang.org/x/text/language"
)

// table is a language's file.
type table struct {
	tag     language.Tag
	phrases map[string]template            // by section and key, such as "step.depart"
	counted map[string]map[string]template // the same, and then by number or plural form
}

// pluralForms are CLDR's.
var pluralForms = [...]string{
	plural.Zero: "zero", plural.One: "one", plural.Two: "two", plural.Few: "few", plural.Many: "many",
	plural.Other: "other",
}

func parseTable(tag language.Tag, text []byte) (*table, error) {
	var sections map[string]map[string]any
	if err := toml.Unmarshal(text, &sections); err != nil {
		return nil, err
	}
	t := &table{tag, map[string]template{}, map[string]map[string]template{}}
	for section, entries := range sections {
		for key, entry := range entries {
			var err error
			key = section + "." + key
			if forms, isCounted := entry.(map[string]any); isCounted {
				t.counted[key], err = parseForms(forms)
			} else {
				t.phrases[key], err = parsePhrase(entry)
			}
			if err != nil {
				return nil, fmt.Errorf("%s: %w", key, err)
			}
		}
	}
	return t, nil
}

func parsePhrase(entry any) (template, error) {
	text, isText := entry.(string)
	if !isText || text == "" {
		return nil, fmt.Errorf("%#v is not a phrase", entry)
	}
	return parseTemplate(text)
}

func parseForms(entries map[string]any) (map[string]template, error) {
	forms := map[string]template{}
	for form, entry := range entries {
		if _, err := strconv.ParseFloat(form, 64); err != nil && !slices.Contains(pluralForms[:], form) {
			return nil, fmt.Errorf("%s is not a number, nor one of %s", form, strings.Join(pluralForms[:], ", "))
		}
		phrase, err := parsePhrase(entry)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", form, err)
		}
		forms[form] = phrase
	}
	if forms["other"] == nil {
		return nil, fmt.Errorf("the form %s is missing", pluralForms[plural.Other])
	}
	return forms, nil
}

func (t *table) say(key string, v *values) string { return t.phrases[key].fill(v) }

// word is a phrase without placeholders.
func (t *table) word(key string) string { return t.phrases[key][0][0][0].text }

// count gives the form of a phrase that goes with a number, which has at most two decimals.
func (t *table) count(key string, rules *plural.Rules, n float64) string {
	forms, digits := t.counted[key], strconv.FormatFloat(n, 'f', -1, 64)
	phrase := forms[digits]
	if phrase == nil {
		_, decimals, _ := strings.Cut(digits, ".")
		fraction, _ := strconv.Atoi(decimals) // 0 if there are none
		phrase = forms[pluralForms[rules.MatchPlural(t.tag, int(n), len(decimals), len(decimals), fraction, fraction)]]
	}
	if phrase == nil {
		phrase = forms["other"]
	}
	return phrase.fill(&values{number: strings.Replace(digits, ".", t.word("text.decimal"), 1)})
}
