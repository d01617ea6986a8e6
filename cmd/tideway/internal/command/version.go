package command

import "runtime/debug"

// Version is the module version that the Go toolchain put into the program: a
// tag, or a pseudo-version that names the commit.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
