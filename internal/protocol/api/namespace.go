package api

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
)

// Namespace keeps one group of routers apart from the others on a broker. It takes the place of
// "tideway" in the name of every subject, queue group, stream, bucket and topic. The code spells
// those names as the default namespace has them, and passes them through Subject or Store.
//
// The zero value is the default namespace.
type Namespace string

const defaultNamespace = "tideway"

// A dot would put one namespace under another's wildcards, and a capital would give two the same stream.
var namespacePattern = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,63}$`)

// UnmarshalText refuses a name that a broker would not take, or would not tell from another.
func (n *Namespace) UnmarshalText(text []byte) error {
	if !namespacePattern.Match(text) {
		return fmt.Errorf("the namespace %q is not 1 to 64 of a-z, 0-9, - and _, starting with a letter or digit", text)
	}
	*n = Namespace(text)
	return nil
}

// String is the name, which is also that of the queue group and of the NATS service.
func (n Namespace) String() string { return cmp.Or(string(n), defaultNamespace) }

// IsDefault reports whether names stay as they are spelled.
func (n Namespace) IsDefault() bool { return n.String() == defaultNamespace }

// Subject moves a subject or a topic, such as "tideway.route", into the namespace.
func (n Namespace) Subject(name string) string {
	if n.IsDefault() {
		return name
	}
	return string(n) + strings.TrimPrefix(name, defaultNamespace)
}

// Store moves the name of a stream or a bucket, such as "TIDEWAY_TRAFFIC", into the namespace.
func (n Namespace) Store(name string) string {
	return strings.ToUpper(n.Subject(strings.ToLower(name)))
}
