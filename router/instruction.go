package router

import "github.com/tideway-router/tideway/internal/roads/wording"

// Language is one in which steps can be worded. The zero value is English.
type Language struct{ words *wording.Language }

// MatchLanguage gives the language that comes closest to a BCP 47 tag, such as German for "de-CH", or else English.
// It fails only if the text is no such tag.
func MatchLanguage(tag string) (Language, error) {
	words, err := wording.Match(tag)
	if err != nil || words == wording.English {
		return Language{}, err
	}
	return Language{words}, nil
}

// String is the language's BCP 47 tag.
func (l Language) String() string { return l.wording().String() }

func (l Language) wording() *wording.Language {
	if l.words == nil {
		return wording.English
	}
	return l.words
}

// Instruction words the step in English, such as "Turn left onto Via Roma".
func (s Step) Instruction() string { return s.InstructionIn(Language{}) }

// InstructionIn words the step in a language. Names stay as the map has them.
func (s Step) InstructionIn(l Language) string {
	facts := wording.Step{
		Type: s.Maneuver, Modifier: s.Modifier, Bearing: s.BearingAfter,
		Name: s.Name, Ref: s.Ref, Ferry: s.Ferry, Mode: s.Mode,
		Destinations: s.Destinations, DestinationRefs: s.DestinationRefs, ExitRef: s.ExitRef, Exit: s.Exit,
	}
	if s.Roundabout != nil {
		facts.Rotary = s.Roundabout.Name
	}
	return l.wording().Instruction(&facts)
}
