package command

import (
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/router"
)

// StaticMethods lists the static methods, for help and errors.
func StaticMethods() string { return strings.Join(router.StaticMethods(), ", ") }

// staticConfig checks --static and --static-refresh. The method's file lies beside the map, if there is one.
func staticConfig(method string, refresh time.Duration, mapFile string, s Streams) (engine.StaticConfig, error) {
	config := engine.StaticConfig{Method: method, Refresh: refresh, Progress: console.NewProgress(s.Err)}
	switch {
	case method != "" && !slices.Contains(router.StaticMethods(), method):
		return config, usagef("--static: %q is not one of %s", method, StaticMethods())
	case refresh < 0:
		return config, usagef("--static-refresh must not be negative")
	case method != "" && mapFile != "":
		config.File = mapFile + "." + method
	}
	return config, nil
}
