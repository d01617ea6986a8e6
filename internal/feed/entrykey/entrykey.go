// Package entrykey says when two traffic entries are about the same thing, so
// that the newer one replaces the other. That matters where entries have no time
// and their order must decide: between files, and between the lines of a file.
// Feeds do not replace each other's entries, so callers compare keys within one feed.
package entrykey

// Key is what an entry is about. An entry on several roads has a key for each.
// Road names a directed road: by its number on a map, or else by the ids in the message.
type Key[Road comparable] struct {
	kind       kind
	road, into Road
	id         string // of a closure or a limit
}

type kind uint8

const (
	speedKind kind = iota
	profileKind
	turnKind
	closureKind
	limitKind
	etaErrorsKind
)

func speed[R comparable](road R) Key[R] { return Key[R]{kind: speedKind, road: road} }

func profile[R comparable](road R) Key[R] { return Key[R]{kind: profileKind, road: road} }

func turn[R comparable](from, into R) Key[R] { return Key[R]{kind: turnKind, road: from, into: into} }

// closure is the same closure whichever roads it names.
func closure[R comparable](id string) Key[R] { return Key[R]{kind: closureKind, id: id} }

// etaErrors is the one table that a feed has.
func etaErrors[R comparable]() Key[R] { return Key[R]{kind: etaErrorsKind} }

func limit[R comparable](id string) Key[R] { return Key[R]{kind: limitKind, id: id} }
