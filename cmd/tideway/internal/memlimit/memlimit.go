// Package memlimit finds how much memory the process may take.
package memlimit

import (
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"
)

// unlimited is below the numbers by which cgroups of version 1 say that there is no limit.
const unlimited = 1 << 60

// Bytes is the least of the limits of the process's control groups, as a container or systemd
// sets them, and of its limit on data (ulimit -d). It is 0 without any, and outside Linux.
func Bytes() int64 { return read(os.DirFS("/")) }

func read(root fs.FS) int64 {
	least := int64(unlimited)
	lower := func(text string) {
		if bytes, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64); err == nil && bytes > 0 {
			least = min(least, bytes)
		}
	}
	text := func(name string) string {
		data, _ := fs.ReadFile(root, name) // a file that is missing sets no limit
		return string(data)
	}
	for line := range strings.Lines(text("proc/self/limits")) {
		if values, found := strings.CutPrefix(line, "Max data size"); found {
			soft, _, _ := strings.Cut(strings.TrimSpace(values), " ")
			lower(soft)
		}
	}
	for line := range strings.Lines(text("proc/self/cgroup")) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		mount, file := "sys/fs/cgroup", "memory.max"
		if controllers == "memory" {
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		// The limit of a group holds for those inside it. A container may see its own as the root.
		for group = path.Join("/", group); group != "/"; group = path.Dir(group) {
			lower(text(path.Join(mount, group, file)))
		}
		lower(text(path.Join(mount, file)))
	}
	return least % unlimited
}
