// Package catalog names the static methods, and keeps their indexes on disk.
package catalog

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/algo/static/bialt"
	"github.com/tideway-router/tideway/internal/algo/static/chquery"
	"github.com/tideway-router/tideway/internal/algo/static/edgeflags"
	"github.com/tideway-router/tideway/internal/algo/static/hh"
	"github.com/tideway-router/tideway/internal/algo/static/hhstar"
)

// Method is a static method with the settings that serve requests.
type Method struct {
	Name  string
	Build func(context.Context, static.Input) (static.Index, error)
	blank func(static.Input) static.Index
}

// All lists the methods.
var All = []Method{
	{
		"ch",
		func(ctx context.Context, in static.Input) (static.Index, error) { return chquery.Build(ctx, in) },
		func(static.Input) static.Index { return new(chquery.Index) },
	}, {
		"hh",
		func(ctx context.Context, in static.Input) (static.Index, error) {
			x, _, err := hh.Build(ctx, in, hh.Options{})
			return x, err
		},
		func(static.Input) static.Index { return new(hh.Index) },
	}, {
		"hh-star",
		func(ctx context.Context, in static.Input) (static.Index, error) {
			x, cores, err := hh.Build(ctx, in, hh.Options{})
			if err != nil {
				return nil, err
			}
			return hhstar.Build(ctx, x, cores, hhstar.Default)
		},
		func(static.Input) static.Index { return hhstar.Blank() },
	}, {
		"edge-flags",
		func(ctx context.Context, in static.Input) (static.Index, error) {
			return edgeflags.Build(ctx, in, edgeflags.DefaultRegions)
		},
		func(in static.Input) static.Index { return edgeflags.Blank(in) },
	}, {
		"alt",
		func(ctx context.Context, in static.Input) (static.Index, error) {
			landmarks, err := bialt.Choose(ctx, in)
			if err != nil {
				return nil, err
			}
			return bialt.Build(ctx, in, landmarks)
		},
		func(in static.Input) static.Index { return bialt.Blank(in) },
	},
}

// Names lists the methods' names.
func Names() (names []string) {
	for _, m := range All {
		names = append(names, m.Name)
	}
	return names
}

// Find gives the method of that name.
func Find(name string) (Method, error) {
	for _, m := range All {
		if m.Name == name {
			return m, nil
		}
	}
	return Method{}, fmt.Errorf("unknown static method %q: use one of %s", name, strings.Join(Names(), ", "))
}

// Open reads the input's index from the first of the paths that has it, or else builds it and
// writes it to the first that can be written. If none can be used or written, that is only worth a warning.
func (m Method) Open(ctx context.Context, in static.Input, paths []string, warn func(error)) (static.Index, error) {
	key := in.Key(m.Name)
	var unread, unwritten error
	for _, path := range paths {
		x := m.blank(in)
		err := static.Load(path, key, x)
		if err == nil {
			return x, nil
		}
		if !errors.Is(err, fs.ErrNotExist) {
			unread = errors.Join(unread, fmt.Errorf("building %s again: %w", path, err))
		}
	}
	if unread != nil {
		warn(unread)
	}
	x, err := m.Build(ctx, in)
	if err != nil {
		return nil, err
	}
	for _, path := range paths {
		err := static.Save(path, key, x)
		if err == nil {
			return x, nil
		}
		unwritten = errors.Join(unwritten, err)
	}
	warn(fmt.Errorf("%s will have to be built again at the next start: %w", m.Name, unwritten))
	return x, nil
}
