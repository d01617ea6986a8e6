package osm

import (
	"slices"
	"strings"
)

// respelled gives the tags with each key in its usual form, where that is not there too.
func respelled(t tags) tags {
	all := t
	for _, each := range t {
		if key := usualKey(each.key); key != each.key {
			all = append(slices.Clip(all), tag{key, each.value}) // the first of a key counts
		}
	}
	return all
}

// usualKey writes access:hgv as hgv and hgv:maxweight as maxweight:hgv, and puts a key's parts in the order of
// maxweight:hgv:forward:conditional.
func usualKey(key string) string {
	first, rest, _ := strings.Cut(key, ":")
	switch second, _, more := strings.Cut(rest, ":"); {
	case first == "access" && slices.Contains(groups, second):
		key = rest
	case (strings.HasPrefix(second, "max") || second == "toll") && slices.Contains(groups, first):
		key = second + ":" + first + rest[len(second):]
	case !more:
		return key
	}
	rank := func(part string) int {
		return slices.Index([]string{"forward", "backward", "conditional"}, part)
	}
	parts := strings.Split(key, ":")
	slices.SortStableFunc(parts[1:], func(a, b string) int { return rank(a) - rank(b) })
	return strings.Join(parts, ":")
}
