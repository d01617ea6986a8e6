package week

import (
	"encoding/binary"
	"strings"
)

// A conditional set is an ordered decision tree. A node names a condition, such as "may-oct", and has one set for the
// times at which that is true and one for the rest. The leaves are plain sets. Names rise along every path and no
// node has equal branches, so equal sets are still equal strings.
//
// A node is stored as its name and its two branches, each after its length in four bytes. Zeros then bring the
// length to 3 modulo 4, which no plain set has. Graph files store this form.

const (
	// unknownMark starts the name of a condition that nothing can ever settle.
	unknownMark = "?"
	// largestTree, in bytes, keeps the work on sets with many conditions small.
	largestTree = 1 << 14
)

// If is the set of all times at which a condition is true. Its name means nothing to this package; see [Set.Under].
func If(condition string) Set { return branch(condition, Always, Never) }

// Unknown is the set of the times at which something is so that a map cannot tell, such as a wet road.
func Unknown(what string) Set { return If(unknownMark + what) }

// IsConditional reports whether the set depends on a condition. [Set.Edges], [Set.Left] and [Set.Size] then speak of
// [Set.Widest].
func (s Set) IsConditional() bool { return len(s)%4 == 3 }

func branch(condition string, then, otherwise Set) Set {
	if then == otherwise {
		return then
	}
	var node []byte
	for _, part := range [...]string{condition, string(then), string(otherwise)} {
		node = append(binary.BigEndian.AppendUint32(node, uint32(len(part))), part...)
	}
	return Set(append(node, make([]byte, 3-len(node)%4)...))
}

// root takes a conditional set apart.
func (s Set) root() (condition string, then, otherwise Set) {
	var parts [3]Set
	for i := range parts {
		length := binary.BigEndian.Uint32([]byte(s[:4]))
		parts[i], s = s[4:4+length], s[4+length:]
	}
	return string(parts[0]), parts[1], parts[2]
}

// given is the set where a condition is true, and where it is false. No condition of the set may come before it.
func (s Set) given(condition string) (then, otherwise Set) {
	if s.IsConditional() {
		if first, then, otherwise := s.root(); first == condition {
			return then, otherwise
		}
	}
	return s, s
}

func (s Set) combineBranches(o Set, holds func(inS, inO bool) bool) Set {
	first := ""
	for _, each := range [...]Set{s, o} {
		if each.IsConditional() {
			if condition, _, _ := each.root(); first == "" || condition < first {
				first = condition
			}
		}
	}
	sThen, sOtherwise := s.given(first)
	oThen, oOtherwise := o.given(first)
	tree := branch(first, sThen.combine(oThen, holds), sOtherwise.combine(oOtherwise, holds))
	if len(tree) > largestTree {
		narrowest := Always.Minus(tree.complement().Widest())
		return branch(unknownMark, tree.Widest(), narrowest)
	}
	return tree
}

func (s Set) complement() Set {
	if !s.IsConditional() {
		return Always.Minus(s)
	}
	condition, then, otherwise := s.root()
	return branch(condition, then.complement(), otherwise.complement())
}

// Under is the plain set of the times at which s may hold in one week. Truth gives the plain sets of that week's
// times at which a condition is surely true, and at which it may be.
func (s Set) Under(truth func(condition string) (surely, possibly Set)) Set {
	if !s.IsConditional() {
		return s
	}
	condition, then, otherwise := s.root()
	surely, possibly := Never, Always
	if !strings.HasPrefix(condition, unknownMark) {
		surely, possibly = truth(condition)
	}
	return then.Under(truth).Intersect(possibly).Union(otherwise.Under(truth).Minus(surely))
}

// Widest is the plain set of the times at which s may hold, whatever the conditions.
func (s Set) Widest() Set {
	if !s.IsConditional() {
		return s
	}
	return s.Under(func(string) (Set, Set) { return Never, Always })
}

// Cautious holds whenever s may, whatever the truth of all that is [Unknown]. It keeps the other conditions.
func (s Set) Cautious() Set {
	if !s.IsConditional() {
		return s
	}
	condition, then, otherwise := s.root()
	then, otherwise = then.Cautious(), otherwise.Cautious()
	if strings.HasPrefix(condition, unknownMark) {
		return then.Union(otherwise)
	}
	return branch(condition, then, otherwise)
}
